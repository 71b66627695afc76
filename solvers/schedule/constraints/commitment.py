"""Which units run: their logic, minimum times, and the cost of starting and stopping."""

import numpy as np

from eedispatch.solvers.fleet import COST, EMISSION, Floats, Ints
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.horizon import ROUNDING_MW, Flags, Switching
from eedispatch.solvers.schedule.model import Model, Status, shifted
from eedispatch.solvers.schedule.program import NONE, ONE


def fixed_status(model: Model, books: Accounts) -> Status:
    """The commitment of a schedule, as constants."""
    model.account(COST, np.array(ONE), float((books.start_costs + books.stop_costs).sum()))
    model.account(
        EMISSION,
        np.array(ONE),
        float((books.starts * model.horizon.setting("start_emission", 0)).sum()),
    )
    return Status(
        *(np.where(flags, ONE, NONE) for flags in (books.schedule.on, books.starts, books.stops))
    )


def _minimum_times(model: Model, status: Status, free: Flags) -> None:
    """Σ v over the last min_up periods ≤ u, and Σ w over the last min_down ≤ 1 − u (Rajan and
    Takriti).
    """
    program, horizon = model.program, model.horizon
    for name, changes, sign in (("min_up", status.start, -1.0), ("min_down", status.stop, 1.0)):
        rows = program.rows(-np.inf, model.count[:, None] * (sign > 0), where=free)
        program.add(rows, status.on, sign)
        length = horizon.setting(name, 0)[:, 0]
        for lag in range(int(min(length.max(initial=0), horizon.periods))):
            program.add(rows[length > lag], shifted(changes[length > lag], lag))


def _warm_starts(model: Model, status: Status, i: int, rules: Switching) -> None:
    """A start costs the coldest tier, less a saving if it is matched with a recent stop (KOW)."""
    program, horizon, cold = model.program, model.horizon, rules.tiers[-1][1]
    periods, count = np.arange(horizon.periods), model.count[i]
    lags = np.arange(rules.min_down, horizon.periods)
    lags = lags[lags * horizon.hours < rules.tiers[-1][0]]
    hours_off = np.vstack(
        [np.outer(lags * horizon.hours, periods * 0 + 1), periods * horizon.hours - rules.initial_h]
    )
    possible = np.vstack([periods >= lags[:, None], np.full(len(periods), not rules.was_on)])
    saving = cold - rules.start_cost(hours_off)
    is_rising = all(a[1] <= b[1] for a, b in zip(rules.tiers, rules.tiers[1:], strict=False))
    matches = program.columns(0.0, count, where=possible & ((saving > 0) | (not is_rising)))
    model.account(COST, matches, -saving)
    by_start = program.at_most_zero((matches != NONE).any(axis=0))
    program.add(by_start, matches)
    program.add(by_start, status.start[i], -1.0)
    by_stop = program.at_most_zero(
        periods < horizon.periods - (lags.min() if len(lags) else np.inf)
    )
    program.add(by_stop, status.stop[i], -1.0)
    program.add(by_stop[np.maximum(periods - lags[:, None], 0)], matches[:-1])
    program.add(program.rows(-np.inf, count, where=not rules.was_on), matches[-1])
    if not is_rising:
        _no_older_stop(model, status, i, lags, matches)


def _no_older_stop(model: Model, status: Status, i: int, lags: Ints, matches: Ints) -> None:
    """Where a colder start can be cheaper: one that ran k periods ago matches a stop since then."""
    program, periods = model.program, np.arange(model.horizon.periods)
    rules = model.horizon.switching[i]
    for k, lag in enumerate(lags.tolist()):
        rows = program.rows(-np.inf, 1.0, where=periods >= lag)
        program.add(rows, status.start[i])
        program.add(rows, shifted(status.stop[i], lag))
        program.add(rows, matches[: k + 1], -1.0)
    if not rules.was_on:  # the first start of all is matched with the time before
        rows = program.at_most_zero(periods >= 0)
        program.add(rows, status.start[i])
        program.add(rows, matches[-1], -1.0)
        program.add(rows[:, None], np.where(periods < periods[:, None], status.stop[i], NONE), -1.0)
        rows = program.rows(-np.inf, 1.0, where=periods >= 0)
        program.add(rows, status.stop[i])
        program.add(rows[:, None], np.where(periods > periods[:, None], matches[-1], NONE))


def free_status(model: Model) -> Status:
    """u(t) − u(t − 1) = v(t) − w(t), for the units that may switch."""
    program, horizon, count = model.program, model.horizon, model.count[:, None]
    must, cannot = horizon.held
    was_on = horizon.setting("was_on", 1)
    # Any other unit's count is the constant 1.
    free = (~must | cannot | (was_on == 0) | (count > 1)).any(axis=1, keepdims=True)
    free = np.broadcast_to(free, must.shape)
    most: Floats = count * np.ones(must.shape)
    on = program.columns(most * must, most * (must | ~cannot), where=free, integer=True)
    program.add(program.at_most_zero(must & cannot), on)  # which no schedule meets
    low, high = horizon.low, horizon.high
    may_start = np.minimum(high, horizon.setting("start_mw", np.inf)) >= low - ROUNDING_MW
    start = program.columns(0.0, most * may_start, where=free, integer=True)
    stop = program.columns(0.0, most, where=free, integer=True)
    status = Status(np.where(free, on, ONE), start, stop)
    logic = program.rows(0.0, 0.0, where=free)
    program.add(logic, on)
    program.add(logic, shifted(on, 1), -1.0)
    program.add(logic[:, :1], ONE, -was_on * count)
    program.add(logic, start, -1.0)
    program.add(logic, stop)
    _minimum_times(model, status, free)
    model.account(COST, stop, horizon.setting("stop_cost", 0))
    model.account(EMISSION, start, horizon.setting("start_emission", 0))
    cap = model.objective.cap
    for i, rules in horizon.switching.items():
        model.account(COST, start[i], rules.tiers[-1][1])
        is_counted = model.objective.cost or (cap and cap.quantity == COST)
        if free[i, 0] and is_counted and len({cost for _, cost in rules.tiers}) > 1:
            _warm_starts(model, status, i, rules)
    return status
