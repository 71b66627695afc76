"""A horizon's generators as the `Fleet` that the searches and the branch and bound take."""

from dataclasses import replace

import numpy as np

from eedispatch.solvers.components import Generators, Horizon, Losses, Ramps, Schedule
from eedispatch.solvers.errors import InfeasibleError
from eedispatch.solvers.fleet import Fleet, Floats, Ints, Objective, narrowed
from eedispatch.solvers.linear.cells import ranks
from eedispatch.solvers.search.state import ONE_INTERVAL, Day
from eedispatch.solvers.tolerances import ROUNDING_MW


def lossy_first(horizon: Horizon) -> Ints:
    """The generators in the order of a `Fleet`."""
    rows, is_plain = horizon[Losses].rows, np.ones(horizon.size, bool)
    is_plain[rows] = False
    return np.concatenate([rows, is_plain.nonzero()[0]])


def fleet_of(horizon: Horizon, periods: slice = slice(None)) -> Fleet | None:
    """The generators of one period after another, all running; None if one of them cannot."""
    generators, losses, order = horizon[Generators], horizon[Losses], lossy_first(horizon)
    shape = generators.shape_of[order, periods].T.ravel()
    low, high = (end[order, periods].T.ravel() for end in (generators.low, generators.high))
    shapes, first = generators.shapes, generators.shapes.first_segment
    counts = first[shape + 1] - first[shape]
    whole = Fleet(
        demand=float(horizon.demand[periods][0]),
        curves=shapes.curves.take(shape, axis=1),
        points=shapes.points,
        segments=shapes.segments[first[shape].repeat(counts) + ranks(counts)],
        first_segment=np.append(0, counts.cumsum()),
        b=losses.b,
        b0=losses.b0,
        b00=losses.b00,
    )
    fleet = narrowed(whole, low, high, ROUNDING_MW)
    return fleet if (fleet.first_segment[1:] > fleet.first_segment[:-1]).all() else None


def horizon_of(fleet: Fleet) -> Horizon:
    losses = Losses(np.arange(len(fleet.b0)), fleet.b, fleet.b0, fleet.b00)
    demand = np.array([fleet.demand])
    horizon = Horizon(1.0, demand, demand[None], np.zeros(1, np.int64), (), is_interval=True)
    return horizon.having(Generators.of_fleet(fleet), losses)


def as_one_fleet(horizon: Horizon, objective: Objective) -> tuple[Fleet, Objective, Day]:
    """What a search takes. Its variables are the outputs of one period after another."""
    if (fleet := fleet_of(horizon)) is None:
        raise InfeasibleError
    if horizon.is_interval:
        return fleet, objective, ONE_INTERVAL
    hours, (up, down), order = horizon.hours, horizon[Ramps].steps, lossy_first(horizon)
    cap = objective.cap and replace(objective.cap, limit=objective.cap.limit / hours)
    cost, emission = hours * objective.cost, hours * objective.emission
    whole = replace(objective, cost=cost, emission=emission, cap=cap)
    return fleet, whole, Day(horizon.demand, up[order], down[order])


def schedule_of(horizon: Horizon, x: Floats) -> Schedule:
    p = np.empty((horizon.size, horizon.periods))
    p[lossy_first(horizon)] = x.reshape(horizon.periods, -1).T
    return horizon.running(p)


def variables_of(horizon: Horizon, p: Floats) -> Floats:
    return p[lossy_first(horizon)].T.ravel()
