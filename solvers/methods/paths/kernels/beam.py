"""One period of a beam search. A state is that period's outputs of a few units.

All units but one sit on a landmark or at the end of a ramp, and the last takes the balance.
"""

from typing import NamedTuple

from eedispatch.solvers.balance import step_to_deliver
from eedispatch.solvers.curves import curve_at
from eedispatch.solvers.fleet import Floats, Ints, Records
from eedispatch.solvers.jit import entry, inline, kernel

CHOICES = 10  # kept for each unit of a state
NODES = 4_000  # of the search among them, for each unit that may take the balance
LOW, HIGH, RATE, LINEAR_LOSS, OWN, UP, DOWN, NEXT_LOW, NEXT_HIGH, ORIGIN = range(10)
OUTPUT, COST, TO_GO, EXCESS = range(4)


class Period(NamedTuple):
    curves: Records  # (2, n)
    points: Floats
    weights: Floats
    units: Floats  # (10, n), rows named above. RATE·output is about what a unit delivers
    marks: Floats  # (n, any) landmarks, padded with NaN
    zones: Floats  # (n, any, 2), padded with NaN
    b: Floats  # (n, n), or (0, 0) without losses
    to_go: Floats  # the lattice's row for this period
    first: Ints  # (n,) each unit's first column in it
    step: float
    price: float
    need: float  # Σ output − these units' part of the losses
    target: float  # Σ RATE·output, to within `doubt`
    doubt: float
    next_need: Floats  # the least and the most that Σ output may have to be in the next period


class Beam(NamedTuple):
    outputs: Floats  # (width, n)
    cost: Floats  # of the periods so far
    score: Floats  # with the priced cost to go
    parent: Ints
    heap: Ints  # the worst state first
    size: Ints  # (1,)
    seen: Floats  # (2, any) a hash table of the outputs' keys and scores


@inline
def is_allowed(period: Period, i: int, p: float) -> bool:
    for k in range(period.zones.shape[1]):
        if period.zones[i, k, 0] < p < period.zones[i, k, 1]:
            return False
    return True


@kernel
def costs_at(period: Period, i: int, p: float) -> tuple[float, float]:
    cost = 0.0
    for quantity in range(2):
        if period.weights[quantity]:
            cost += (
                period.weights[quantity]
                * curve_at(period.curves[quantity, i], period.points, p, p)[0]
            )
    cell = max(int((p - period.units[ORIGIN, i]) / period.step), 0)
    return cost, period.to_go[period.first[i] + cell]


@kernel
def list_choices(period: Period, i: int, low: float, high: float, out: Floats) -> int:
    """The unit's best outputs within its ramp, by rising priced cost. Returns their number."""
    count, marks = 0, period.marks[i]
    for k in range(len(marks) + 3):
        p = marks[k - 3] if k > 2 else low if k == 0 else high if k == 1 else period.units[OWN, i]
        is_new = low <= p <= high and is_allowed(period, i, p)
        for j in range(count if is_new else 0):
            is_new &= abs(out[OUTPUT, j] - p) > 1e-6
        if not is_new:
            continue
        cost, to_go = costs_at(period, i, p)
        priced, at = cost + to_go - period.price * period.units[RATE, i] * p, count
        while at > 0 and out[EXCESS, at - 1] > priced:
            for row in range(4):
                out[row, at] = out[row, at - 1]
            at -= 1
        out[OUTPUT, at], out[COST, at], out[TO_GO, at], out[EXCESS, at] = p, cost, to_go, priced
        count = min(count + 1, CHOICES)
    return count


@inline
def worst_score(beam: Beam) -> float:
    return float(beam.score[beam.heap[0]]) if beam.size[0] == len(beam.heap) else 1e29


@kernel
def keep(beam: Beam, p: Floats, cost: float, score: float, parent: int) -> None:
    key = 0.0
    for i in range(len(p)):
        key += round(p[i] * 1e4) * (1 + (i * 0.6180339887 % 1) * 7919.0)
    slot = int(abs(key) * 131.0) % beam.seen.shape[1]
    if beam.seen[0, slot] == key and beam.seen[1, slot] <= score + 1e-7:
        return
    beam.seen[0, slot], beam.seen[1, slot] = key, score
    heap, size = beam.heap, beam.size[0]
    if size < len(heap):
        state = at = size
        beam.size[0] += 1
        while at > 0 and beam.score[heap[(at - 1) // 2]] < score:
            heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    else:
        state, at = heap[0], 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            child += child + 1 < size and beam.score[heap[child + 1]] > beam.score[heap[child]]
            if beam.score[heap[child]] <= score:
                break
            heap[at], at = heap[child], child
    heap[at], beam.cost[state], beam.score[state], beam.parent[state] = state, cost, score, parent
    for i in range(len(p)):
        beam.outputs[state, i] = p[i]


@kernel
def close(
    period: Period,
    beam: Beam,
    choices: Floats,
    picks: Ints,
    slack: int,
    work: Floats,
    so_far: float,
    parent: int,
) -> None:
    """Let one unit take the balance. Keep the state if it is good and the next period in reach."""
    p, units, need, rate = work[0], period.units, period.need, 1 - period.units[LINEAR_LOSS, slack]
    cost, to_go = so_far, 0.0
    for i in range(len(p)):
        p[i] = 0.0
        if i != slack:
            p[i] = choices[i, OUTPUT, picks[i]]
            cost, to_go = cost + choices[i, COST, picks[i]], to_go + choices[i, TO_GO, picks[i]]
            need -= p[i] * (1 - units[LINEAR_LOSS, i])
    for i in range(len(period.b)):
        rate -= 2 * period.b[slack, i] * p[i]
        for j in range(len(p)):
            need += p[i] * period.b[i, j] * p[j]
    output = step_to_deliver(need, rate, period.b[slack, slack] if len(period.b) else 0.0)
    if not (
        work[1, slack] - 1e-9 <= output <= work[2, slack] + 1e-9
        and is_allowed(period, slack, output)
    ):
        return
    p[slack] = min(max(output, work[1, slack]), work[2, slack])
    own, own_to_go = costs_at(period, slack, p[slack])
    score = cost + own + to_go + own_to_go
    if score < worst_score(beam):
        least = most = 0.0
        for i in range(len(p)):
            least += max(p[i] - units[DOWN, i], units[NEXT_LOW, i])
            most += min(p[i] + units[UP, i], units[NEXT_HIGH, i])
        if least <= period.next_need[1] and most >= period.next_need[0]:
            keep(beam, p, cost + own, score, parent)


@entry
def extend(
    period: Period,
    before: Floats,
    costs: Floats,
    first: int,
    last: int,
    beam: Beam,
    choices: Floats,
    counts: Ints,
    work: Floats,
) -> None:
    """Put the best successors of the states first:last in the beam. NaN outputs limit no ramp.

    `choices` is (n, 4, CHOICES + 1), `counts` (2, n) and `work` (7, n + 1).
    """
    units, n = period.units, before.shape[1]
    rows, count, picks = work[:3, :n], counts[0], counts[1]
    least, most, excess, total = work[3], work[4], work[5], work[6]
    for state in range(first, last):
        base = costs[state] + period.price * period.target
        for i in range(n):
            low, high, was = units[LOW, i], units[HIGH, i], before[state, i]
            if was == was:
                low, high = max(low, was - units[DOWN, i]), min(high, was + units[UP, i])
            rows[1, i], rows[2, i] = low, high
            count[i] = list_choices(period, i, low, high, choices[i])
            base += choices[i, EXCESS, 0] if count[i] else 1e30
        for slack in range(n if base < worst_score(beam) else 0):
            least[n], most[n] = (
                units[RATE, slack] * rows[1, slack],
                units[RATE, slack] * rows[2, slack],
            )
            for i in range(n - 1, -1, -1):
                rate = units[RATE, i] * (i != slack)
                least[i], most[i] = (
                    least[i + 1] + rate * rows[1, i],
                    most[i + 1] + rate * rows[2, i],
                )
            depth, nodes, picks[0], excess[0], total[0] = 0, 0, -1, base, 0.0
            while depth >= 0 and nodes < NODES:
                picks[depth], nodes = picks[depth] + 1, nodes + 1
                pick, is_slack = picks[depth], depth == slack
                if pick >= (1 if is_slack else count[depth]):
                    depth -= 1
                    continue
                reached = excess[depth] + choices[depth, EXCESS, pick] - choices[depth, EXCESS, 0]
                if reached >= worst_score(beam):
                    depth -= 1
                    continue
                given = total[depth] + (
                    0.0 if is_slack else units[RATE, depth] * choices[depth, OUTPUT, pick]
                )
                if (
                    not least[depth + 1] - period.doubt
                    <= period.target - given
                    <= most[depth + 1] + period.doubt
                ):
                    continue
                if depth == n - 1:
                    close(period, beam, choices, picks, slack, rows, costs[state], state)
                else:
                    depth += 1
                    picks[depth], excess[depth], total[depth] = -1, reached, given
