"""Ramps, the limits on starting and stopping, and the reserve that they leave.

The forms are the tight ones of KOW. Rows are added only where they can bind.
"""

import numpy as np

from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.schedule.estimate import Terms
from eedispatch.solvers.schedule.horizon import Flags, Horizon
from eedispatch.solvers.schedule.model import Model, shifted
from eedispatch.solvers.schedule.program import NONE, ONE
from eedispatch.solvers.schedule.shortcuts import Shortcut


def _earlier(values: Floats) -> Floats:
    return np.hstack([values[:, :1], values[:, :-1]])


def can_bind(horizon: Horizon) -> tuple[Flags, Flags]:
    """The ramps up and down into each period. The first is within `Horizon.reach`."""
    (low, high), later = horizon.reach, np.arange(horizon.periods) > 0
    up, down = horizon.up[:, None], horizon.fall
    if not Shortcut.IDLE_RAMPS.suits(horizon):
        return later & (up < np.inf), later & (down < np.inf)
    return later & (high - _earlier(low) > up), later & (_earlier(high) - low > down)


def _limit(horizon: Horizon, name: str) -> Floats:
    """The most in a period that is the first of a run, or the last."""
    if name == "stop_mw":
        return horizon.stop_limit[:, 1:]
    return np.broadcast_to(horizon.setting(name, np.inf), horizon.low.shape)


def _cuts(horizon: Horizon, name: str, ramps: Floats | float = 0.0) -> Floats:
    """By how much a start or stop limit, and so many MW of ramping since, lower the maximum."""
    return np.maximum(horizon.reach[1] - _limit(horizon, name) - ramps, 0)


def _ramp_rows(model: Model, reserve: Ints) -> None:
    """p(t) + r(t) − p(t − 1) ≤ up·(u − v) + start_mw·v − low·w, and likewise down."""
    program, horizon, status, p = model.program, model.horizon, model.status, model.outputs
    (low, high), (rising, falling) = horizon.reach, can_bind(horizon)
    up, down = (
        np.where(np.isfinite(step), step, 0)[:, None] for step in (horizon.up, horizon.down)
    )
    # Between two periods in which the unit surely runs, one row holds both ways.
    is_plain = (
        rising & falling & (reserve == NONE) & (status.on == ONE) & (shifted(status.on, 1) == ONE)
    )
    rows = program.rows(-down, up, where=is_plain)
    program.add(rows, p)
    program.add(rows, shifted(p, 1), -1.0)
    rising, falling = rising & ~is_plain, falling & ~is_plain
    rows = program.at_most_zero(rising)
    for columns, values in (
        (p, 1.0),
        (reserve, 1.0),
        (shifted(p, 1), -1.0),
        (status.on, -up),
        (status.start, up - high + _cuts(horizon, "start_mw")),
        (status.stop, _earlier(low)),
    ):
        program.add(rows, columns, values)
    rows = program.at_most_zero(falling)
    for columns, values in (
        (shifted(p, 1), 1.0),
        (p, -1.0),
        (status.on, -down),
        (status.start, down + low),
        (status.stop, -_earlier(high - _cuts(horizon, "stop_mw"))),
    ):
        program.add(rows, columns, values)


def _limit_rows(model: Model, where: Flags, reserve: Ints | int) -> Ints:
    """p + r ≤ high·u, to which the caller adds what starts and stops cut off."""
    rows = model.program.at_most_zero(where)
    model.program.add(rows, model.outputs)
    model.program.add(rows, reserve)
    model.program.add(rows, model.status.on, -model.horizon.reach[1])
    return rows


def _trajectory(model: Model, rows: Ints, name: str, lags: Floats, first: int = 0) -> Floats:
    """Cut for a start up to `lags` periods ago, or a stop that far ahead. Returns the lags used."""
    horizon, is_start = model.horizon, name == "start_mw"
    step = np.minimum(horizon.up if is_start else horizon.down, 1e30)[:, None]
    used = np.zeros(lags.shape)
    for lag in range(first, int(min(lags.max(initial=-1) + 1, horizon.periods))):
        cuts = _cuts(horizon, name, lag * step) * (lag <= lags)
        if not cuts.any():
            break
        changes = (
            shifted(model.status.start, lag) if is_start else shifted(model.status.stop, -1 - lag)
        )
        model.program.add(rows, changes, cuts)
        used = np.where(cuts.any(axis=1, keepdims=True), lag, used)
    return used


def _start_and_stop_limits(model: Model, reserve: Ints) -> None:
    program, horizon, status = model.program, model.horizon, model.status
    at_start, at_stop, min_up = (
        _cuts(horizon, "start_mw"),
        _cuts(horizon, "stop_mw"),
        horizon.setting("min_up", 1),
    )
    next_stop, brief = shifted(status.stop, -1), min_up < 2  # it may start and stop in one period
    rows = _limit_rows(model, (at_start > 0) | (at_stop > 0) | (reserve != NONE), reserve)
    program.add(rows, status.start, at_start)
    program.add(rows, next_stop, np.where(brief, np.maximum(at_stop - at_start, 0), at_stop))
    is_tight = Shortcut.TIGHT_ROWS.suits(horizon)
    if is_tight:
        _trajectory(model, rows, "start_mw", min_up - 2, first=1)
    rows = _limit_rows(model, brief & (at_start > 0) & (at_stop > 0), reserve)
    program.add(rows, status.start, np.maximum(at_start - at_stop, 0))
    program.add(rows, next_stop, at_stop)
    if not is_tight:
        return
    # The ramp down to a stop limits the output, but not the reserve.
    is_waived = horizon.ramp_waived | (horizon.stop_limit[:, 1:] > horizon.setting("stop_mw", 0))
    brief = brief | is_waived.any(axis=1, keepdims=True)
    slows = ~brief & (_cuts(horizon, "stop_mw", np.minimum(horizon.down, 1e30)[:, None]) > 0)
    rows = _limit_rows(model, slows & (status.on > ONE), NONE)
    _trajectory(
        model, rows, "start_mw", min_up - 2 - _trajectory(model, rows, "stop_mw", min_up - 1)
    )


def ramps_and_reserve(model: Model) -> Ints:
    """Returns the rows Σ r ≥ reserve, or NONE. Energy and reserve share one ramp."""
    program, horizon, high = model.program, model.horizon, model.horizon.reach[1]
    needed = program.rows(horizon.reserve, np.inf, where=horizon.reserve > 0)
    gives = horizon.gives_reserve[:, None] & (needed != NONE)
    is_limited = (
        can_bind(horizon)[0] | (_cuts(horizon, "start_mw") > 0) | (_cuts(horizon, "stop_mw") > 0)
    )
    reserve = program.columns(0.0, np.maximum(high - horizon.reach[0], 0), where=gives & is_limited)
    program.add(needed, reserve)
    simple = np.where(gives & ~is_limited, needed, NONE)  # for these, r is high·u − p
    program.add(simple, model.status.on, high)
    program.add(simple, model.outputs, -1.0)
    missing = model.shortfall(horizon.reserve_price * horizon.hours, where=needed != NONE)
    program.add(needed, missing)
    model.priced.append(needed)
    _ramp_rows(model, reserve)
    _start_and_stop_limits(model, reserve)
    return needed


def tighten_pieces(model: Model, terms: Terms) -> None:
    """A piece of a cost curve above the start or stop limit is empty in such a period (KOW)."""
    horizon, cells = model.horizon, terms.pieces.cells
    unit, rows = (
        cells.owner // horizon.periods,
        np.where(terms.is_binary[terms.pieces.run], NONE, terms.limits),
    )
    at_start, at_stop = (
        np.clip(cells.right - _limit(horizon, name).ravel()[cells.owner], 0, terms.pieces.width)
        for name in ("start_mw", "stop_mw")
    )
    brief = horizon.setting("min_up", 1)[unit, 0] < 2
    model.program.add(rows, model.status.start.ravel()[cells.owner], at_start)
    next_stop = shifted(model.status.stop, -1).ravel()[cells.owner]
    model.program.add(rows, next_stop, np.where(brief, np.maximum(at_stop - at_start, 0), at_stop))


def capacity_rows(model: Model) -> None:
    """Σ high·u ≥ demand + reserve, and Σ low·u ≤ demand, less what starts and stops cut off.

    They follow from the other rows, but HiGHS derives its strongest cuts from them.
    """
    program, horizon, status = model.program, model.horizon, model.status
    if not horizon.switching or not Shortcut.CAPACITY_ROWS.suits(horizon):
        return
    demand = horizon.demand + horizon.losses.b00
    (low, high), storage = horizon.reach, horizon.storage
    every = np.ones(horizon.periods, bool)
    at_start, at_stop = _cuts(horizon, "start_mw"), _cuts(horizon, "stop_mw")
    brief = horizon.setting("min_up", 1) < 2
    rows = program.rows(demand + horizon.reserve - storage.discharge.sum(), np.inf, where=every)
    program.add(rows, status.on, high)
    program.add(rows, status.start, -at_start)
    program.add(
        rows, shifted(status.stop, -1), -np.where(brief, np.maximum(at_stop - at_start, 0), at_stop)
    )
    program.add(program.rows(-np.inf, demand + storage.charge.sum(), where=every), status.on, low)
