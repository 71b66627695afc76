"""The grid's tables for people. In a schedule, each branch is shown in its worst period."""

from statistics import fmean

from eedispatch.reports.finished import Finished
from eedispatch.reports.tables import length
from eedispatch.reports.views import MOST_ROWS, View, Words, columns_of, only
from eedispatch.reports.wording import column

_RANKS = ("Lowest", "Lower quartile", "Median", "Upper quartile", "Highest")


def bus_prices(job: Finished) -> list[tuple[float, str]]:
    """Each bus's mean, rising."""
    found = []
    for bus, prices in job.tables.get("bus_prices", {}).items():
        if known := [price for price in prices if price is not None]:
            found.append((fmean(known), bus))
    return sorted(found)


def price_spread(job: Finished) -> View | None:
    prices, columns = bus_prices(job), dict[str, list[str]]()
    if len(prices) > MOST_ROWS:
        columns["Rank"] = Words(_RANKS)
        prices = [prices[round(k / 4 * (len(prices) - 1))] for k in range(len(_RANKS))]
    columns["Bus"] = Words(bus for _, bus in prices)
    name = "Mean price" if length(job.tables["periods"]) > 1 else "Price"
    columns[f"{name}, {job.problem.currency}/MWh"] = column(price for price, _ in prices)
    return View(columns) if prices else None


def loaded_branches(job: Finished) -> View | None:
    assert job.problem.network
    rows = []
    for branch in job.problem.network.branches:
        loadings = []
        for t, flow in enumerate(job.tables["flows"][branch.id] if branch.in_service else ()):
            limit = branch.limit_mw if flow >= 0 else branch.backward_mw
            if (limit := limit[t] if isinstance(limit, list) else limit) and limit > 0:
                loadings.append((round(100 * abs(flow) / limit, 6), flow, limit, branch))
        rows += [max(loadings, key=lambda row: row[0])] if loadings else []
    rows = sorted(rows, key=lambda row: -row[0])[:MOST_ROWS]
    columns: dict[str, list[str]] = {
        "Branch": Words(branch.id for *_, branch in rows),
        "From": Words(branch.from_bus for *_, branch in rows),
        "To": Words(branch.to_bus for *_, branch in rows),
        "Flow, MW": column((flow for _, flow, *_ in rows), 1),
        "Limit, MW": column((limit for _, _, limit, _ in rows), 1),
        "Loading, %": column((loading for loading, *_ in rows), 1),
    }
    return View(columns) if rows else None


def binding_limits(job: Finished) -> View | None:
    """Overloads first, and then the dearest."""
    if not (table := job.tables.get("binding")):
        return None
    overloads, prices = table["overload_mw"], table["price_per_mwh"]
    order = sorted(range(length(table)), key=lambda k: (-overloads[k], -(prices[k] or 0)))
    table = only(table, order[:MOST_ROWS])
    if "period" in table:
        table["period"] = [t + 1 for t in table["period"]]
    return View(columns_of(job, table, but=["limit_mw"]))
