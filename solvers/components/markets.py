"""Buying and selling, one way at a time."""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.components.horizon import Component, Horizon, Injections, Schedule
from eedispatch.solvers.components.model import Model
from eedispatch.solvers.components.one_way import OneWay
from eedispatch.solvers.fleet import COST, EMISSION, Floats, Ints


@dataclass(frozen=True, eq=False)
class Markets(Component):
    bus: Ints
    buy_mw: Floats
    buy_price: Floats
    sell_mw: Floats
    sell_price: Floats
    emission: Floats  # per MWh bought

    @property
    def features(self) -> set[str]:
        return {"markets"}

    def injections(self, horizon: Horizon) -> Injections:
        return Injections(self.bus, -self.sell_mw, self.buy_mw)

    def add_to(self, model: Model) -> None:
        own, hours = model.horizon.rows_of(self), model.horizon.hours
        spread = np.maximum(self.sell_price - self.buy_price, 0)
        one_way = model.refine(Markets, lambda: OneWay(model, lambda s: s.p[own], spread))
        sold, bought = one_way.split(model, model.p[own], self.sell_mw, self.buy_mw)
        model.account(COST, bought, hours * self.buy_price)
        model.account(COST, sold, -hours * self.sell_price)
        model.account(EMISSION, bought, hours * self.emission)

    def amounts(self, horizon: Horizon, schedule: Schedule, quantity: int) -> Floats:
        mwh = horizon.hours * schedule.p[horizon.rows_of(self)]
        if quantity == EMISSION:
            return np.maximum(mwh, 0) * self.emission
        return mwh * np.where(mwh > 0, self.buy_price, self.sell_price)
