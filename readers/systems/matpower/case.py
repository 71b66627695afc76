"""A problem from a MATPOWER case: its generators, their costs, and the sum of its loads."""

import math
from itertools import groupby
from typing import Any

from eedispatch.readers.draft import Draft, unreadable
from eedispatch.readers.systems.matpower.matlab import TableRow
from eedispatch.readers.systems.matpower.network import bus_id, read_network
from eedispatch.readers.systems.matpower.tables import tables_of
from eedispatch.readers.units.repeats import distinct
from eedispatch.schemas import limits
from eedispatch.schemas.base import mw, quoted

ISOLATED = 4  # a bus type


def _covering(points: list[list[float]], low: float, high: float) -> list[list[float]]:
    """The points, with their end pieces drawn on to the unit's limits, as MATPOWER does."""
    points = list(points)
    for end, limit, short in ((0, low, points[0][0] - low), (-1, high, high - points[-1][0])):
        (x0, y0), (x1, y1) = points[:2] if end == 0 else points[-2:]
        if short > 1e-6 and x1 > x0:
            points[end] = [limit, y0 + (y1 - y0) * (limit - x0) / (x1 - x0)]
    return points


def _cost(row: TableRow, unit: dict[str, Any], draft: Draft) -> dict[str, Any]:
    model, terms = row.number(1, "MODEL"), row.number(4, "NCOST")
    if model not in (1, 2) or not (terms.is_integer() and 0 <= terms <= limits.POINTS_PER_UNIT):
        raise unreadable(row.place, "MODEL must be 1 or 2, and NCOST a whole number up to 1,000.")
    values = [row.number(5 + k, "COST") for k in range(int(terms) * (2 if model == 1 else 1))]
    if any(row.number(k + 1, "COST") for k in range(4 + len(values), len(row.cells))):
        draft.warn(row.place, f"Values beyond the {terms:g} that NCOST counts were ignored.")
    if model == 2:
        if any(values[:-3]):
            detail = "The cost is a polynomial above degree 2. Give it as points (MODEL 1)."
            raise unreadable(row.place, detail)
        return dict(zip(("constant", "linear", "quadratic"), reversed(values), strict=False))
    points = [point for point, _ in groupby(values[k : k + 2] for k in range(0, len(values), 2))]
    if len(points) < 2 or not unit.get("in_service", True):
        return {"points": points}
    covering = _covering(points, unit["p_min_mw"], unit["p_max_mw"])
    if covering != points:
        detail = f"The cost of {quoted(unit['id'])} was drawn on in a straight line to its limits."
        draft.warn(row.place, detail)
    return {"points": covering}


def _names(tables: dict[str, list[TableRow]], draft: Draft) -> list[str]:
    rows, count = tables.get("gen_name"), len(tables["gen"])
    if not rows:
        return [f"G{k + 1}" for k in range(count)]
    cells = rows[0].cells if len(rows) == 1 < count else [row.cells[0] for row in rows]
    names = [cell.strip() for cell in cells]
    if len(names) != count:
        detail = f"mpc.gen_name has {len(names)} names for {count} generators."
        raise unreadable(rows[0].place, detail)
    if distinct(names) != names:
        draft.warn(rows[0].place, "Names that are empty or repeated were given their row's number.")
    return distinct(names)


def _finite_limits(generators: list[TableRow], demand: float, draft: Draft) -> list[list[float]]:
    """Each PMIN and PMAX, with an infinite one replaced by a figure that cannot bind."""
    ends = [
        [row.number(10, "PMIN", infinite=True), row.number(9, "PMAX", infinite=True)]
        for row in generators
    ]
    unlimited = [
        (k, side) for k, pair in enumerate(ends) for side in (0, 1) if math.isinf(pair[side])
    ]
    if len({side for _, side in unlimited}) > 1 and len({k for k, _ in unlimited}) > 1:
        detail = "One generator has no PMAX and another no PMIN, so the outputs may be unbounded."
        raise unreadable(generators[unlimited[0][0]].place, f"{detail} Give one a figure.")
    finite = math.fsum(abs(end) for pair in ends for end in pair if abs(end) < 1e100)
    reach = min(2 * (finite + abs(demand)) + 1, 1e9)
    beyond = min(10 ** math.ceil(math.log10(reach)), limits.UNIT_MW)
    for k, side in unlimited:
        ends[k][side] = math.copysign(beyond, ends[k][side])
        detail = f"{('PMIN', 'PMAX')[side]} is infinite, and was read as {mw(ends[k][side])}."
        draft.warn(generators[k].place, detail)
    return ends


def read_matpower(source: str, draft: Draft) -> None:
    tables, base = tables_of(source, draft)
    buses, generators, costs = tables["bus"], tables["gen"], tables["gencost"]
    count = len(generators)
    if count > limits.UNITS:
        raise unreadable(f"There are {count:,} generators; the limit is {limits.UNITS:,} units.")
    if len(costs) not in (count, 2 * count):  # a second half prices reactive power
        detail = f"mpc.gencost has {len(costs)} rows for {count} generators."
        raise unreadable(costs[0].place, detail)
    isolated = set()
    for bus in (bus for bus in buses if bus.number(2, "BUS_TYPE") == ISOLATED):
        isolated.add(bus_id(bus, 1, "BUS_I"))
        draft.warn(bus.place, "The bus is isolated, so its load and generators are left out.")
    loads = [bus.number(3, "PD") for bus in buses if bus_id(bus, 1, "BUS_I") not in isolated]
    demand = math.fsum(loads) if max(map(abs, loads), default=0) < 1e100 else math.inf
    options = draft.options
    if options.network:
        demand = read_network(tables, base, isolated, draft)
        scope = "The grid is MATPOWER's DC model: no losses, voltages or reactive power"
    else:
        scope = (
            f"The network is ignored; to respect it, give {options.spelt('network', True)}. "
            "There are no line limits, losses, shunts or reactive power"
        )
    scope += ", and no ramps" if options.commit else ", and no ramps or start-up costs"
    draft.problem["demand_mw"] = demand
    draft.warnings.insert(0, f"{scope}. The bus loads add up to {mw(demand)}.")
    ends = _finite_limits(generators, max(abs(demand), abs(draft.options.demand_mw or 0)), draft)
    names = _names(tables, draft)
    for name, row, cost, (low, high) in zip(names, generators, costs, ends, strict=False):
        unit: dict[str, Any] = {"id": name, "p_min_mw": low, "p_max_mw": high}
        if row.number(8, "GEN_STATUS") <= 0 or bus_id(row, 1, "GEN_BUS") in isolated:
            unit["in_service"] = False
        unit["cost"] = _cost(cost, unit, draft)
        if options.network:
            unit["bus"] = bus_id(row, 1, "GEN_BUS")
        if options.commit and low >= 0:  # a dispatchable load is never switched
            unit["commitment"] = {
                "start_cost": cost.number(2, "STARTUP"),
                "stop_cost": cost.number(3, "SHUTDOWN"),
            }
        draft.add_unit("thermal_units", unit, {"": row.place, "/cost": cost.place})
