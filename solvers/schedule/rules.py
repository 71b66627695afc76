"""The rules that a schedule breaks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.horizon import HARD


@dataclass(frozen=True)
class Breach:
    rule: str
    row: int  # of the outputs; an island, a bus or a branch for the rules of those
    period: int
    amount: float  # MW; MWh of stored energy; periods of a minimum time
    outage: int = -1


Excess = tuple[str, Floats]  # a rule, and by how much each row breaks it in each period


def _of_outputs(books: Accounts) -> Iterator[Excess]:
    horizon, on = books.horizon, books.schedule.on
    p = books.schedule.p[: horizon.size]
    yield "off", np.abs(p) * ~on
    yield "minimum", (horizon.low - p) * on
    yield "maximum", (p - horizon.high) * on
    yield "ramp_up", np.nan_to_num(p - books.before - horizon.up[:, None], neginf=0) * on
    yield "ramp_down", np.nan_to_num(books.before - p - horizon.fall, neginf=0) * on
    shapes, depth = horizon.shapes, np.zeros(p.shape)
    for i in np.flatnonzero(np.diff(shapes.first_segment)[horizon.shape_of[:, 0]] > 1):
        first, end = shapes.first_segment[horizon.shape_of[i, 0] :][:2]
        starts, ends = (
            shapes.segments[first : end - 1, 1, None],
            shapes.segments[first + 1 : end, 0, None],
        )
        depth[i] = np.minimum(p[i] - starts, ends - p[i]).max(axis=0)
    edges = shapes.low[horizon.shape_of], shapes.high[horizon.shape_of]  # a zone may cover a limit
    below, above = edges[0] - np.maximum(p, horizon.low), np.minimum(p, horizon.high) - edges[1]
    outside = np.maximum(below, above)
    covered = horizon.is_out & (horizon.high >= horizon.low)
    depth = np.where(covered, np.maximum(depth, 1.0), depth)
    yield "zone", np.maximum(depth, outside) * on


def _of_switching(books: Accounts) -> Iterator[Excess]:
    horizon, on = books.horizon, books.schedule.on
    if not horizon.switching:
        return
    p, periods = books.schedule.p[: horizon.size], np.arange(horizon.periods)
    yield "start_limit", np.where(books.starts, p - horizon.setting("start_mw", np.inf), 0)
    yield (
        "stop_limit",
        np.where(
            books.stops,
            np.nan_to_num(
                np.c_[horizon.before_first, books.before[:, 1:]] - horizon.stop_limit[:, :-1],
                neginf=0,
            ),
            0,
        ),
    )
    yield "must_run", horizon.setting("must_run", 0) * ~on
    changes = np.where(books.starts | books.stops, periods, -1)
    last = np.c_[np.full(horizon.size, -1), np.maximum.accumulate(changes, axis=1)[:, :-1]]
    for rule, ends in (("min_up", books.stops), ("min_down", books.starts)):
        free_from = np.where(last < 0, horizon.setting("held", 0), last + horizon.setting(rule, 1))
        yield rule, ((free_from - periods) * ends).astype(float)


def _of_stores(books: Accounts) -> Iterator[Excess]:
    horizon, storage = books.horizon, books.horizon.storage
    p, short = books.schedule.p[horizon.size :], np.zeros(books.energy.shape)
    short[:, -1] = books.missing_energy * (storage.final_price == HARD)
    yield "charge", -p - storage.charge[:, None]
    yield "discharge", p - storage.discharge[:, None]
    yield "empty", -books.energy
    yield "full", books.energy - storage.capacity[:, None]
    yield "final", short


def _of_system(books: Accounts) -> Iterator[Excess]:
    horizon, shed = books.horizon, books.schedule.shed
    yield "balance", np.nan_to_num(np.abs(books.imbalance), nan=np.inf)
    may_shed = horizon.unserved_price < HARD
    yield "shed", np.maximum(-shed, shed - may_shed * np.maximum(horizon.loads, 0))
    yield "surplus", books.schedule.surplus * (horizon.surplus_price == HARD)
    yield "reserve", (books.missing_reserve * (horizon.reserve_price == HARD))[None]


def breaches(books: Accounts, tolerance: float) -> Iterator[Breach]:
    """By rule, and then by period."""
    horizon = books.horizon
    families = (
        (0, chain(_of_outputs(books), _of_switching(books))),
        (horizon.size, _of_stores(books)),
        (0, _of_system(books)),
    )
    for first, family in families:
        for rule, excess in family:
            slack = 0.5 if rule in ("must_run", "min_up", "min_down") else tolerance
            for period, row in np.argwhere(slack < excess.T):
                yield Breach(rule, first + int(row), int(period), float(excess[row, period]))
    if horizon.grid and horizon.grid.overload_price is None:
        over = books.overloads
        for k in np.flatnonzero(over.excess > tolerance):
            yield Breach(
                "overload",
                int(over.branch[k]),
                int(over.period[k]),
                float(over.excess[k]),
                int(over.outage[k]),
            )


def is_feasible(books: Accounts) -> bool:
    """With room to spare under the tolerance of the final check."""
    return next(breaches(books, 8e-7), None) is None
