"""The grid of a MATPOWER case, by the conventions of its DC model."""

import math
from typing import Any

from eedispatch.readers.cells.sheet import as_text
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.readers.systems.matpower.matlab import TableRow
from eedispatch.readers.systems.matpower.tables import Tables
from eedispatch.schemas import limits
from eedispatch.schemas.base import mw


def bus_id(row: TableRow, column: int, name: str) -> str:
    return as_text(row.number(column, name))


def _by_angle(
    row: TableRow, mw_per_degree: float, shift: float, rating: float, draft: Draft
) -> float:
    """The flow that ANGMIN and ANGMAX allow. Both 0, or beyond 360°, mean no limit."""
    if len(row.cells) < 13:
        return math.inf
    low, high = row.number(12, "ANGMIN", infinite=True), row.number(13, "ANGMAX", infinite=True)
    if low == high == 0:
        return math.inf
    ways = (math.inf if low <= -360 else shift - low), (math.inf if high >= 360 else high - shift)
    least, most = sorted(mw_per_degree * way for way in ways)
    if least <= 0:
        raise unreadable(
            row.place,
            "ANGMIN and ANGMAX allow a flow one way only, which a limit in MW cannot state. Set "
            "both to 0.",
        )
    if least < min(rating, most * (1 - 1e-9)):
        detail = f"The angle limits differ by direction. The tighter, {mw(least)}, holds both ways."
        draft.warn(row.place, detail)
    return least


def _branch(row: TableRow, base: float, isolated: set[str], draft: Draft) -> dict[str, Any]:
    ends = {"from_bus": bus_id(row, 1, "F_BUS"), "to_bus": bus_id(row, 2, "T_BUS")}
    reactance, shift = row.number(4, "BR_X") * (row.number(9, "TAP") or 1), row.number(10, "SHIFT")
    branch: dict[str, Any] = ends | {"reactance_pu": reactance, "shift_deg": shift}
    if row.number(11, "BR_STATUS") <= 0 or isolated & set(ends.values()):
        return branch | {"in_service": False}
    normal = row.number(6, "RATE_A", infinite=True) or math.inf
    emergency = row.number(8, "RATE_C", infinite=True) or normal
    by_angle = math.inf
    if reactance:
        by_angle = _by_angle(row, math.radians(base / abs(reactance)), shift, normal, draft)
    for name, rating in (("limit_mw", normal), ("emergency_mw", emergency)):
        if (limit := min(rating, by_angle)) < limits.FLEET_MW and limit != branch.get("limit_mw"):
            branch[name] = limit
    return branch


def read_network(tables: Tables, base: float | None, isolated: set[str], draft: Draft) -> float:
    """Returns the sum of the loads, with the shunts."""
    if "branch" not in tables or base is None:
        raise unreadable("The network needs mpc.branch and mpc.baseMVA, and the case lacks one.")
    buses, branches = [], []
    for k, row in enumerate(tables["bus"]):
        name, load = bus_id(row, 1, "BUS_I"), row.number(3, "PD") + row.number(5, "GS")
        buses.append({"id": name, "load_mw": 0.0 if name in isolated else load})
        draft.places[f"/network/buses/{k}"] = row.place
    for k, row in enumerate(tables["branch"]):
        branches.append({"id": f"L{k + 1}"} | _branch(row, base, isolated, draft))
        draft.places[f"/network/branches/{k}"] = row.place
    draft.problem["network"] = {"base_mva": base, "buses": buses, "branches": branches}
    return float(sum(bus["load_mw"] for bus in draft.problem["network"]["buses"]))
