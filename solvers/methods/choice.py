"""The one place that chooses among the methods, by the features that each has declared."""

from types import ModuleType
from typing import cast

from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.components import Horizon, Prices, Schedule
from eedispatch.solvers.fleet import Objective
from eedispatch.solvers.methods import interval
from eedispatch.solvers.methods.solution import Options, Solution
from eedispatch.solvers.shortcuts import Shortcut

CLOSE_GAP = 1e-6
DAY_GAP = 1e-3  # with commitment, or a curve that is not convex


def _method(horizon: Horizon) -> ModuleType:
    if Shortcut.ONE_INTERVAL.suits(horizon.features):
        return interval
    from eedispatch.solvers.methods import day  # one interval need not load HiGHS

    return day


def default_gap(horizon: Horizon) -> float:
    if horizon.is_interval:
        return CLOSE_GAP
    is_easy = "commitment" not in horizon.features and _method(horizon).has_convex_curves(horizon)
    return CLOSE_GAP if is_easy else DAY_GAP


def solve(
    horizon: Horizon,
    objective: Objective,
    options: Options,
    budget: Budget,
    known: Schedule | None = None,
) -> Solution:
    """The best that the options and the budget allow. `known` is a feasible schedule to beat."""
    return cast(Solution, _method(horizon).solve(horizon, objective, options, budget, known))


def break_tie(
    horizon: Horizon, schedule: Schedule, quantity: int, gap: float, budget: Budget
) -> tuple[Schedule, StopReason]:
    """Among the schedules that are as good in `quantity`, the least in the other."""
    best, reason = _method(horizon).break_tie(horizon, schedule, quantity, gap, budget)
    return best, reason


def prices_of(horizon: Horizon, solution: Solution) -> Prices | None:
    return (
        interval.prices_of(horizon, solution) if _method(horizon) is interval else solution.prices
    )
