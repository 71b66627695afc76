"""The exact formulas of a schedule. Every reported figure comes from here, and none from HiGHS."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eedispatch.solvers import model
from eedispatch.solvers.fleet import COST, EMISSION, Floats, Objective
from eedispatch.solvers.grid import Overloads
from eedispatch.solvers.schedule.horizon import Flags, Horizon, Schedule, paid

NOISE_MW = 1e-7  # a smaller overload or lack of reserve is rounding, and is not priced


@dataclass(frozen=True, eq=False)
class Accounts:
    """Arrays by unit or bus have a column per period. Money and emission are per period."""

    horizon: Horizon
    schedule: Schedule

    @cached_property
    def was_on(self) -> Flags:
        return np.hstack([self.horizon.setting("was_on", 1) > 0, self.schedule.on[:, :-1]])

    @cached_property
    def starts(self) -> Flags:
        return self.schedule.on & ~self.was_on

    @cached_property
    def stops(self) -> Flags:
        """The first period off."""
        return ~self.schedule.on & self.was_on

    @property
    def is_last_on(self) -> Flags:
        return np.hstack([self.stops[:, 1:], np.zeros((self.horizon.size, 1), bool)])

    @cached_property
    def before(self) -> Floats:
        """The output in the period before; NaN if the unit was off, or it is not known."""
        earlier = np.c_[self.horizon.previous, self.schedule.p[: self.horizon.size, :-1]]
        return np.where(self.was_on, earlier, np.nan)

    @cached_property
    def start_costs(self) -> Floats:
        horizon, costs = self.horizon, np.zeros(self.schedule.on.shape)
        for i in np.flatnonzero(self.starts.any(axis=1)).tolist():
            rules, starts = horizon.switching[i], np.flatnonzero(self.starts[i])
            stops = np.flatnonzero(self.stops[i]) * horizon.hours
            off_since = (stops if rules.was_on else np.r_[rules.initial_h, stops])[: len(starts)]
            costs[i, starts] = rules.start_cost(starts * horizon.hours - off_since)
        return costs

    @cached_property
    def stop_costs(self) -> Floats:
        return self.stops * self.horizon.setting("stop_cost", 0)

    def _running(self, quantity: int) -> Floats:
        horizon, on = self.horizon, self.schedule.on
        p = np.where(on, self.schedule.p[: horizon.size], horizon.low)
        with np.errstate(over="ignore", invalid="ignore"):
            values = model.curve_values(horizon.curves(quantity), horizon.shapes.points, p)
        return np.where(on, values * horizon.hours, 0.0)

    @cached_property
    def cost(self) -> Floats:
        return self._running(COST) + self.start_costs + self.stop_costs

    @cached_property
    def emission(self) -> Floats:
        return self._running(EMISSION) + self.starts * self.horizon.setting("start_emission", 0)

    def of(self, quantity: int) -> Floats:
        return self.cost if quantity == COST else self.emission

    @cached_property
    def reserve(self) -> Floats:
        """The most that each running unit could have given in that period, less its output."""
        horizon = self.horizon
        most = np.fmin(horizon.high, self.before + horizon.up[:, None])
        most = np.where(self.starts, np.minimum(most, horizon.setting("start_mw", np.inf)), most)
        most = np.where(self.is_last_on, np.minimum(most, horizon.stop_limit[:, 1:]), most)
        spare = np.maximum(most - self.schedule.p[: horizon.size], 0)
        return np.where(self.schedule.on & horizon.gives_reserve[:, None], spare, 0.0)

    @cached_property
    def missing_reserve(self) -> Floats:
        missing = self.horizon.reserve - self.reserve.sum(axis=0)
        return np.where(missing > NOISE_MW, missing, 0.0)

    @cached_property
    def energy(self) -> Floats:
        """MWh in each store at the end of each period."""
        storage, p = self.horizon.storage, self.schedule.p[self.horizon.size :]
        drawn = np.where(
            p > 0, p / storage.discharge_efficiency[:, None], p * storage.charge_efficiency[:, None]
        )
        return np.asarray(storage.initial[:, None] - self.horizon.hours * np.cumsum(drawn, axis=1))

    @cached_property
    def missing_energy(self) -> Floats:
        """MWh by which each store ends below its final level."""
        missing = self.horizon.storage.final - self.energy[:, -1]
        return np.where(missing > NOISE_MW, missing, 0.0)

    @cached_property
    def losses(self) -> Floats:
        return self.horizon.losses.at(self.schedule.p)

    @cached_property
    def injections(self) -> Floats:
        net = self.schedule.shed - self.schedule.surplus - self.horizon.loads
        np.add.at(net, self.horizon.bus, self.schedule.p)
        return net

    @cached_property
    def imbalance(self) -> Floats:
        """By island: output less losses less the demand that is served."""
        island = self.horizon.island
        net = np.zeros((island.max() + 1, self.horizon.periods))
        np.add.at(net, island, self.injections)
        return net - self.losses

    @cached_property
    def flows(self) -> Floats:
        assert self.horizon.grid
        return self.horizon.grid.flows(self.injections)

    @cached_property
    def overloads(self) -> Overloads:
        assert self.horizon.grid
        return self.horizon.grid.overloads(self.flows, NOISE_MW)

    @cached_property
    def penalties(self) -> float:
        """In money: every shortfall, surplus and overload, each at its price."""
        horizon = self.horizon
        per_hour = paid(horizon.unserved_price, self.schedule.shed).sum()
        per_hour += paid(horizon.surplus_price, self.schedule.surplus).sum()
        per_hour += paid(horizon.reserve_price, self.missing_reserve).sum()
        if horizon.grid and horizon.grid.overload_price is not None:
            per_hour += horizon.grid.overload_price * self.overloads.excess.sum()
        return float(
            per_hour * horizon.hours + paid(horizon.storage.final_price, self.missing_energy).sum()
        )

    def value(self, objective: Objective) -> float:
        cost = float(self.cost.sum()) if objective.cost else 0.0
        emission = float(self.emission.sum()) if objective.emission else 0.0
        return objective.value(cost, emission) + objective.penalty * self.penalties

    def meets_cap(self, objective: Objective) -> bool:
        if objective.cap is None:
            return True
        values = self.of(objective.cap.quantity)
        if objective.cap.with_penalties:
            values = np.append(values, self.penalties)
        return bool(values.sum() <= objective.cap.limit + 1e-11 * np.abs(values).sum() + 1e-12)
