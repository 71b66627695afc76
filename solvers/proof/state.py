"""The arrays that the proof's kernels work on."""

from typing import NamedTuple

import numpy as np

from eedispatch.solvers.balance import Constraints
from eedispatch.solvers.fleet import Floats, Ints, Records


def _floats(*names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names]


# A stretch of one unit's output on which both curves are smooth and their curvatures monotone.
CELL = np.dtype(
    _floats("left", "right", "cost_left", "cost_right", "emission_left", "emission_right")
    + _floats("cost_most_curved", "emission_most_curved")
    + _floats("cost_least_curved", "emission_least_curved")
    + _floats("cost_slope_left", "cost_slope_right", "emission_slope_left", "emission_slope_right")
)

UNIT = np.dtype(
    [
        ("first", "i8"),  # the cells within the unit's present range are first:end
        ("end", "i8"),
        *_floats("low", "high"),  # that range
        *_floats("loss_below", "loss_above"),  # B - diag(below) and diag(above) - B are PSD
        *_floats("centre", "rate"),  # where the losses are linearised, and the delivery rate there
        *_floats("least"),  # a lower bound on the priced curve, at the prices tried last
        *_floats("choice", "choice_capped"),  # where that is reached, and the capped quantity there
        *_floats("deficit", "deficit_capped"),  # the choice at the last price that gave too little
        *_floats("surplus", "surplus_capped"),  # and at the last that gave too much
        *_floats("blend"),  # the capped quantity of the relaxed output, as a mix of choices
        *_floats("over", "over_blend", "under", "under_blend"),  # those two, either side of the cap
        *_floats("hidden"),  # how much of the capped quantity the mix leaves out
        *_floats("value", "capped"),  # objective and capped quantity of a candidate
        ("next_twin", "i8"),  # a unit whose output may be taken to be no higher, or -1
        ("in_order", "i8"),  # not about this unit: the one at this place in the twins' order
    ]
)

# What is asked, and the prices being tried.
STATE = np.dtype(
    [
        *_floats("cost_weight", "emission_weight", "offset"),
        *_floats("capped_cost", "capped_emission", "cap"),  # weights of the capped quantity
        *_floats("gap", "gap_floor"),
        *_floats("size"),  # no objective is larger
        *_floats("ceiling"),  # above the objective of every dispatch
        *_floats("relative_rounding"),  # of the size of a bound's terms
        *_floats("rounding", "capped_rounding"),  # for cancellation within the curves
        *_floats("allowance"),  # what all three took off the last bound
        *_floats("price_scale", "cap_price_scale"),
        *_floats("best"),  # objective of the incumbent, or infinity
        *_floats("closed"),  # the least bound of any node that was dropped
        *_floats("most_below", "least_above"),  # deliverable MW nearest to an unreachable demand
        *_floats("price", "cap_price"),  # λ and μ
        *_floats("need"),  # demand less delivery at the centre
        *_floats("damping"),  # weight of the proximal term; zero whenever a bound is wanted
        ("polishing", "?"),
        ("keeps_best", "?"),  # `best` is a threshold to be proven, which no dispatch replaces
        ("passes", "i8"),  # passes over the fleet that this node may still make
        ("passes_per_node", "i8"),
        ("nodes", "i8"),
    ]
)

# The search for the top of a concave function of one variable; see `bracket`.
BRACKET = np.dtype(
    _floats("low", "low_value", "low_slope", "high", "high_value", "high_slope")
    + _floats("last", "last_value", "last_slope", "secant", "step", "best", "best_value", "trials")
)


class Curves(NamedTuple):
    curves: Records  # (2, n) CURVE; a quantity that plays no part is zeroed
    points: Floats
    all_cells: Records  # CELL, over each unit's whole range
    first_cell: Ints  # (n + 1,)
    cells: Records  # the same layout, clipped to the present ranges


class Work(NamedTuple):
    constraints: Constraints
    table: Curves
    units: Records  # (n,) UNIT
    state: Records  # (1,) STATE
    brackets: Records  # (2,) BRACKET, for λ and μ
    vectors: Floats  # (VECTORS, n), rows named below


VECTORS = 11
RELAXED, INCUMBENT, CANDIDATE, RATES, CENTRE, BEST_CENTRE, PREVIOUS, CURRENT = range(8)
NEAR_LOW, NEAR_HIGH, SCORES = range(8, VECTORS)
