"""Markets, and loads that bid."""

import numpy as np

from eedispatch.engine.audit import Audit
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.solvers.components.markets import Markets


class MarketRule(Rule):
    fields = groups = ("market_units",)

    def translate(self, reading: Reading) -> Markets | None:
        if not (markets := reading.in_service("market_units")):
            return None
        return Markets(
            bus=reading.buses(markets),
            buy_mw=reading.series([each.buy_mw for each in markets]),
            buy_price=reading.series([each.buy_price for each in markets]),
            sell_mw=reading.series([each.sell_mw for each in markets]),
            sell_price=reading.series([each.sell_price for each in markets]),
            emission=reading.series([each.emission_per_mwh for each in markets]),
        )

    def check(self, audit: Audit) -> None:
        for market in audit.reading.in_service("market_units"):
            i, hours = audit.reading.row[market.id], audit.reading.hours
            bought, sold = np.maximum(audit.p[i], 0), np.maximum(-audit.p[i], 0)
            audit.require("limit", bought - market.buy_mw, "buys {mw} above its buy_mw", [market])
            audit.require("limit", sold - market.sell_mw, "sells {mw} above its sell_mw", [market])
            audit.cost[i] += hours * (bought * market.buy_price - sold * market.sell_price)
            audit.emission[i] += hours * bought * market.emission_per_mwh
