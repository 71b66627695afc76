"""Each period on its own, for the branch and bound of one interval."""

from dataclasses import replace

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.components import Horizon
from eedispatch.solvers.fleet import Fleet
from eedispatch.solvers.methods.descent import VERY_NEAR, descend
from eedispatch.solvers.methods.fleets import fleet_of, schedule_of
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.model import LEAST_RATE, delivered, least_delivery_rates
from eedispatch.solvers.proof.driver import prove

PERIOD_GAP = 1e-6
MOST_SHARES = 3  # even shares of the time that one period may take


def provable_fleet(horizon: Horizon, period: int) -> Fleet | None:
    fleet = fleet_of(horizon, slice(period, period + 1))
    if fleet is None or least_delivery_rates(fleet).min() <= LEAST_RATE:
        return None
    is_met = delivered(fleet, fleet.low) <= fleet.demand <= delivered(fleet, fleet.high)
    return fleet if is_met else None


def prove_apart(task: Task, budget: Budget) -> None:
    """Without what ties them together, the periods' optima are a bound, and may be a schedule."""
    horizon, objective = task.horizon, task.objective
    cap = objective.cap if horizon.periods == 1 else None
    cap = cap and replace(cap, limit=cap.limit / horizon.hours)
    hourly = replace(objective, offset=objective.offset / horizon.hours / horizon.periods, cap=cap)
    dispatches, bound = [], 0.0
    for t in range(horizon.periods):
        if (fleet := provable_fleet(horizon, t)) is None or budget.interruption():
            return
        share = budget.aside(budget.remaining_s * min(MOST_SHARES / (horizon.periods - t), 1))
        proof = prove(fleet, hourly, gap=min(task.gap / 2, PERIOD_GAP), budget=share)
        if proof.dispatch is None:
            return
        dispatches.append(proof.dispatch)
        bound += horizon.hours * proof.lower_bound
    schedule = schedule_of(horizon, np.array(dispatches))
    task.raise_bound(bound)
    task.offer(schedule)
    descend(task, schedule, budget, VERY_NEAR)
