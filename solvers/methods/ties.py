"""Among the dispatches that are least in one quantity, find that which is least in the other.

A proof under a cap on the first quantity does that. But where like units differ in the second, it
has to try every exchange of their outputs. Those exchanges are an assignment problem, and it then
remains to show that nothing but an exchange ties.
"""

from itertools import groupby

import numpy as np
import scipy  # which loads each of its parts on first use

from eedispatch.solvers import model
from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.fleet import LEAST, Cap, Fleet, Floats, Objective, narrowed
from eedispatch.solvers.proof.driver import prove
from eedispatch.solvers.proof.setup import prepare
from eedispatch.solvers.proof.tree import GROW, advance, root_tree
from eedispatch.solvers.proof.twins import chains_of

NEAR = 1e-3  # of a unit's range: the neighbourhood of an optimum that is searched on its own
QUICK_NODES = 2_000  # most ties are broken in far fewer


def _tie_proof(
    fleet: Fleet,
    p: Floats,
    quantity: int,
    gap: float,
    budget: Budget,
    most_nodes: int | None = None,
) -> tuple[Floats, bool]:
    cap, other = Cap(quantity, model.totals(fleet, p)[quantity]), LEAST[1 - quantity]
    tied = Objective(other.cost, other.emission, cap=cap)
    proof = prove(fleet, tied, gap=gap, budget=budget, starts=[p], most_nodes=most_nodes)
    return p if proof.dispatch is None else proof.dispatch, proof.complete


def _best_exchange(fleet: Fleet, p: Floats, quantity: int, chains: list[list[int]]) -> Floats:
    """Deal out the outputs of units that are equal in `quantity`, at the least of the other."""
    p, terms = p.copy(), fleet.curves[quantity][["quadratic", "linear", "valve_amplitude"]].tolist()
    for chain in chains:
        for _, equal in groupby(chain, terms.__getitem__):
            units = np.array(list(equal))
            curves = np.repeat(fleet.curves[1 - quantity, units, None], len(units), axis=1)
            values = model.curve_values(curves, fleet.points, np.tile(p[units], (len(units), 1)))
            p[units] = p[units[scipy.optimize.linear_sum_assignment(values)[1]]]
    return p


def _only_exchanges_tie(fleet: Fleet, p: Floats, quantity: int, budget: Budget) -> bool:
    """Whether every dispatch that is not NEAR to `p`, with twins taken in order, is worse."""
    work, p = prepare(fleet, LEAST[quantity], 1e-12), p.copy()
    for chain in chains_of(work.units["next_twin"]):
        p[chain] = -np.sort(-p[chain])
    state, tree = work.state[0], root_tree(work)
    value, margin = model.totals(fleet, p)[quantity], 3e-11 * state["size"]
    state["best"], state["keeps_best"] = value + 2 * margin, True
    low, high, reach, count = fleet.low, fleet.high, NEAR * (fleet.high - fleet.low), 0
    if len(tree.nodes) < 4 * fleet.size:
        return False
    for i in range(fleet.size):  # a node for each side of each unit, with the units before it near
        for start, end in ((low[i], p[i] - reach[i]), (p[i] + reach[i], high[i])):
            if start < end:
                tree.nodes[count], tree.heap[count] = tree.nodes[0], count
                tree.low[count], tree.high[count] = low, high
                tree.low[count, i], tree.high[count, i] = start, end
                tree.centre[count] = p[: len(fleet.b0)]
                count += 1
        low[i], high[i] = max(low[i], p[i] - reach[i]), min(high[i], p[i] + reach[i])
    tree.counts[0] = (count, 0, 0, count)
    for nodes, _ in budget.slices(1):
        done, bound = advance(work, tree, GROW, nodes)
        if done or state["closed"] < value + margin:
            return bool(bound >= value + margin)
    return False


def break_tie(
    fleet: Fleet, p: Floats, quantity: int, gap: float, budget: Budget
) -> tuple[Floats, StopReason]:
    """`p` is optimal for `quantity`. The stop reason says whether the tie was settled."""
    p, settled = _tie_proof(fleet, p, quantity, gap, budget.share(0.3), QUICK_NODES)
    if settled:
        return p, "optimal"
    if chains := chains_of(prepare(fleet, LEAST[quantity], gap).units["next_twin"]):
        sharper = prove(fleet, LEAST[quantity], gap=1e-10, budget=budget.share(0.3), starts=[p])
        p = _best_exchange(
            fleet, p if sharper.dispatch is None else sharper.dispatch, quantity, chains
        )
        if sharper.complete and _only_exchanges_tie(fleet, p, quantity, budget.share(0.6)):
            reach = NEAR * (fleet.high - fleet.low)
            fleet = narrowed(fleet, p - reach, p + reach)
    p, settled = _tie_proof(fleet, p, quantity, gap, budget)
    return p, "optimal" if settled else budget.interruption() or "time_limit"
