"""Solve one schedule: choose the methods that suit it, and run them against the clock."""

import time
from dataclasses import dataclass, replace

import numpy as np

from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.dispatch import (
    NothingFoundError,
    NumericalError,
    Options,
    Solution,
    certify,
)
from eedispatch.solvers.fleet import COST, LEAST, Cap, Floats, Objective
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.cells import sampler_of, shape_cells, typical_slope
from eedispatch.solvers.schedule.constraints.ramps import can_bind
from eedispatch.solvers.schedule.descent import Descent, descend
from eedispatch.solvers.schedule.general import solve_generally
from eedispatch.solvers.schedule.horizon import Horizon, Schedule
from eedispatch.solvers.schedule.paths import follow_paths
from eedispatch.solvers.schedule.periods import prove_apart
from eedispatch.solvers.schedule.prices import Prices
from eedispatch.solvers.schedule.rules import breaches
from eedispatch.solvers.schedule.searching import search_day
from eedispatch.solvers.schedule.shortcuts import Shortcut
from eedispatch.solvers.schedule.task import Task


@dataclass(frozen=True)
class ScheduleSolution(Solution):
    """`dispatch` is a `Schedule` as an array."""

    prices: Prices | None = None
    is_convex: bool = False
    congestion_cost: float | None = None
    has_trouble: bool = False  # rounding, and not the clock, left it unproven


def has_convex_curves(horizon: Horizon) -> bool:
    """Zones, which are holes and not bends, do not count."""
    for weights in np.eye(2):
        cells = shape_cells(horizon, weights)
        sample = sampler_of(horizon, weights, np.arange(horizon.shapes.size))
        _, _, left, right, least, _ = sample(cells.owner, cells.left, cells.right)
        bends = cells.joins_previous & (np.roll(right, 1) - left > 1e-7 * np.abs(left))
        if (least < 0).any() or bends.any() or horizon.shapes.curves["has_fuels"].any():
            return False
    return True


def _congestion_cost(task: Task, budget: Budget) -> float | None:
    """The cost and the penalties, less those of the same commitment without line limits."""
    horizon, grid = task.horizon, task.horizon.grid
    if not (grid and task.best and task.prices) or budget.monitor.cancelled:
        return None
    if not (task.prices.of_limits > 0).any():
        return 0.0
    unlimited = replace(horizon, grid=grid.without_limits())
    free = Task(unlimited, task.objective, task.gap, budget.aside(0))
    if Shortcut.PERIODS_APART.suits(unlimited) and not task.is_convex.all():
        prove_apart(free, budget.aside(1.0))
    descend(free, task.best, budget.aside(max(budget.remaining_s, 1.0)), finest=1e-3)
    if free.best is None:
        return None
    with_limits, without = Accounts(horizon, task.best), Accounts(unlimited, free.best)
    return with_limits.value(LEAST[COST]) - without.value(LEAST[COST])


def _shortcuts(task: Task, budget: Budget) -> None:
    """For fleets that always run, with curves on which a MILP is slow."""
    horizon = task.horizon
    if task.is_convex.all():
        return
    are_tied = np.logical_or(*can_bind(horizon)).any()
    if not are_tied and Shortcut.PERIODS_APART.suits(horizon):
        prove_apart(task, budget.share(0.5))
    if are_tied and Shortcut.PATHS.suits(horizon):
        follow_paths(task, budget)


def solve(
    horizon: Horizon,
    objective: Objective,
    options: Options,
    budget: Budget,
    known: Floats | None = None,
) -> ScheduleSolution:
    """The best schedule that the options and the budget allow. `known` is a feasible one to
    beat.
    """
    started, task, found = time.perf_counter(), Task(horizon, objective, options.gap, budget), None
    if options.search:
        share, alone = budget.share(0.25) if options.proves else budget, not options.proves
        found = search_day(task, options.search, share, alone=alone)
    if known is not None:
        task.offer(Schedule.from_array(horizon, known))
    if options.proves:
        if task.best:
            descend(task, task.best, budget.share(0.2), 1e-3)
        _shortcuts(task, budget)
        if not (task.is_proven or (task.best and task.bound > -np.inf and budget.interruption())):
            solve_generally(task, budget)
        if task.best and not (task.is_settled or (task.prices and budget.interruption())):
            Descent(task, task.best, 1e-4, 0.0).run(budget, for_prices=True)
    is_late = budget.remaining_s < 0.05 * (time.perf_counter() - started)
    if task.best is None:
        raise NothingFoundError if is_late or budget.interruption() else NumericalError
    certificate = None
    reason: StopReason = found.stop_reason if found else "iterations"
    if options.proves:
        bound = task.bound if task.bound > -np.inf else task.plain_bound
        if bound > task.value and any(breaches(Accounts(horizon, task.best), 1e-8)):
            bound = task.value  # a schedule that misses a limit by rounding can beat the optimum
        certificate = certify(
            task.value, bound, task.floor, options.gap, 2e-7 * (task.size + abs(task.value))
        )
        reason = "optimal" if certificate.optimal else "time_limit" if is_late else "iterations"
    congestion_cost = _congestion_cost(task, budget)
    return ScheduleSolution(
        objective=objective,
        dispatch=task.best.as_array(),
        certificate=certificate if options.certify else None,
        search=found,
        stop_reason="cancelled" if budget.monitor.cancelled else reason,
        time_s=time.perf_counter() - started,
        prices=task.prices,
        is_convex=bool(task.is_convex.all()),
        congestion_cost=congestion_cost,
        has_trouble=task.has_trouble and reason == "iterations",
    )


def break_tie(
    horizon: Horizon, dispatch: Floats, quantity: int, gap: float, budget: Budget
) -> tuple[Floats, StopReason]:
    """A slight weight on the other quantity settles ties among outputs, and a cap those among
    choices.
    """
    schedule, task = (
        Schedule.from_array(horizon, dispatch),
        Task(horizon, LEAST[quantity], gap, budget),
    )
    task.offer(schedule)
    other, weights = LEAST[1 - quantity], np.eye(2)[quantity]
    slope = typical_slope(sampler_of(horizon, 1 - weights), task.cells)
    weights += (1 - weights) * (1e-6 * task.slope / slope if slope else 0.0)
    tilted = Task(
        horizon, Objective(float(weights[0]), float(weights[1]), normalised=True), gap, budget
    )
    tilted.offer(schedule)
    descend(tilted, schedule, budget, 1e-4)
    if (
        tilted.best
        and Accounts(horizon, tilted.best).value(LEAST[quantity])
        <= task.value + 1e-3 * task.tolerance
    ):
        schedule = tilted.best
    if not horizon.switching and task.is_convex.all():
        return schedule.as_array(), budget.interruption() or "optimal"
    cap = Cap(quantity, Accounts(horizon, schedule).value(LEAST[quantity]), with_penalties=True)
    tied = solve(
        horizon,
        replace(other, cap=cap),
        Options(None, True, max(gap, 1e-4)),
        budget,
        schedule.as_array(),
    )
    return tied.dispatch, tied.stop_reason
