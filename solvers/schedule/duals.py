"""Prices, from the duals of a linear programme that has been solved.

Where the duals are not unique, those count that hold once every load has risen by a hair. In a
period where that is impossible, or would start a penalty, the loads fall by a hair instead.
"""

import numpy as np
from scipy import sparse

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.grid import Overloads
from eedispatch.solvers.schedule.highs import Outcome, Simplex
from eedispatch.solvers.schedule.horizon import HARD, Flags, Schedule, paid
from eedispatch.solvers.schedule.kernels.pieces import SLOPE_LEFT
from eedispatch.solvers.schedule.model import Model, values_of
from eedispatch.solvers.schedule.prices import Prices
from eedispatch.solvers.schedule.program import NONE
from eedispatch.solvers.schedule.task import Task

RISE, FALL, STUCK = 1, -1, 0
EASED = 1e-4  # of a hair: the room that picks the least valid price of a limit or a reserve
AT_ANY_PRICE = 100  # times the dearest cost or dual, per bus
SLIGHT = 1e-6  # of a hair, or of a price
MOST_ROUNDS = 8


class _Hair:
    """Each island's hair in each period is a column, which is paid to move its way."""

    def __init__(self, model: Model, simplex: Simplex, duals: Floats, usual: Floats) -> None:
        self._simplex, self._columns = simplex, model.hair.ravel()
        buses = np.bincount(model.horizon.island).repeat(model.horizon.periods)
        self._reward = AT_ANY_PRICE * (max(simplex.dearest, np.abs(duals).max()) or 1) * buses
        self._usual = usual.ravel() * buses
        self.way = np.full(model.hair.size, RISE)
        low, high = simplex.zoom_in(np.hstack([rows.ravel() for rows in model.priced]), EASED)
        shed = model.shed[model.shed != NONE]
        whole = shed[(high[shed] == 0) & (low[shed] < 0)]  # where all is shed, so is the hair
        simplex.set_bounds(whole, -np.inf, 1.0)
        penalised = np.hstack([columns[columns != NONE] for columns in model.penalised])
        self._unpaid = penalised[low[penalised] == 0]

    def _solve(self, budget: Budget) -> tuple[Outcome, Flags, Floats]:
        """Also where the hair did not go all its way, and its price."""
        worth = np.where(self.way == STUCK, self._usual, self.way * self._reward)
        self._simplex.set_costs(self._columns, -worth)
        self._simplex.set_bounds(self._columns, -1.0 * (self.way != RISE), self.way != FALL)
        outcome = self._simplex.solve(budget)
        if outcome.x is None:
            return outcome, np.zeros(len(worth), bool), worth
        is_short = (self.way != STUCK) & (np.abs(outcome.x[self._columns]) < 1 - SLIGHT)
        return outcome, is_short, self._simplex.reduced_costs(self._columns) + worth

    def duals(self, budget: Budget) -> Floats | None:
        for rounds in range(MOST_ROUNDS + 1):
            outcome, is_blocked, price = self._solve(budget)
            if outcome.x is not None and (outcome.x[self._unpaid] > SLIGHT).any():
                self._simplex.set_bounds(self._unpaid, 0.0, 0.0)
                _, is_short, without = self._solve(budget)
                self._simplex.set_bounds(self._unpaid, 0.0, np.inf)
                is_blocked |= is_short | (self.way * (without - price) > SLIGHT * np.abs(price))
            if not is_blocked.any():
                break
            self.way[is_blocked] = np.where(self.way[is_blocked] == RISE, FALL, STUCK)
            if rounds == MOST_ROUNDS - 1:
                self.way[:] = STUCK
        return outcome.duals


def _dearest_running(task: Task, schedule: Schedule) -> Floats:
    """By island and period, the greatest slope of a running generator; NaN if nothing runs.

    Where the loads can move neither way, the valid price that is nearest to this one counts.
    """
    horizon, island = task.horizon, task.horizon.island[task.horizon.bus]
    unit, period = np.nonzero(schedule.on & ((horizon.low != 0) | (horizon.high != 0)))
    p = schedule.p[unit, period]
    slopes = task.sample(unit * horizon.periods + period, p, p)[SLOPE_LEFT]
    dearest = np.full((horizon.island.max() + 1, horizon.periods), np.nan)
    np.fmax.at(dearest, (island[unit], period), slopes)
    store, period = np.nonzero(schedule.p[horizon.size :])
    np.fmax.at(dearest, (island[horizon.size + store], period), 0.0)
    return dearest


def prices_of(
    task: Task,
    model: Model,
    rows: tuple[Ints, Ints, list[Ints]],
    simplex: Simplex,
    outcome: Outcome,
    budget: Budget,
) -> Prices:
    """`rows` are those of the balance, the reserve and the branch limits. It spoils `simplex`."""
    assert outcome.x is not None and outcome.duals is not None
    (balance, reserve, limit_rows), horizon = rows, task.horizon
    schedule, duals = model.schedule(outcome.x), outcome.duals
    if task.limits.extend_to_touched(schedule):
        task.limits.add_to(model, limit_rows)
        duals = np.pad(duals, (0, len(model.program.row_low) - len(duals)))
        outcome = simplex.solve(budget)
    dearest = _dearest_running(task, schedule)
    is_idle = np.isnan(dearest)
    if outcome.x is not None:
        hair = _Hair(model, simplex, duals, np.nan_to_num(dearest))
        duals = duals if (moved := hair.duals(budget)) is None else moved
        is_idle &= hair.way.reshape(dearest.shape) == STUCK
    buses, hours = np.where(is_idle, np.nan, duals[balance])[horizon.island], horizon.hours
    limits, of_limits = None, np.zeros(0)
    if horizon.grid and limit_rows:
        batches = task.limits.batches[: len(limit_rows)]
        found = (vars(batch.found).values() for batch in batches)
        limits = Overloads(*map(np.concatenate, zip(*found, strict=True)))
        of_limits = -duals[np.concatenate(limit_rows)]
        by_period = sparse.csc_array(
            (of_limits, (np.arange(len(of_limits)), limits.period)),
            shape=(len(of_limits), horizon.periods),
        )
        weights = sparse.hstack([batch.weights for batch in batches], format="csc")
        buses = buses - horizon.grid.sensitivities(weights @ by_period)
    # One more MW of load may itself be shed.
    ceiling = paid(horizon.unserved_price, np.array(task.objective.penalty))
    buses = np.minimum(buses / hours, np.where(horizon.unserved_price < HARD, ceiling, np.inf))
    cap = -float(values_of(model.cap, duals)) * task.cap_scale
    return Prices(buses, values_of(reserve, duals) / hours, cap, limits, of_limits / hours)
