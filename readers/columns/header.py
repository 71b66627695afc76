"""Find a table's header and its rows of data, and what each column means."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from eedispatch.readers.cells.numbers import Numbers, is_numeric, parse_number
from eedispatch.readers.cells.sheet import Row, Sheet, as_text, column_letters
from eedispatch.readers.columns import fields
from eedispatch.readers.columns.headings import Heading, heading_of
from eedispatch.readers.columns.meanings import SPELT, meaning
from eedispatch.readers.columns.measures import Measure
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.readers.options import ImportOptions
from eedispatch.schemas import limits
from eedispatch.schemas.base import quoted, suggestion

MISSING = {"na", "n/a", "n.a.", "#n/a", "nan", "-", "--", "–", "—", "null", "none"}
LIMITS = {
    "p_max_mw",
    "p_min_mw",
    "rated_mw",
    "block_1_mw",
    "block_1_to_mw",
    "block_1_size_mw",
    "cost_blocks",
}


@dataclass(eq=False)
class Column:
    sheet: Sheet
    header: Row
    index: int
    heading: Heading
    measure: Measure
    field: str | None
    mapped: bool  # the caller said what it is
    rows: list[Row | None]  # one for each row of the table of units
    numbers: Numbers | None = None

    def __str__(self) -> str:
        return f"{column_letters(self.index)} ({self.heading.text[:60]!r})"

    def place(self, k: int | None = None) -> str:
        row = self.header if k is None else self.rows[k] or self.header
        return f"{self.sheet.place(row)}, column {self}"

    @property
    def is_certain(self) -> bool:
        """Whether its scale is beyond doubt: the caller, its unit or its exact name gives it."""
        return self.mapped or bool(self.measure) or self.heading.text == self.field

    @property
    def cells(self) -> list[Any]:
        """With None for every way to write nothing."""
        values = (row[self.index] if row else None for row in self.rows)
        return [None if isinstance(v, str) and v.lower() in MISSING else v for v in values]

    @property
    def figures(self) -> list[float]:
        """The cells that are numbers, for judging the column. Records read them strictly."""
        mark = (self.numbers and self.numbers.mark) or "."
        found = (
            parse_number(cell.removesuffix("%"), mark) if isinstance(cell, str) else cell
            for cell in self.cells
        )
        return [float(x) for x in found if x is not None and is_numeric(x) and abs(x) < 1e300]


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


@lru_cache(maxsize=1)
def _mappings(pairs: tuple[str, ...]) -> dict[str, tuple[str, Measure]]:
    found = {}
    for pair in pairs:
        heading, equals, target = pair.rpartition("=")
        field, _, unit = target.strip().partition("(")
        if not equals:
            raise unreadable("", f"Write a column's meaning as HEADING=FIELD, not {quoted(pair)}.")
        if not (fields.is_field(field := field.strip()) or field in fields.OF_OTHER_TABLES):
            raise unreadable(
                "", f"{quoted(field)} is not a field. {suggestion(field, fields.EVERY)}"
            )
        measure = heading_of(f"x ({unit}").measure
        if unit and not measure:
            raise unreadable(
                "", f"{quoted(unit.rstrip(')'))} is not a unit of measure that is known."
            )
        found[_plain(heading)] = field, measure
    return found


def mapping_for(text: str, options: ImportOptions) -> tuple[str, Measure] | None:
    return _mappings(tuple(options.column)).get(_plain(text))


def check_mappings_are_used(draft: Draft) -> None:
    headings = [column.heading.text for column in draft.columns]
    for name in _mappings(tuple(draft.options.column)).keys() - set(map(_plain, headings)):
        hint = suggestion(name, headings) if headings else "The file has no table."
        raise unreadable("", f"No column is headed {quoted(name)}. {hint}")


def fields_in(row: Row, options: ImportOptions) -> set[str]:
    texts = [cell for cell in row.cells[:500] if isinstance(cell, str) and not is_numeric(cell)]
    found = ((mapping_for(text, options) or [meaning(heading_of(text))])[0] for text in texts)
    return {name for name in found if name and name != "ignore"}


def find_header(
    sheet: Sheet, options: ImportOptions, wanted: set[str] = LIMITS
) -> tuple[Row, set[str]] | None:
    """The first row that names one of the wanted fields and something else, with the fields in
    it.
    """
    for row in sheet.rows[:100]:
        if len(names := fields_in(row, options)) > 1 and names & wanted:
            return row, names
    return None


def likely_header(sheet: Sheet) -> Row | None:
    """For a table that was not understood: the row with the most text, near the top."""

    def texts(row: Row) -> int:
        return sum(isinstance(cell, str) and not is_numeric(cell) for cell in row.cells)

    return max((row for row in sheet.rows[:20] if texts(row) > 1), key=texts, default=None)


def _gives_units_of_measure(row: Row, header: Row) -> bool:
    measures = [heading_of(f"x ({as_text(row[k]).strip('()[]')})").measure for k in row.filled]
    has_power = any(m.power and not m.foreign and not m.currency.isalpha() for m in measures)
    unnamed = row[header.filled[0]] is None and any(measures)
    return (has_power or unnamed) and not any(map(is_numeric, row.cells))


def _is_data(sheet: Sheet, header: Row, row: Row, draft: Draft, drops_notes: bool) -> bool:
    place, filled = sheet.place(row), row.filled
    first = as_text(row[filled[0]])
    if row.cells == header.cells or all(
        re.fullmatch(r":?-{3,}:?", as_text(row[k])) for k in filled
    ):
        return False
    if re.fullmatch(r"(grand |sub)?(totals?|sum|summe|gesamt|average):?", first, re.IGNORECASE):
        draft.warn(place, f"Dropped, because {quoted(first)} is not a unit.")
        return False
    is_note = drops_notes or not re.match(r"\d", first)  # a time alone is a period without values
    if first.startswith("# ") or (
        is_note and len(filled) == 1 < len(header.filled) and not is_numeric(row[filled[0]])
    ):
        draft.warn(place, f"Dropped as a note: {quoted(first)}.")
        return False
    width = header.filled[-1] + 1
    if sheet.delimiter and filled[-1] >= max(width, len(header.cells)):
        raise unreadable(
            sheet.place(row, filled[-1]),
            f"The row has more cells than the header. A {sheet.delimiter!r} within a value needs "
            "quotes around the value.",
        )
    if sheet.delimiter == " " and len(row.cells) < width:
        raise unreadable(
            place, f"It has {len(row.cells)} cells, not {width}, and spaces hide which."
        )
    if sheet.delimiter and len(row.cells) < width:
        draft.warn(
            place, f"It has {len(row.cells)} cells, not {width}; the last ones were taken as empty."
        )
    return True


def read_columns(
    sheet: Sheet,
    header: Row,
    draft: Draft,
    most_rows: int = 2 * limits.UNITS,
    *,
    drops_notes: bool = True,
) -> list[Column]:
    """Every column that has a heading, with the field that its heading alone suggests."""
    rows = [row for row in sheet.rows if row.number > header.number]
    if len(rows) > most_rows:
        raise unreadable("", f"The table has more than the limit of {most_rows:,} rows.")
    units = rows.pop(0) if rows and _gives_units_of_measure(rows[0], header) else None
    if units:
        draft.warn(sheet.place(units), "Read as units of measure.")
    data: list[Row | None] = [
        row for row in rows if _is_data(sheet, header, row, draft, drops_notes)
    ]
    columns = []
    for index in range(max(len(row.cells) for row in [header, *rows])):
        text = as_text(header[index])
        if not text:
            first = next((row for row in data if row and row[index] is not None), None)
            if first and index:
                draft.warn(sheet.place(first, index), "Ignored: the column has no heading.")
            if not first or index:
                continue
        unit = as_text(units[index]).strip("()[]").removesuffix("-") if units else ""
        read = heading_of(f"{text} ({unit})" if unit else text)
        field, measure = mapping_for(text, draft.options) or (meaning(read) if text else "id", None)
        heading = Heading(text, read.key, read.words, read.measure)
        mapped = measure is not None
        columns.append(
            Column(sheet, header, index, heading, measure or read.measure, field, mapped, data)
        )
    numeric = [c.index for c in columns if c.field and c.field not in (*fields.TEXTS, "ignore")]
    draft.columns += columns
    numbers = Numbers(sheet, [(row, k) for row in data if row for k in numeric], draft)
    for column in columns:
        column.numbers = numbers
    return columns


def is_spelt_out(column: Column) -> bool:
    """Whether the heading is one of the short forms, and not a match of words."""
    return column.heading.key in SPELT
