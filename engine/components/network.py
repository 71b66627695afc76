"""Branch limits, in the intact grid and after outages."""

from typing import Any

import numpy as np

from eedispatch.engine.audit import MOST_VIOLATIONS, Audit, listed_figures
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.engine.topology import Topology
from eedispatch.schemas.base import mw, quoted
from eedispatch.solvers.components import HARD, Diagnosis, Prices
from eedispatch.solvers.components.network import Network
from eedispatch.solvers.grid import Overloads
from eedispatch.solvers.tolerances import NOISE_MW

NO_PRICE = 1e-7  # of the mean bus price
MOST_NAMED = 10


def _in_words(topology: Topology, over: Overloads, k: int) -> str:
    ids = topology.branch_ids
    after = f" after the loss of {quoted(ids[over.outage[k]])}" * bool(over.outage[k] >= 0)
    return f"{quoted(ids[over.branch[k]])} by {mw(over.excess[k])}{after}"


def _keys(limits: Overloads) -> list[tuple[int, ...]]:
    return list(
        map(tuple, np.c_[limits.period, limits.branch, limits.outage, limits.sign].tolist())
    )


class NetworkRule(Rule):
    """The power flow is the request's own formula. The limits and the injections are read anew."""

    fields = ("network",)
    order = 8

    def translate(self, reading: Reading) -> Network | None:
        if not ((network := reading.problem.network) and reading.topology):
            return None
        branches = [branch for branch in network.branches if branch.in_service]
        limits = [
            reading.series(each, np.inf)
            for each in ([b.limit_mw for b in branches], [b.backward_mw for b in branches])
        ]
        emergency = reading.series([branch.emergency_mw for branch in branches])
        limits += [np.where(np.isnan(emergency), each, emergency) for each in limits]
        price = reading.series([network.overload_price], HARD) * reading.hours
        return Network(reading.topology.grid, *limits, prices={"grid": price})

    def check(self, audit: Audit) -> None:
        network, topology = audit.reading.problem.network, audit.reading.topology
        if not (network and topology):
            return
        branches = [branch for branch in network.branches if branch.in_service]
        forward, reverse, emergency = (
            audit.reading.series([vars(b)[name] for b in branches])
            for name in ("limit_mw", "reverse_mw", "emergency_mw")
        )
        sides = forward, np.where(np.isnan(reverse), forward, reverse)
        after = (np.where(np.isnan(emergency), side, emergency) for side in sides)
        self._limits = np.nan_to_num([*sides, *after], nan=np.inf)
        self._grid, self._flows = topology.grid, topology.grid.flows(audit.injections)
        self._over = over = self._grid.overloads(self._flows, list(self._limits), NOISE_MW)
        if vars(audit.reading.problem).get("limits"):
            audit.flows |= zip(topology.branch_ids, self._flows, strict=True)
        if network.overload_price:
            audit.charge(network.overload_price * audit.reading.hours, over.excess)
            if count := len(over.excess):
                audit.warnings.append(
                    f"{count:,} limits are overloaded, by up to {mw(over.excess.max())}."
                )
        else:
            for k in np.flatnonzero(over.excess > audit.tolerance)[:MOST_VIOLATIONS].tolist():
                text = f"the flow overloads branch {_in_words(topology, over, k)}."
                ids = {"branch_id": topology.branch_ids[over.branch[k]]}
                ids |= (
                    {"outage": topology.branch_ids[over.outage[k]]} if over.outage[k] >= 0 else {}
                )
                audit.violation("overload", int(over.period[k]), over.excess[k], text, **ids)
        audit.warnings += topology.warnings

    def _binding(
        self, audit: Audit, ids: list[str], prices: dict[tuple[int, ...], Any]
    ) -> list[Any]:
        """The limits that have a price or are overloaded."""
        grid, flows = self._grid, self._flows
        keys = sorted({*_keys(self._over), *prices})
        period, branch, outage, sign = np.array(keys, np.int64).reshape(-1, 4).T
        flow = flows[branch, period] + grid.lodf(branch, outage) * flows[outage, period]
        limit = self._limits[2 * (outage >= 0) + (sign < 0), branch, period]
        return [
            {
                "branch": ids[b],
                "outage": ids[o] if o >= 0 else None,
                "period": t if audit.reading.is_day else None,
                "flow_mw": f,
                "limit_mw": most,
                "overload_mw": side * f - most if side * f - most > NOISE_MW else 0.0,
                "price_per_mwh": prices.get((t, b, o, side)),
            }
            for (t, b, o, side), f, most in zip(keys, flow.tolist(), limit.tolist(), strict=True)
        ]

    def report(self, audit: Audit, prices: Prices | None) -> None:
        network, topology = audit.reading.problem.network, audit.reading.topology
        if not (network and topology):
            return
        by_branch, by_limit = np.full(self._flows.shape, 0.0 if prices else np.nan), {}
        if prices and (limits := prices.labels.get("grid")):
            np.add.at(by_branch, (limits.branch, limits.period), prices.series["grid"])
            least = NO_PRICE * np.abs(np.nan_to_num(prices.series["buses"])).mean()
            pairs = zip(_keys(limits), prices.series["grid"].tolist(), strict=True)
            by_limit = {key: price for key, price in pairs if price > least}
        pick = slice(None) if audit.reading.is_day else 0
        tables = np.zeros((2, len(network.branches), audit.reading.periods))
        tables[:, [branch.in_service for branch in network.branches]] = self._flows, by_branch
        branches = zip(
            network.branches, *(listed_figures(each[:, pick]) for each in tables), strict=True
        )
        bus_prices = listed_figures(audit.of_bus.pop("price_per_mwh")[:, pick])
        buses = [
            {"id": bus.id, "price_per_mwh": x}
            for bus, x in zip(network.buses, bus_prices, strict=True)
        ]
        for name, by_bus in audit.of_bus.items():
            for k in np.flatnonzero(by_bus.any(axis=1)):
                buses[k][name] = by_bus[k].tolist()
        audit.fields |= {
            "buses": buses,
            "branches": [{"id": b.id, "flow_mw": mw, "price_per_mwh": x} for b, mw, x in branches],
            "binding": self._binding(audit, topology.branch_ids, by_limit),
        }

    def explain(self, reading: Reading, found: Diagnosis) -> tuple[str, str] | None:
        if found.cause != "grid":
            return None
        text = "no dispatch keeps the flows within their limits."
        if (nearest := found.nearest) and reading.topology:
            over = nearest.horizon[Network].overloads(nearest.horizon, nearest.schedule)
            over = over.only(np.flatnonzero(over.period == found.period))
            worst = np.argsort(-over.excess)[:MOST_NAMED].tolist()
            named = ", ".join(_in_words(reading.topology, over, k) for k in worst)
            more = f", and {len(over.excess) - len(worst):,} more" * (len(over.excess) > len(worst))
            text += (
                f" These branches cannot be relieved, and at best are overloaded: {named}{more}."
            )
        return f"{text} With an overload_price, overloads are priced and reported.", "network"
