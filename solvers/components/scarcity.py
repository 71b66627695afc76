"""Load that is shed, and output that nothing absorbs, at each bus."""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.components.horizon import (
    HARD,
    Component,
    Horizon,
    Injections,
    Prices,
    Schedule,
    paid,
)
from eedispatch.solvers.components.model import Model
from eedispatch.solvers.fleet import Floats

SIGNS = {"shedding": 1.0, "a surplus": -1.0}  # of the injections


@dataclass(frozen=True, eq=False)
class Scarcity(Component):
    """Each of its two rules has a row for every bus, if it has a price."""

    stage = 9

    @classmethod
    def absent(cls, horizon: Horizon) -> "Scarcity":
        return cls(prices=dict.fromkeys(SIGNS, np.full((1, horizon.periods), HARD)))

    @property
    def features(self) -> set[str]:
        return {rule for rule, price in self.prices.items() if (price < HARD).any()}

    def _by_rule(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        priced = [rule for rule in SIGNS if rule in self.features]
        return dict(zip(priced, np.split(rows, len(priced) or 1), strict=False))

    def injections(self, horizon: Horizon) -> Injections | None:
        none, parts = np.zeros(horizon.loads.shape), []
        if (may_shed := self.prices["shedding"] < HARD).any():
            parts.append((none, np.maximum(horizon.loads, 0) * may_shed))
        if (may_spill := self.prices["a surplus"] < HARD).any():
            parts.append((np.where(may_spill, -np.inf, none), none))
        bus = np.tile(np.arange(len(none)), len(parts))
        return Injections(bus, *np.concatenate(parts, axis=1)) if parts else None

    def add_to(self, model: Model) -> None:
        for rule, columns in self._by_rule(model.outputs(self)).items():
            model.penalise(columns, paid(self.prices[rule], SIGNS[rule]))
            if rule == "shedding":
                model.shed = columns

        def cap_prices(duals: Floats, prices: Prices) -> None:
            """One more MW of load may itself be shed."""
            price, buses = self.prices["shedding"], prices.series["buses"]
            np.minimum(buses, paid(price, model.objective.penalty), out=buses, where=price < HARD)

        model.price_readers.append(cap_prices)

    def shortfalls(self, horizon: Horizon, schedule: Schedule) -> dict[str, Floats]:
        by_rule = self._by_rule(schedule.p[horizon.rows_of(self)])
        return {rule: SIGNS[rule] * p for rule, p in by_rule.items()}
