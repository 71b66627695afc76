"""DC lines, and borders between zones."""

import numpy as np

from eedispatch.engine.audit import Audit, Document, listed_figures
from eedispatch.engine.reading import Reading, column
from eedispatch.engine.rule import Rule
from eedispatch.schemas.base import listed, mw, quoted
from eedispatch.schemas.network import Link
from eedispatch.solvers.components import Diagnosis, Horizon, Prices, Schedule
from eedispatch.solvers.components.links import Links


def links_of(reading: Reading) -> list[Link]:
    """Those in service."""
    network = reading.problem.network
    return [link for link in network.links if link.in_service] if network else []


class LinkRule(Rule):
    fields = ()
    order = 6

    def translate(self, reading: Reading) -> Links | None:
        if not ((links := links_of(reading)) and reading.topology):
            return None
        ends = [link.from_bus for link in links] + [link.to_bus for link in links]
        return Links(
            bus=np.array([reading.topology.bus_index[name] for name in ends], np.int64),
            forward=reading.series([link.limit_mw for link in links]),
            reverse=reading.series([link.backward_mw for link in links]),
            loss=column(link.loss for link in links),
            cost=column(link.cost_per_mwh for link in links),
        )

    def decisions(self, reading: Reading, horizon: Horizon, schedule: Schedule) -> Document:
        ids = [link.id for link in links_of(reading)]
        return {"link_mw": dict(zip(ids, schedule.series.get("links", ()), strict=True))}

    def check(self, audit: Audit) -> None:
        reading, self._rows = audit.reading, list[Document]()
        if not ((network := reading.problem.network) and reading.topology):
            return
        for link in network.links:
            [flow] = reading.series([audit.decisions["link_mw"].get(link.id)], 0.0)
            excess = np.maximum(flow - link.limit_mw, -flow - link.backward_mw)
            excess = excess if link.in_service else np.abs(flow)
            for t in np.flatnonzero(excess > audit.tolerance).tolist():
                text = f"link {quoted(link.id)} carries {mw(excess[t])} more than it may."
                audit.violation("overload", t, excess[t], text, branch_id=link.id)
            flow *= link.in_service
            lost, cost = link.loss * np.abs(flow), reading.hours * link.cost_per_mwh * np.abs(flow)
            for bus, received in ((link.from_bus, -flow), (link.to_bus, flow)):
                audit.injections[reading.topology.bus_index[bus]] += received - lost * (
                    received > 0
                )
            audit.of_period["losses_mw"] = audit.of_period["losses_mw"] + lost
            audit.link_cost += cost
            audit.flows[link.id] = flow
            self._rows.append({"id": link.id, "flow_mw": flow, "loss_mw": lost, "cost": cost.sum()})

    def report(self, audit: Audit, prices: Prices | None) -> None:
        reading, none = audit.reading, np.full(audit.reading.periods, 0.0 if prices else np.nan)
        ids = [link.id for link in links_of(reading)]
        by_id = (
            dict(zip(ids, np.abs(prices.series["links"]), strict=True)) if prices and ids else {}
        )
        for row in self._rows:
            row["price_per_mwh"] = by_id.get(row["id"], none)
            for name in ("flow_mw", "loss_mw", "price_per_mwh"):
                figures = listed_figures(row[name])
                row[name] = figures if reading.is_day else figures[0]
        audit.fields["links"] = self._rows or None

    def explain(self, reading: Reading, found: Diagnosis) -> tuple[str, str] | None:
        if found.cause != "links":
            return None
        names = listed(link.id for link in links_of(reading))
        return (
            f"the zones cannot all be balanced within the limits of the links {names}.",
            "network",
        )
