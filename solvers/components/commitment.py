"""Which units run: their logic, minimum times, and the cost of starting and stopping."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from eedispatch.solvers.components.generators import Generators
from eedispatch.solvers.components.horizon import Component, Horizon, Schedule
from eedispatch.solvers.components.model import Model, Status
from eedispatch.solvers.fleet import COST, EMISSION, Flags, Floats, Ints
from eedispatch.solvers.linear.program import NONE, ONE, shifted

SAME_H = 1e-9  # hours that differ by less are equal


@dataclass(frozen=True, eq=False)
class Commitment(Component):
    """A row for every generator. One that always runs is `must_run`."""

    stage = 0

    initial_h: Floats  # on (+) or off (−) before the first period
    must_run: Flags
    held: Floats  # periods for which it must stay as it was
    is_above_stop: Flags  # it comes from above its limit on stopping
    min_up: Floats  # periods, at least 1
    min_down: Floats
    stop_cost: Floats
    start_emission: Floats
    fixed: Floats  # by period: 1 on, 0 off, or NaN if it is free
    tiers: Floats  # (n, k, 2) hours off, rising, and the cost of a start; the last may repeat

    @classmethod
    def absent(cls, horizon: Horizon) -> "Commitment":
        one, none = np.ones((horizon.size, 1)), np.zeros((horizon.size, 1))
        tiers = np.zeros((horizon.size, 1, 2))
        return cls(one, one > 0, none, none > 0, one, one, none, none, none + np.nan, tiers)

    @property
    def features(self) -> set[str]:
        return {"commitment"}

    @property
    def was_on(self) -> Flags:
        return self.initial_h > 0

    def has_rising_tiers(self, i: int) -> bool:
        return bool((np.diff(self.tiers[i, :, 1]) >= 0).all())

    def start_cost(self, i: int, hours_off: Floats) -> Floats:
        after, costs = self.tiers[i].T
        return np.asarray(costs[np.searchsorted(after[1:], hours_off + SAME_H, "right")])

    def changes(self, on: Flags) -> tuple[Flags, Flags]:
        """The first periods on, and the first periods off."""
        before = np.hstack([self.was_on, on[:, :-1]])
        return on & ~before, before & ~on

    def forced(self, horizon: Horizon) -> tuple[Flags, Flags]:
        """Where a unit must run, and where it cannot, whatever the others do."""
        early = np.arange(horizon.periods) < self.held
        must = self.must_run | (self.was_on & early) | (self.fixed == 1)
        must[:, :1] |= self.is_above_stop
        return must, horizon[Generators].cannot_run | (~self.was_on & early) | (self.fixed == 0)

    def amounts(self, horizon: Horizon, schedule: Schedule, quantity: int) -> Floats:
        starts, stops = self.changes(schedule.on)
        if quantity == EMISSION:
            return starts * self.start_emission
        costs = stops * self.stop_cost
        for i in np.flatnonzero(starts.any(axis=1)).tolist():
            started, stopped = np.flatnonzero(starts[i]), np.flatnonzero(stops[i]) * horizon.hours
            off_since = stopped if self.was_on[i, 0] else np.r_[self.initial_h[i], stopped]
            hours_off = started * horizon.hours - off_since[: len(started)]
            costs[i, started] = self.start_cost(i, hours_off)
        return costs

    def lifted(self, horizon: Horizon) -> Iterator[tuple[str, Horizon]]:
        if not np.isnan(self.fixed).all():
            yield "fixed states", horizon.having(replace(self, fixed=self.fixed + np.nan))
        one, must_run = np.ones(self.held.shape), ~horizon[Generators].may_switch
        loose = replace(self, held=0 * one, min_up=one, min_down=one, must_run=must_run)
        yield "commitment", horizon.having(loose)

    def add_to(self, model: Model) -> None:
        if (guess := model.guess) is None:
            self._add_logic(model)
            return
        flags = guess.on, *self.changes(guess.on)
        model.status = Status(*(np.where(each, ONE, NONE) for each in flags))
        for quantity in (COST, EMISSION):
            model.account(quantity, ONE, self.amounts(model.horizon, guess, quantity).sum())

    def _add_logic(self, model: Model) -> None:
        """u(t) − u(t − 1) = v(t) − w(t): KOW (2). A unit that surely runs has the constant 1."""
        program, count = model.program, model.horizon[Generators].count
        must, cannot = self.forced(model.horizon)
        is_free = (~must | cannot | ~self.was_on | (count > 1)).any(axis=1, keepdims=True)
        free = np.broadcast_to(is_free, must.shape)
        on = program.columns(count * must, count * (must | ~cannot), where=free, integer=True)
        program.add(program.at_most_zero(must & cannot), on)  # which no schedule meets
        start = program.columns(0.0, count, where=free, integer=True)
        stop = program.columns(0.0, count, where=free, integer=True)
        model.status = Status(np.where(free, on, ONE), start, stop)
        logic = program.rows(0.0, 0.0, where=free)
        program.add(logic, on)
        program.add(logic, shifted(on, 1), -1.0)
        program.add(logic[:, :1], ONE, -count * self.was_on)
        program.add(logic, start, -1.0)
        program.add(logic, stop)
        self._add_minimum_times(model, free)
        model.account(COST, stop, self.stop_cost)
        model.account(COST, start, self.tiers[:, -1:, 1])
        model.account(EMISSION, start, self.start_emission)
        cap = model.objective.cap
        if model.objective.cost or (cap and cap.quantity == COST):
            for i in np.flatnonzero(free[:, 0] & (np.ptp(self.tiers[:, :, 1], axis=1) > 0)):
                self._add_warm_starts(model, int(i))

    def _add_minimum_times(self, model: Model, free: Flags) -> None:
        """Σ v over the last min_up periods ≤ u, and Σ w over min_down ≤ 1 − u: KOW (4) and (5)."""
        program, status, count = model.program, model.status, model.horizon[Generators].count
        for length, changes, sign in (
            (self.min_up[:, 0], status.start, -1.0),
            (self.min_down[:, 0], status.stop, 1.0),
        ):
            rows = program.rows(-np.inf, count * (sign > 0), where=free)
            program.add(rows, status.on, sign)
            for lag in range(int(min(length.max(), model.horizon.periods))):
                program.add(rows[length > lag], shifted(changes[length > lag], lag))

    def _add_warm_starts(self, model: Model, i: int) -> None:
        """A start costs the coldest tier, less a saving if it is matched with a recent stop.

        This is KOW (59) and (60). The last row of matches is with the time before.
        """
        program, horizon, status = model.program, model.horizon, model.status
        (cold_after_h, cold), count = self.tiers[i, -1], horizon[Generators].count[i, 0]
        periods, was_off = np.arange(horizon.periods), not self.was_on[i, 0]
        lags = np.arange(int(self.min_down[i, 0]), horizon.periods)
        lags = lags[lags * horizon.hours < cold_after_h]
        since_stop = np.outer(lags * horizon.hours, np.ones(horizon.periods))
        since_before = periods * horizon.hours - self.initial_h[i]
        saving = cold - self.start_cost(i, np.vstack([since_stop, since_before]))
        possible = np.vstack([periods >= lags[:, None], np.full(len(periods), was_off)])
        is_rising = self.has_rising_tiers(i)
        matches = program.columns(0.0, count, where=possible & ((saving > 0) | (not is_rising)))
        model.account(COST, matches, -saving)
        by_start = program.at_most_zero((matches != NONE).any(axis=0))
        program.add(by_start, matches)
        program.add(by_start, status.start[i], -1.0)
        by_stop = program.at_most_zero(periods + lags.min(initial=len(periods)) < len(periods))
        program.add(by_stop, status.stop[i], -1.0)
        program.add(by_stop[np.maximum(periods - lags[:, None], 0)], matches[:-1])
        program.add(program.rows(-np.inf, count, where=was_off), matches[-1])
        if not is_rising:
            self._match_the_last_stop(model, i, lags, matches)

    def _match_the_last_stop(self, model: Model, i: int, lags: Ints, matches: Ints) -> None:
        """Where a colder start can be cheaper: a unit that stopped k periods ago matches since."""
        program, periods = model.program, np.arange(model.horizon.periods)
        start, stop = model.status.start[i], model.status.stop[i]
        for k, lag in enumerate(lags.tolist()):
            rows = program.rows(-np.inf, 1.0, where=periods >= lag)
            program.add(rows, start)
            program.add(rows, shifted(stop, lag))
            program.add(rows, matches[: k + 1], -1.0)
        if not self.was_on[i, 0]:  # the first start of all is matched with the time before
            rows = program.at_most_zero(periods >= 0)
            program.add(rows, start)
            program.add(rows, matches[-1], -1.0)
            program.add(rows[:, None], np.where(periods < periods[:, None], stop, NONE), -1.0)
            rows = program.rows(-np.inf, 1.0, where=periods >= 0)
            program.add(rows, stop)
            program.add(rows[:, None], np.where(periods > periods[:, None], matches[-1], NONE))
