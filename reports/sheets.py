"""The named tables, laid out as the CSV file, the sheets of a workbook and a frame.

Each layout leads with the columns that callers may count on. Any other follows, if it is filled.
"""

from collections.abc import Sequence

from eedispatch.reports.tables import (
    Document,
    Table,
    Tables,
    filled,
    length,
    records_in,
    series_in,
    tables_of,
)

_DISPATCH = ("id", "p_mw", "cost", "emission", "expected_shortfall_mw", "expected_surplus_mw")
_UNITS = ("id", "cost", "emission", "starts", "start_cost")
_PERIODS = (
    *("demand_mw", "cost", "emission", "losses_mw", "unserved_mw", "reserve_mw"),
    *("unserved_reserve_mw", "price_per_mwh", "reserve_price"),
)
_BINDING = ("branch", "outage", "period", "flow_mw", "limit_mw", "overload_mw", "price_per_mwh")


def _pick(table: Table, names: Sequence[str]) -> Table:
    return {name: table.get(name, [None] * length(table)) for name in names}


def _headed(table: Table, field: str) -> Table:
    return {f"{name} {field}": cells for name, cells in table.items()}


def _numbered(table: Table) -> Table:
    return {"period": list(range(1, length(table) + 1))} | table


def _schedule(tables: Tables) -> tuple[Table, Table]:
    """A row per period: the columns that lead, and the others."""
    periods, units = tables["periods"], tables["units"]
    leading = _pick(periods, ["start", *_PERIODS] if "start" in periods else _PERIODS)
    leading |= _headed(tables["output"], "p_mw")
    for name, starts in zip(*_pick(units, ["id", "starts"]).values(), strict=True):
        if starts is not None:
            leading[f"{name} on"] = [int(on) for on in tables["on"][name]]
        for field, series in (("energy_mwh", "energy"), ("fuel", "units.fuel")):
            if name in tables.get(series, ()):
                leading[f"{name} {field}"] = tables[series][name]
    others = filled(periods)
    for each in series_in(tables, named=False):
        field = each.field if each.owners == "units" else f"{each.owners}.{each.field}"
        others |= _headed(filled(each), field)
    return leading, others


def _first_sheet(result: Document, labels: Document) -> Table:
    """A row per unit or per period. `labels` tell the points of a front apart."""
    tables = tables_of(result)
    if "periods" in result:
        leading, others = _schedule(tables)
        leading = _numbered(leading)
    else:
        leading, others = _pick(tables["units"], _DISPATCH), filled(tables["units"])
    return leading | {name: [label] * length(leading) for name, label in labels.items()} | others


def _points(front: Table, best: int) -> Table:
    points = list(range(length(front)))
    labels = {"point": points, "best_compromise": [int(k == best) for k in points]}
    labels |= _pick(front, ["weight", "emission_cap"])
    labels |= {f"total_{name}": front[name] for name in ("cost", "emission")}
    return labels | filled(_pick(front, ["penalty_cost"]))


def _stacked(sheets: list[Table]) -> Table:
    names = list(dict.fromkeys(name for sheet in sheets for name in sheet))
    alike = [_pick(sheet, names) for sheet in sheets]
    return {name: [cell for sheet in alike for cell in sheet[name]] for name in names}


def _across_periods(tables: Tables, owners: str) -> Table:
    """A row for each id and series, since a grid can have more parts than a sheet has columns."""
    parts = []
    for each in (series for series in series_in(tables) if series.owners == owners):
        periods = enumerate(zip(*each.values(), strict=True), 1)
        cells = {f"period_{t}": list(values) for t, values in periods}
        parts.append({"id": list(each), "field": [each.field] * len(each)} | cells)
    has_figures = filled(tables[owners]).keys() - {"id"}
    return _stacked([*parts, tables[owners]] if has_figures else parts)


def sheets_of(result: Document) -> Tables:
    """By title. The first is the CSV file."""
    tables = tables_of(result)
    if "runs" in tables:
        return {name.replace("_", " ").capitalize(): table for name, table in tables.items()}
    is_day = "on" in tables
    title = "Schedule" if is_day else "Dispatch"
    if "front" in tables:
        points = _points(tables.pop("front"), result["best_compromise"])
        labels = ({name: points[name][k] for name in points} for k in points["point"])
        sheets = {title: _stacked(list(map(_first_sheet, result["front"], labels)))}
        sheets["Front"] = points
    else:
        sheets = {title: _first_sheet(result, {})}
    if is_day and "front" not in result:
        sheets["Units"] = _pick(tables["units"], _UNITS) | filled(tables["units"])
        sheets["Reserve"] = _numbered(_headed(tables["unit_reserves"], "reserve_mw"))
    for name, table in records_in(tables).items():
        sheets[name.capitalize()] = _across_periods(tables, name) if is_day else table
    if "binding" in tables:
        binding = sheets["Binding"] = _pick(tables["binding"], _BINDING) | tables["binding"]
        binding["period"] = [None if t is None else t + 1 for t in binding["period"]]
    return sheets


def frame_of(result: Document) -> Table:
    """A row per run of a study, point of a front, period or unit."""
    tables = tables_of(result)
    if "runs" in tables:
        return _pick(tables["runs"], ["algorithm", "seed", "value"]) | tables["runs"]
    if "front" in tables:
        outputs = [tables_of(point)["output"] for point in result["front"]]
        by_unit = {} if "on" in tables else _stacked(outputs)
        return tables["front"] | _headed(by_unit, "p_mw")
    if "periods" in result:
        leading, others = _schedule(tables)
        return leading | others
    return tables["units"]
