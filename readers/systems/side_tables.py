"""A workbook's sheets of buses, branches and storage."""

import re
from collections.abc import Iterator
from typing import Any

from eedispatch.readers.cells.numbers import Numbers
from eedispatch.readers.cells.sheet import Sheet, as_text
from eedispatch.readers.columns.column import Column
from eedispatch.readers.columns.fields import wanted_instead
from eedispatch.readers.columns.header import likely_header, read_columns
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.schemas import limits
from eedispatch.schemas.base import quoted

_NAMES = {
    "buses": "bus|buses|busses|nodes?",
    "branches": "branch(es)?|lines?",
    "storage": "storage(units)?|stores|batter(y|ies)",
}
_STATUS = {"in_service": "inservice|status|brstatus"}
_HEADINGS = {
    "buses": {"id": "id|name|(bus|node)(i|id|no|name|number)?", "load_mw": "load|demand|pd|mwload"},
    "branches": {
        "id": "id|uid|name|(branch|line)(id|no|name|number)?",
        "from_bus": "from(bus|node)?|fbus|bus0|busfrom",
        "to_bus": "to(bus|node)?|tbus|bus1|busto",
        "reactance_pu": "(x|brx|reactance)(pu)?",
        "tap": "tap|ratio|trratio|tapratio",
        "shift_deg": "(phase)?shift(deg)?",
        "limit_mw": "limit|rating|ratea|capacity|snom|contrating|maxflow|(flow|thermal)limit",
        "emergency_mw": "emergency(limit|rating)?|ratec|sterating",
        **_STATUS,
    },
    "storage": {
        "id": "id|name|unit",
        "bus": "bus|node",
        "power_mw": "power|pmax",
        "charge_mw": "(max)?charge(power)?",
        "discharge_mw": "(max)?discharge(power)?",
        "capacity_mwh": "capacity|energy(capacity)?",
        "initial_mwh": "initial(energy)?",
        "final_mwh": "final(energy)?",
        "final_shortfall_price": "finalshortfallprice",
        "charge_efficiency": "charge(efficiency|eff)",
        "discharge_efficiency": "discharge(efficiency|eff)",
        **_STATUS,
    },
}
_HARMLESS = re.compile(
    r"[rb](pu)?|resistance|rateb|lterating|length|(base)?kv|v[a-z]{0,4}|(bus)?type|area|zone|q.*|mvar.*|lat.*|lo?ng.*|[xy]|notes?"
)


def kind_of(sheet: Sheet) -> str | None:
    name = re.sub(r"[\W_]|data", "", sheet.name.lower())
    return next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def _factor(column: Column) -> float:
    field, measure = str(column.field), column.measure
    if field.endswith(("_mw", "_mwh")):
        is_mva = field in ("limit_mw", "emergency_mw") and measure.text == "mva"
        is_power = measure.dimensions == (0, 0, 0, 1) and not measure.foreign
        fits = is_mva or (is_power and measure.is_energy == field.endswith("h"))
    elif field.endswith("_price"):
        fits = not wanted_instead(field, measure)
    else:
        fits = measure.text.startswith("deg") if field == "shift_deg" else bool(measure.share)
    if measure and not fits:
        raise column.refusal(
            f"{field} cannot be read in {quoted(measure.text)}. Convert the column."
        )
    return measure.share or measure.factor


def _columns(sheet: Sheet, kind: str, draft: Draft) -> dict[str, Column]:
    header, known = likely_header(sheet) or sheet.rows[0], _HEADINGS[kind]
    found: dict[str, Column] = {}
    for column in read_columns(sheet, header, draft, limits.BRANCHES):
        key, mapping = column.heading.key, column.mapping("ignore")
        if not column.mapped:
            matches = (name for name in known if re.fullmatch(f"(?:{known[name]})(mwh?)?", key))
            column.field = next(matches, None)
            if not column.measure and re.search(r"ohm|Ω|rad", column.heading.text, re.IGNORECASE):
                column.field = None
        if column.field == "id" and "id" in found:
            column.field = "ignore"
        elif column.field in found:
            raise found[column.field].clash(column)
        if column.field in known:
            found[column.field] = column
        elif column.field != "ignore" and any(column.figures) and not _HARMLESS.fullmatch(key):
            raise column.refusal(
                f"It may change the answer, but is none of {', '.join(known)}. If it "
                f"has no bearing, give {mapping}."
            )
        elif not column.mapped:
            column.warn("Ignored.")
    if not found:
        raise unreadable(sheet.place(header), f"No column is one of {', '.join(known)}.")
    return found


def _records(sheet: Sheet, kind: str, draft: Draft) -> Iterator[tuple[dict[str, Any], str]]:
    columns = _columns(sheet, kind, draft)
    texts = ("id", "bus", "service")
    factors = {name: _factor(c) for name, c in columns.items() if not name.endswith(texts)}
    rows = next(iter(columns.values())).rows
    numbers = Numbers(sheet, draft).learn_mark(rows, [columns[name].index for name in factors])
    for k, row in enumerate(filter(None, rows)):
        record: dict[str, Any] = {}
        for name, column in columns.items():
            if (cell := column.cell(k)) is None:
                continue
            if name in factors:
                record[name] = numbers.read(cell, column.place(k)) * factors[name]
            else:
                record[name] = column.flag(k) if name == "in_service" else as_text(cell)
        yield record, sheet.place(row)


def read_storage(sheet: Sheet, draft: Draft) -> None:
    for record, place in _records(sheet, "storage", draft):
        if "power_mw" in record:
            record = dict.fromkeys(("charge_mw", "discharge_mw"), record.pop("power_mw")) | record
        if not draft.options.network:
            record.pop("bus", None)
        draft.add_unit("storage_units", record, {"": place})


def read_grid(sheets: dict[str, Sheet], draft: Draft) -> None:
    if not sheets.keys() >= {"buses", "branches"}:
        raise unreadable(
            "A network needs a MATPOWER case, or a workbook with the sheets Buses and Branches."
        )
    network = draft.problem.setdefault("network", {})
    for kind in ("buses", "branches"):
        network[kind] = []
        for k, (record, place) in enumerate(_records(sheets[kind], kind, draft)):
            if "reactance_pu" in record:
                record["reactance_pu"] *= record.pop("tap", None) or 1
            for name in [name for name in ("limit_mw", "emergency_mw") if record.get(name) == 0]:
                del record[name]
                draft.warn_once(place, f"A {name} of 0 was read as none, as MATPOWER does.")
            network[kind].append(({"id": f"L{k + 1}"} if kind == "branches" else {}) | record)
            draft.places[f"/network/{kind}/{k}"] = place
    draft.problem.setdefault("demand_mw", sum(bus.get("load_mw", 0.0) for bus in network["buses"]))
