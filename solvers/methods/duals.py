"""Solve a model without its integers, and read the prices from its duals.

Where the duals are not unique, those count that hold once every load has risen by a hair. In a
period where that is impossible, or would start a penalty, the loads fall by a hair instead.
"""

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.components import Generators, Model, Prices, Schedule
from eedispatch.solvers.fleet import Flags, Floats
from eedispatch.solvers.linear.highs import Outcome, Simplex
from eedispatch.solvers.linear.program import NONE, values_of
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.tolerances import AT_BOUND

RISE, FALL, STUCK = 1, -1, 0
EASED = 1e-4  # of a hair: the room that picks the least valid price of a limit or a reserve
AT_ANY_PRICE = 100  # times the dearest cost or dual, per bus
SLIGHT = 1e-6  # of a hair, or of a price
MOST_ROUNDS = 8


def _add_broken_rows(model: Model, x: Floats, *, or_touched: bool = False) -> bool:
    return (
        sum(each.add_broken_rows(model, x, or_touched=or_touched) for each in model.refinements) > 0
    )


def solve_lazily(model: Model, simplex: Simplex, budget: Budget) -> Outcome:
    """Solve, and again with each batch of rows that the solution breaks."""
    while (outcome := simplex.solve(budget)).x is not None and _add_broken_rows(model, outcome.x):
        if budget.interruption():
            return Outcome("stopped", bound=outcome.bound)
    return outcome


class _Hair:
    """Each island's hair in each period is a column, which is paid to move its way."""

    def __init__(self, model: Model, simplex: Simplex, at: Outcome, usual: Floats) -> None:
        assert at.x is not None and at.duals is not None
        self._simplex, self._columns = simplex, model.hair.ravel()
        buses = np.bincount(model.horizon.island).repeat(model.horizon.periods)
        self._reward = AT_ANY_PRICE * (max(simplex.dearest, np.abs(at.duals).max()) or 1) * buses
        self._usual = usual.ravel() * buses
        self.way = np.full(model.hair.size, RISE)
        bounds = simplex.zoom_in(np.hstack([rows.ravel() for rows in model.eased]), EASED)
        shed = model.shed.ravel()
        is_whole = (bounds[0, shed] < 0) & (bounds[1, shed] == 0)
        simplex.set_bounds(shed[is_whole], -np.inf, 1.0)  # where all is shed, so is the hair
        penalised = np.hstack([shed[:0], *(each[each != NONE] for each in model.penalised)])
        self._unpaid = penalised[np.abs(at.x[penalised]) <= AT_BOUND]
        self._unpaid_bounds = bounds[:, self._unpaid]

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
            if outcome.x is not None and (np.abs(outcome.x[self._unpaid]) > SLIGHT).any():
                self._simplex.set_bounds(self._unpaid, 0.0, 0.0)
                _, is_short, without = self._solve(budget)
                self._simplex.set_bounds(self._unpaid, *self._unpaid_bounds)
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
    horizon, generators = task.horizon, task.horizon[Generators]
    unit, period = np.nonzero(schedule.on & ((generators.least != 0) | (generators.most != 0)))
    p = schedule.p[unit, period]
    slopes = task.sample(unit * horizon.periods + period, p, p).slope_left
    dearest = np.full((horizon.island.max() + 1, horizon.periods), np.nan)
    np.fmax.at(dearest, (horizon.island[generators.bus[unit]], period), slopes)
    is_moving = horizon.by_island(np.abs(schedule.p), horizon.injections.bus) > AT_BOUND
    return np.where(is_moving & np.isnan(dearest), 0.0, dearest)


def prices_of(
    task: Task, model: Model, simplex: Simplex, solved: Outcome, budget: Budget
) -> Prices:
    """It spoils `simplex`. If the time runs out, the duals are taken as they stand."""
    assert solved.x is not None and solved.duals is not None
    horizon, duals = task.horizon, solved.duals
    dearest = _dearest_running(task, model.schedule(solved.x))
    is_idle = np.isnan(dearest)
    if _add_broken_rows(model, solved.x, or_touched=True):
        duals = np.pad(duals, (0, len(model.program.row_low) - len(duals)))
        solved = simplex.solve(budget)
    if solved.x is not None:
        hair = _Hair(model, simplex, solved, np.nan_to_num(dearest))
        duals = duals if (moved := hair.duals(budget)) is None else moved
    buses = np.where(is_idle, np.nan, duals[model.balance])[horizon.island]
    prices = Prices({"buses": buses}, -float(values_of(model.cap, duals)) * task.cap_scale)
    for read in model.price_readers:
        read(duals, prices)
    prices.series.update({name: each / horizon.hours for name, each in prices.series.items()})
    return prices
