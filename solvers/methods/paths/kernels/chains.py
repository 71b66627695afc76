"""Each unit's cheapest path through the day, over a lattice of cells of output.

Tables have a row per period, and a column for each cell of each unit in turn.
"""

from typing import NamedTuple

from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.jit import entry, kernel

NEVER = 1e30  # the cost of a cell that cannot be used


class Lattice(NamedTuple):
    step: float  # MW
    origin: Floats  # (n,) cell k of a unit starts at origin + k·step
    first: Ints  # (n + 1,) of each unit's columns
    up: Ints  # (n,) cells that a ramp can cross
    down: Ints


@entry
def price_cells(
    lattice: Lattice,
    shape_of: Ints,
    first_piece: Ints,
    cell: Ints,
    pieces: Floats,
    terms: Floats,
    table: Floats,
) -> None:
    """The least of each cell's curve less `slope`·d − `square`·d², where d is the output less
    `centre`.

    A piece has its two ends, and values there whose chord is below the curve. `terms` is (5, n, T):
    low, high, centre, slope and square.
    """
    for t in range(len(table)):
        for i in range(len(lattice.origin)):
            row = table[t, lattice.first[i] : lattice.first[i + 1]]
            for k in range(len(row)):
                row[k] = NEVER
            low, high, centre = terms[0, i, t] - 1e-9, terms[1, i, t] + 1e-9, terms[2, i, t]
            slope, square = terms[3, i, t], terms[4, i, t]
            sag = max(square, 0.0) * lattice.step**2 / 4
            for k in range(first_piece[shape_of[i, t]], first_piece[shape_of[i, t] + 1]):
                if pieces[k, 1] >= low and pieces[k, 0] <= high:
                    a, b = pieces[k, 0] - centre, pieces[k, 1] - centre
                    least = min(
                        pieces[k, 2] + (square * a - slope) * a,
                        pieces[k, 3] + (square * b - slope) * b,
                    )
                    row[cell[k]] = min(row[cell[k]], least - sag)


@kernel
def window_minima(values: Floats, below: int, above: int, queue: Ints, out: Floats) -> None:
    """out[k] is the least of values[k − below : k + above + 1]."""
    head = tail = ahead = 0
    for k in range(len(values)):
        while ahead < len(values) and ahead <= k + above:
            while tail > head and values[queue[tail - 1]] >= values[ahead]:
                tail -= 1
            queue[tail] = ahead
            tail, ahead = tail + 1, ahead + 1
        if queue[head] < k - below:
            head += 1
        out[k] = values[queue[head]]


@entry
def costs_to_go(
    lattice: Lattice, table: Floats, to_go: Floats, path: Ints, work: Floats, queue: Ints
) -> float:
    """Fill in the least cost of all later periods, and each unit's path. Return their total."""
    total, last = 0.0, len(table) - 1
    for i in range(len(lattice.origin)):
        first, count = lattice.first[i], lattice.first[i + 1] - lattice.first[i]
        for k in range(count):
            to_go[last, first + k] = 0.0
        for t in range(last, 0, -1):
            for k in range(count):
                work[k] = table[t, first + k] + to_go[t, first + k]
            window_minima(
                work[:count],
                lattice.down[i],
                lattice.up[i],
                queue,
                to_go[t - 1, first : first + count],
            )
        low, high = 0, count
        for t in range(last + 1):
            best = 10 * NEVER * (last + 1)
            for k in range(low, high):
                if table[t, first + k] + to_go[t, first + k] < best:
                    best, path[i, t] = table[t, first + k] + to_go[t, first + k], k
            total += best if t == 0 else 0.0
            low, high = (
                max(path[i, t] - lattice.down[i], 0),
                min(path[i, t] + lattice.up[i] + 1, count),
            )
    return total


@kernel
def _least_with_each_cell(
    lattice: Lattice, belief: Floats, low: int, high: int, limit: float, sums: Floats, out: Floats
) -> None:
    """For each cell, the least total of one cell per unit that has it and whose numbers add up to
    low…high: a knapsack, solved from both ends. Totals above `limit` may be left at NEVER."""
    units, first = len(lattice.origin), lattice.first
    before, after, rest = sums[0], sums[1], sums[2:]
    for s in range(high + 1):
        rest[units, s], before[s] = (0.0 if s >= low else NEVER), (NEVER if s else 0.0)
    for i in range(units - 1, -1, -1):
        most = min(high, first[i] - i)  # the units before this one cannot add up to more
        mine, theirs = rest[i], rest[i + 1]
        for s in range(high + 1):
            mine[s] = NEVER
        for k in range(first[i + 1] - first[i]):
            cost = belief[first[i] + k]
            if cost < NEVER / 2:
                start = max(low - (first[units] - first[i + 1]) - k, 0)
                target, source = (
                    mine[start : max(min(most, high - k) + 1, start)],
                    theirs[start + k :],
                )
                for s in range(len(target)):
                    total = cost + source[s]
                    target[s] = total if total < target[s] else target[s]
    for i in range(units):
        mine, least = belief[first[i] : first[i + 1]], out[first[i] : first[i + 1]]
        for k in range(len(least)):
            least[k] = NEVER
        for s in range(high + 1):
            after[s] = NEVER
        for s in range(high + 1):
            so_far = before[s]
            if so_far + rest[i, s] <= limit:
                onward, target = rest[i + 1, s : high + 1], after[s : high + 1]
                for k in range(min(len(mine), len(target))):
                    total, whole = so_far + mine[k], so_far + mine[k] + onward[k]
                    target[k] = total if total < target[k] else target[k]
                    least[k] = whole if whole < least[k] else least[k]
        before, after = after, before


@entry
def share_out(
    lattice: Lattice,
    t: int,
    table: Floats,
    to_go: Floats,
    so_far: Floats,
    extra: Floats,
    window: Ints,
    limit: float,
    work: Floats,
    sums: Floats,
    queue: Ints,
) -> float:
    """Set period t's `extra` costs, which the balance earns back, so that the paths' total is
    greatest.

    This is one step of max-product linear programming (Globerson and Jaakkola, 2007). A cell
    through which no schedule costs less than `limit` is ruled out. `so_far`, the least cost of
    reaching each cell, moves on to the next period. Returns the paths' total.
    """
    belief, least, units = work[0], work[1], len(lattice.origin)
    for k in range(len(belief)):
        belief[k] = min(table[t, k] + so_far[k] + to_go[t, k], NEVER)
    _least_with_each_cell(lattice, belief, window[0], window[1], limit, sums, least)
    total = NEVER
    for k in range(len(belief)):
        if least[k] > limit:
            table[t, k], extra[t, k] = NEVER, 0.0
        else:
            extra[t, k], total = least[k] / units - belief[k], min(total, least[k])
        belief[k] = min(so_far[k] + table[t, k] + extra[t, k], NEVER)
    for i in range(units):
        first, end = lattice.first[i], lattice.first[i + 1]
        window_minima(belief[first:end], lattice.up[i], lattice.down[i], queue, so_far[first:end])
    return total
