"""Choose the other bound that suits the fleet."""

import math
from contextlib import suppress
from dataclasses import replace

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.errors import NumericalError
from eedispatch.solvers.fleet import Fleet, Floats, Objective
from eedispatch.solvers.methods.fleets import horizon_of
from eedispatch.solvers.methods.general import solve_generally
from eedispatch.solvers.methods.stalled.reduced import Reduced
from eedispatch.solvers.methods.stalled.tangents import bound_by_tangents
from eedispatch.solvers.methods.stalled.valleys import bound_by_valleys
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.proof.driver import hull_price
from eedispatch.solvers.tolerances import SAME_VALUE

FEW_UNITS = 80
GENERAL_SHARE, VALLEYS_SHARE = 0.2, 0.3  # of the time
# Of the wanted gap. HiGHS keeps its rows to a tolerance, which a very high price magnifies.
OWN_GAP, MARGIN = 0.7, 0.25


def _reduced(task: Task, fleet: Fleet, p: Floats) -> Reduced:
    """Of a fleet without losses. Any cap is left out."""
    price = hull_price(fleet, replace(task.objective, cap=None), p)
    need, rounding = fleet.demand + fleet.b00, SAME_VALUE * task.size
    constant = task.objective.offset + price * need - rounding
    return Reduced(task.sample, price, fleet.size, need, constant, task.value + rounding)


def second_bound(
    fleet: Fleet, objective: Objective, gap: float, p: Floats, budget: Budget
) -> tuple[float, Floats]:
    """From a feasible dispatch: a bound, and a dispatch that is no worse."""
    horizon, has_losses = horizon_of(fleet), fleet.b.any() or fleet.b0.any()
    task = Task(horizon, objective, OWN_GAP * gap, budget)
    if not task.offer(horizon.running(p[:, None])) or (has_losses and fleet.size > FEW_UNITS):
        return -math.inf, p
    has_ripples = fleet.curves["valve_amplitude"].any() or fleet.curves["has_fuels"].any()
    if not has_ripples and fleet.size <= FEW_UNITS:
        with suppress(NumericalError):
            solve_generally(task, budget.share(GENERAL_SHARE))
    elif not has_losses:
        share = budget.share(VALLEYS_SHARE)
        task.raise_bound(bound_by_valleys(_reduced(task, fleet, p), task.cells, share))
    else:
        task.raise_bound(bound_by_tangents(fleet, task, p, budget))
    assert task.best
    return min(task.bound, task.value) - MARGIN * task.tolerance, task.best.p[:, 0]
