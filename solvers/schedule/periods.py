"""Each period on its own, for the branch and bound of one interval."""

from dataclasses import replace

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Fleet, Ints, narrowed
from eedispatch.solvers.model import delivered, least_delivery_rates
from eedispatch.solvers.proof.driver import prove
from eedispatch.solvers.schedule.cells import ranks
from eedispatch.solvers.schedule.descent import descend
from eedispatch.solvers.schedule.horizon import ROUNDING_MW, Horizon, Schedule
from eedispatch.solvers.schedule.task import Task


def lossy_first(horizon: Horizon) -> Ints:
    """The generators in the order of a `Fleet`. The horizon has no stores."""
    return np.append(
        horizon.losses.rows, np.setdiff1d(np.arange(horizon.size), horizon.losses.rows)
    )


def fleet_of(horizon: Horizon, periods: Ints) -> Fleet | None:
    """The generators in these periods one after another, all running; None if one of them
    cannot.
    """
    order, shapes, losses = lossy_first(horizon), horizon.shapes, horizon.losses
    cells = np.ix_(order, periods)
    shape = horizon.shape_of[cells].T.ravel()
    low, high = (end[cells].T.ravel() for end in horizon.reach)
    counts = np.diff(shapes.first_segment)[shape]
    whole = Fleet(
        demand=float(horizon.demand[periods[0]]),
        curves=np.ascontiguousarray(shapes.curves[:, shape]),
        points=shapes.points,
        segments=shapes.segments[np.repeat(shapes.first_segment[shape], counts) + ranks(counts)],
        first_segment=np.r_[0, np.cumsum(counts)],
        b=losses.b,
        b0=losses.b0,
        b00=losses.b00,
    )
    fleet = narrowed(whole, low, high, ROUNDING_MW)
    return fleet if np.diff(fleet.first_segment).all() else None


def provable_fleet(horizon: Horizon, period: int) -> Fleet | None:
    fleet = fleet_of(horizon, np.array([period]))
    if fleet is None or least_delivery_rates(fleet).min() <= 1e-6:
        return None
    return (
        fleet
        if delivered(fleet, fleet.low) <= fleet.demand <= delivered(fleet, fleet.high)
        else None
    )


def prove_apart(task: Task, budget: Budget) -> None:
    """Without what ties the periods together, their optima add up to a bound, and may be a
    schedule.
    """
    horizon, objective = task.horizon, task.objective
    cap = objective.cap if horizon.periods == 1 else None
    if cap:
        cap = replace(cap, limit=cap.limit / horizon.hours)
    hourly = replace(
        objective, offset=objective.offset / (horizon.hours * horizon.periods), cap=cap
    )
    p, bound = np.zeros(horizon.low.shape), 0.0
    for t in range(horizon.periods):
        if (fleet := provable_fleet(horizon, t)) is None or budget.interruption():
            return
        share = budget.aside(budget.remaining_s * min(3 / (horizon.periods - t), 1))
        proof = prove(fleet, hourly, gap=min(task.gap / 2, 1e-6), budget=share)
        if proof.dispatch is None:
            return
        p[lossy_first(horizon), t], bound = (
            proof.dispatch,
            bound + horizon.hours * proof.lower_bound,
        )
    task.raise_bound(bound)
    task.offer(Schedule.running(horizon, p))
    descend(task, Schedule.running(horizon, p), budget, 1e-4)
