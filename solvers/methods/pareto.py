"""The trade-off between cost and emission: anchors and the problems that trace the front."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eedispatch.solvers.budget import Budget, StopReason, weakest
from eedispatch.solvers.components import Schedule
from eedispatch.solvers.fleet import COST, EMISSION, LEAST, Cap, Objective
from eedispatch.solvers.indicators import Anchors, hypervolume
from eedispatch.solvers.methods.solution import Options, Solution


@dataclass(frozen=True)
class Ends:
    """The two ends of the front."""

    cheapest: Schedule
    cleanest: Schedule
    anchors: Anchors
    stop_reason: StopReason


class Solvable(Protocol):
    """A problem, whose refusals are the engine's to put into words."""

    def solve(
        self, objective: Objective, options: Options, budget: Budget, known: Schedule | None = None
    ) -> Solution: ...

    def totals(self, schedule: Schedule) -> tuple[float, float]:
        """The cost with any penalties, and the emission."""

    def break_tie(
        self, schedule: Schedule, quantity: int, gap: float, budget: Budget
    ) -> tuple[Schedule, StopReason]: ...


def find_ends(problem: Solvable, options: Options, budget: Budget) -> Ends:
    """Solve EcD and EmD. With a proof, each breaks its ties by the other objective."""
    ends: list[Schedule] = []
    reasons = []
    for quantity, part in ((COST, 0.5), (EMISSION, 1.0)):
        own = budget.share(part, quiet=True)
        solution = problem.solve(
            LEAST[quantity], options, own.share(0.8) if options.proves else own
        )
        dispatch, reason = solution.schedule, solution.stop_reason
        if reason == "optimal":
            dispatch, reason = problem.break_tie(dispatch, quantity, options.gap, own)
        ends.append(dispatch)
        reasons.append(reason)
    # Without a proof, one run can beat the other at its own objective.
    totals = [problem.totals(p) for p in ends]
    cheapest = min((0, 1), key=lambda k: totals[k])
    cleanest = min((1, 0), key=lambda k: totals[k][::-1])
    anchors = Anchors(
        cost_min=totals[cheapest][COST],
        cost_max=totals[cleanest][COST],
        emission_min=totals[cleanest][EMISSION],
        emission_max=totals[cheapest][EMISSION],
    )
    return Ends(ends[cheapest], ends[cleanest], anchors, weakest(reasons))


def weighted(anchors: Anchors, weight: float) -> Objective:
    """The normalised sum (20), with `weight` ω on cost."""
    cost, emission = weight / anchors.cost_span, (1 - weight) / anchors.emission_span
    offset = -cost * anchors.cost_min - emission * anchors.emission_min
    return Objective(cost, emission, offset, normalised=True)


def end_for_weight(ends: Ends, weight: float) -> Schedule | None:
    """The end that solves the weighted problem, if one does."""
    if weight == 1 or (weight > 0 and ends.anchors.coincide):
        return ends.cheapest
    return ends.cleanest if weight == 0 else None


def end_for_cap(ends: Ends, cap: float) -> Schedule:
    """The cheaper of the ends that meet an emission cap within the anchors."""
    return ends.cheapest if cap >= ends.anchors.emission_max else ends.cleanest


def hypervolume_bound(
    problem: Solvable, ends: Ends, gap: float, budget: Budget, steps: int = 100
) -> float:
    """No front has a greater hypervolume, given that the ends are optimal.

    A dispatch whose emission lies between two caps costs at least the bound under the higher one.
    So the staircase of those bounds dominates every front. It is high by about 1 / steps at most.
    """
    caps = np.linspace(ends.anchors.emission_max, ends.anchors.emission_min, steps + 1)
    bounds = np.full(steps, -np.inf)
    for k, cap in enumerate(caps[:-1].tolist()):
        objective = Objective(cost=1.0, cap=Cap(EMISSION, cap))
        share = budget.share(1 / (steps - k))
        solution = problem.solve(objective, Options(None, True, gap), share, end_for_cap(ends, cap))
        assert solution.certificate
        bounds[k] = min(solution.certificate.lower_bound, ends.anchors.cost_max)
        if budget.interruption():
            break
    return hypervolume(np.c_[np.maximum.accumulate(bounds), caps[1:]], ends.anchors)
