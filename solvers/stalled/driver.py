"""Choose the other bound that suits the fleet."""

import math
from contextlib import suppress
from dataclasses import replace

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.dispatch import NumericalError
from eedispatch.solvers.fleet import Fleet, Floats, Objective
from eedispatch.solvers.proof.driver import hull_price
from eedispatch.solvers.schedule.general import solve_generally
from eedispatch.solvers.schedule.horizon import Horizon, Schedule
from eedispatch.solvers.schedule.task import Task
from eedispatch.solvers.stalled.reduced import Reduced
from eedispatch.solvers.stalled.sisters import bound_by_tangents
from eedispatch.solvers.stalled.valleys import bound_by_valleys

FEW_UNITS = 80


def _reduced(task: Task, fleet: Fleet, p: Floats) -> Reduced:
    """Of a fleet without losses. Any cap is left out."""
    price = hull_price(fleet, replace(task.objective, cap=None), p)
    need, rounding = fleet.demand + fleet.b00, 1e-10 * task.size
    constant = task.objective.offset + price * need - rounding
    return Reduced(task.sample, price, fleet.size, need, constant, task.value + rounding)


def second_bound(
    fleet: Fleet, objective: Objective, gap: float, p: Floats, budget: Budget
) -> tuple[float, Floats]:
    """From a feasible dispatch: a bound, and a dispatch that is no worse."""
    horizon, has_losses = Horizon.of_interval(fleet), fleet.b.any() or fleet.b0.any()
    task, schedule = (
        Task(horizon, objective, 0.7 * gap, budget),
        Schedule.running(horizon, p[:, None]),
    )
    if not task.offer(schedule) or (has_losses and fleet.size > FEW_UNITS):
        return -math.inf, p
    has_ripples = fleet.curves["valve_amplitude"].any() or fleet.curves["has_fuels"].any()
    if not has_ripples and fleet.size <= FEW_UNITS:
        with suppress(NumericalError):
            solve_generally(task, budget.share(0.2))
    elif not has_losses:
        task.raise_bound(bound_by_valleys(_reduced(task, fleet, p), task.cells, budget.share(0.3)))
    else:
        task.raise_bound(bound_by_tangents(fleet, task, p, budget))
    assert task.best
    # HiGHS keeps the constraints to a tolerance, which a very high price magnifies.
    return min(task.bound, task.value) - 0.25 * task.tolerance, task.best.p[:, 0]
