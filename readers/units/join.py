"""Join a second table, of costs, to the table of units: by id, by fuel, or row for row."""

from eedispatch.readers.cells.sheet import as_text
from eedispatch.readers.columns.column import Column, ignoring
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.schemas.base import listed

COSTS = {
    *("cost_linear", "cost_quadratic", "cost_points", "cost_blocks", "cost_equation"),
    *("fuel_price", "fuel_per_mwh", "vom", "heat_rate", "hr_avg_0", "emission_linear", "co2_rate"),
    *("block_1_price", "b", "c1", "cp1", "beta"),
}
_KEYS = ("id", "fuel", "technology")


def _keys(column: Column) -> list[str]:
    return [as_text(cell).casefold() for cell in column.cells]


def _match(units: list[Column], costs: list[Column]) -> tuple[list[int | None], str]:
    """The row of costs for each unit, and in words how they were matched."""
    where, count = costs[0].header_place, len(units[0].rows)
    kinds = next((_keys(c) for c in costs if c.heading.key == "et"), [])  # pandapower's elements
    usable = [k for k in range(len(costs[0].rows)) if len(set(kinds)) < 2 or kinds[k] == "gen"]
    keyed = [c for c in costs if c.field in _KEYS and (c.heading.text or not kinds)]
    named = [c for c in keyed if c.heading.text] or keyed
    best: tuple[int, list[int | None], Column, Column] | None = None
    for theirs in named:
        rows = {key: k for k, key in enumerate(_keys(theirs)) if k in usable}
        for mine in (c for c in units if c.field in _KEYS and len(rows) == len(usable)):
            found = [rows.get(key) for key in _keys(mine)]
            if (hits := count - found.count(None)) > (best[0] if best else 0):
                best = hits, found, mine, theirs
    if best:
        _, found, mine, theirs = best
        missing = [cell for cell, k in zip(mine.cells, found, strict=True) if k is None and cell]
        if missing and mine.field == "id":
            detail = f"The table of costs has no row for {listed(map(as_text, missing))}."
            raise unreadable(where, detail)
        headings = (repr(column.heading.text or "the first column") for column in (mine, theirs))
        return found, f"by {' and '.join(headings)}"
    ids = [c for c in units if c.field == "id"]
    in_step = not named or not ids or any(_keys(a) == _keys(b) for a in named for b in ids)
    if in_step and len(usable) == count:
        return list(usable), "row for row"
    hint = f" To join them row for row, give {ignoring(named)}." if len(usable) == count else ""
    raise unreadable(
        where,
        f"The {len(usable)} rows of costs cannot be matched with the {count} units: no column of "
        f"ids or fuels agrees.{hint}",
    )


def join(units: list[Column], costs: list[Column], draft: Draft) -> list[Column]:
    found, how = _match(units, costs)
    draft.warn(costs[0].header_place, f"Joined to the units {how}.")
    rows = [None if k is None else costs[0].rows[k] for k in found]
    for column in costs:
        column.rows = rows
    return units + [column for column in costs if column.field not in _KEYS]
