"""Fuel that is burnt, and what its price adds to the cost. The curves carry it to the solvers."""

import numpy as np

from eedispatch.engine.audit import Audit
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.schemas.base import listed
from eedispatch.solvers.model import on_points


class FuelRule(Rule):
    fields = ("fuel_prices",)

    def translate(self, reading: Reading) -> None:
        return None

    def check(self, audit: Audit) -> None:
        reading, prices = audit.reading, audit.reading.problem.fuel_prices
        totals = {u.fuel_use.fuel: 0.0 for u in reading.problem.thermal_units if u.fuel_use}
        for i, use in reading.having("fuel_use"):
            p = audit.p[i]
            burnt = (use.quadratic * p + use.linear) * p + use.constant
            if use.points:
                burnt += on_points(np.array(use.points), p) if use.points[1:] else use.points[0][1]
            burnt *= audit.on[i] * reading.hours
            audit.cost[i] += (
                np.subtract(prices.get(use.fuel, use.included_price), use.included_price) * burnt
            )
            audit.of_unit[reading.units[i].id]["fuel_used"] = float(burnt.sum())
            totals[use.fuel] += float(burnt.sum())
        if totals:
            audit.fields["fuels"] = [{"id": name, "used": used} for name, used in totals.items()]
        if unburnt := [name for name in prices if name not in totals]:
            audit.warnings.append(
                f"No unit's fuel_use names {listed(unburnt)}, so no price of that counts."
            )
