"""A problem over several periods as arrays, and a schedule for it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eedispatch.solvers.fleet import Fleet, Floats, Ints, Records
from eedispatch.solvers.grid import Grid

Flags: TypeAlias = NDArray[np.bool_]

ROUNDING_MW = 1e-9
CARRIED_MW = 4e-7  # an output from an earlier solve may miss a limit by this much
HARD = math.inf  # the price of breaking a rule that must be kept


def paid(price: Floats, amount: Floats) -> Floats:
    """A rule that is HARD costs nothing: to break it is infeasible."""
    return np.where(price < HARD, price, 0.0) * amount


def whole_periods(hours: float, period_hours: float) -> int:
    return max(math.ceil(hours / period_hours - 1e-9), 0)


@dataclass(frozen=True)
class Switching:
    """The rules of a unit that may be off."""

    initial_h: float  # on (+) or off (−) before the first period
    held: int  # periods for which it must stay as it was
    min_up: int  # periods, at least 1
    min_down: int
    tiers: tuple[tuple[float, float], ...]  # hours off, rising, and the cost of a start after them
    stop_cost: float
    start_emission: float
    must_run: bool
    start_mw: float  # infinite if there is no limit
    stop_mw: float
    previous_reserve: float  # MW held before the first period
    trip: int | None  # the period of an outage for which it cannot come down to `stop_mw`

    @property
    def was_on(self) -> bool:
        return self.initial_h > 0

    def start_cost(self, hours_off: Floats) -> Floats:
        after, costs = np.array(self.tiers).T
        return np.asarray(costs[np.searchsorted(after[1:], hours_off + 1e-9, "right")])


@dataclass(frozen=True)
class Storage:
    """One entry per store."""

    charge: Floats  # MW
    discharge: Floats
    capacity: Floats  # MWh
    initial: Floats
    final: Floats
    final_price: Floats  # per MWh below `final`; HARD if it must be reached
    charge_efficiency: Floats
    discharge_efficiency: Floats


@dataclass(frozen=True)
class Losses:
    rows: Ints  # of a schedule's outputs, for each row of b
    b: Floats
    b0: Floats
    b00: float

    def at(self, p: Floats) -> Floats:
        lossy = p[self.rows]
        return np.asarray((lossy * (self.b @ lossy)).sum(axis=0) + self.b0 @ lossy + self.b00)

    def rates(self, p: Floats) -> Floats:
        """MW delivered per extra MW of each output."""
        rates = np.ones_like(p)
        rates[self.rows] -= self.b0[:, None] + 2 * self.b @ p[self.rows]
        return rates


@dataclass(frozen=True, eq=False)
class Horizon:
    """The n generators in service over T periods. In a schedule's outputs, the stores follow
    them.
    """

    hours: float  # of a period
    demand: Floats  # (T,)
    reserve: Floats  # (T,)
    unserved_price: Floats  # (T,) per MWh, or HARD
    surplus_price: Floats
    reserve_price: Floats
    shapes: Fleet  # the distinct curves, with the outputs that limits and zones allow on each
    shape_of: Ints  # (n, T); along a row it changes only with the wind
    low: Floats  # (n, T) while running
    high: Floats  # (n, T), with any derating. Below `low` the unit cannot run
    is_out: Flags  # (n, T) its derating and its zones leave it no output
    gives_reserve: Flags  # (n,)
    up: Floats  # (n,) per period; infinite if there is no limit
    down: Floats
    ramp_waived: Flags  # (n, T) a derating overrides the ramp down into this period
    previous: Floats  # (n,) NaN if it is not known, or the unit was off
    switching: dict[int, Switching]
    storage: Storage
    losses: Losses
    grid: Grid | None
    bus: Ints  # by row of the outputs; all zero without a grid

    @classmethod
    def of_interval(cls, fleet: Fleet) -> "Horizon":
        unlimited = np.full(fleet.size, np.inf)
        return cls(
            hours=1.0,
            demand=np.array([fleet.demand]),
            reserve=np.zeros(1),
            unserved_price=np.full(1, HARD),
            surplus_price=np.full(1, HARD),
            reserve_price=np.full(1, HARD),
            shapes=fleet,
            shape_of=np.arange(fleet.size)[:, None],
            low=fleet.low[:, None],
            high=fleet.high[:, None],
            is_out=np.zeros((fleet.size, 1), bool),
            ramp_waived=np.zeros((fleet.size, 1), bool),
            gives_reserve=np.zeros(fleet.size, bool),
            up=unlimited,
            down=unlimited,
            previous=np.full(fleet.size, np.nan),
            switching={},
            storage=Storage(*np.zeros((8, 0))),
            losses=Losses(np.arange(len(fleet.b0)), fleet.b, fleet.b0, fleet.b00),
            grid=None,
            bus=np.zeros(fleet.size, np.int64),
        )

    @property
    def size(self) -> int:
        return len(self.low)

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def stores(self) -> int:
        return len(self.storage.charge)

    @property
    def has_losses(self) -> bool:
        return len(self.losses.rows) > 0

    @cached_property
    def features(self) -> set[str]:
        has = {
            "commitment": self.switching,
            "storage": self.stores,
            "reserve": self.reserve.any(),
            "reserve shortfall": (self.reserve * (self.reserve_price < HARD)).any(),
            "shedding": (self.unserved_price < HARD).any(),
            "surplus": (self.surplus_price < HARD).any(),
            "losses": self.has_losses,
            "network": self.grid,
            "waived ramps": self.ramp_waived[:, 1:].any(),
        }
        return {name for name, is_present in has.items() if is_present}

    def curves(self, quantity: int) -> Records:
        """(n, T)."""
        if (self.shape_of == self.shape_of[:, :1]).all():
            return np.broadcast_to(
                self.shapes.curves[quantity, self.shape_of[:, :1]], self.low.shape
            )
        return self.shapes.curves[quantity, self.shape_of]

    @property
    def fall(self) -> Floats:
        """(n, T) the ramp down into each period."""
        return np.where(self.ramp_waived, np.inf, self.down[:, None])

    @cached_property
    def stop_limit(self) -> Floats:
        """(n, T + 1) the most in the period before, for a unit that stops in this one."""
        limit = np.repeat(self.setting("stop_mw", np.inf), self.periods + 1, axis=1)
        for i, rules in self.switching.items():
            if rules.trip is not None and rules.trip < self.periods:
                limit[i, rules.trip] = np.inf
        return limit

    @property
    def before_first(self) -> Floats:
        """Output and reserve before the first period."""
        return self.previous + self.setting("previous_reserve", 0)[:, 0]

    @cached_property
    def reach(self) -> tuple[Floats, Floats]:
        """`low` and `high`, with the first period within a ramp of the output before it."""
        low, high = self.low.copy(), self.high.copy()
        low[:, 0] = np.fmax(low[:, 0], self.previous - self.fall[:, 0])
        high[:, 0] = np.fmin(high[:, 0], self.previous + self.up)
        all_but = (low > high) & (low <= high + CARRIED_MW) & ~self.is_out
        return np.where(all_but, high, low), high

    @cached_property
    def output_range(self) -> tuple[Floats, Floats]:
        """Of every row of a schedule's outputs, whether the unit runs or not."""
        low, high = (end.copy() for end in self.reach)
        free = list(self.switching)
        low[free], high[free] = np.minimum(low[free], 0), np.maximum(high[free], 0)
        along = np.ones(self.periods)
        return (
            np.vstack([low, np.outer(-self.storage.charge, along)]),
            np.vstack([high, np.outer(self.storage.discharge, along)]),
        )

    @cached_property
    def loads(self) -> Floats:
        """(buses, T). Without a grid there is one bus."""
        return np.outer(self.grid.shares if self.grid else [1.0], self.demand)

    @property
    def island(self) -> Ints:
        return self.grid.island if self.grid else np.zeros(1, np.int64)

    def setting(self, name: str, default: float) -> Floats:
        """A field of `Switching` for every unit, as a column."""
        values = np.full((self.size, 1), float(default))
        values[list(self.switching), 0] = [getattr(each, name) for each in self.switching.values()]
        return values

    @cached_property
    def held(self) -> tuple[Flags, Flags]:
        """Where a unit must run, and where it cannot, whatever the others do."""
        low, high = self.reach
        was_on, early = (
            self.setting("was_on", 1) > 0,
            np.arange(self.periods) < self.setting("held", 0),
        )
        must = (self.setting("must_run", 1) > 0) | (was_on & early)
        must[:, 0] |= self.before_first > self.stop_limit[:, 0] + CARRIED_MW
        return must, self.is_out | (high < low) | (~was_on & early)

    def first(self, periods: int) -> "Horizon":
        """The start of the horizon, with no rule on the energy left at its end."""
        if periods == self.periods:
            return self
        cut = {
            name: getattr(self, name)[..., :periods]
            for name in (
                *("demand", "reserve", "unserved_price", "surplus_price", "reserve_price"),
                *("shape_of", "low", "high", "is_out", "ramp_waived"),
            )
        }
        return replace(self, **cut, storage=replace(self.storage, final=0 * self.storage.final))


@dataclass(frozen=True)
class Schedule:
    p: Floats  # (n + stores, T), MW; 0 while off
    on: Flags  # (n, T)
    shed: Floats  # (buses, T) demand that is not served, MW
    surplus: Floats  # (buses, T) output that nothing absorbs

    def as_array(self) -> Floats:
        return np.vstack([self.p, self.on, self.shed, self.surplus])

    @classmethod
    def from_array(cls, horizon: Horizon, array: Floats) -> "Schedule":
        rows = [horizon.size + horizon.stores, horizon.size, len(horizon.island)]
        p, on, shed, surplus = np.split(array, np.cumsum(rows))
        return cls(p, on > 0.5, shed, surplus if len(surplus) else 0 * shed)  # format 2 has none

    @classmethod
    def running(cls, horizon: Horizon, p: Floats) -> "Schedule":
        """With every unit on, and no demand shed."""
        return cls(p, np.ones(horizon.low.shape, bool), *np.zeros((2, *horizon.loads.shape)))
