"""A result as an .xlsx workbook: its tables, and a sheet that says what was asked and assumed."""

import io
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from eedispatch.reports import wording
from eedispatch.reports.finished import Finished
from eedispatch.reports.sheets import sheets_of

MOST_COLUMNS = 16_384  # of a sheet. What a large grid adds beyond them is on its own sheets too


def _cell(sheet: Any, value: object, *, bold: bool = False) -> Any:
    """Text is stored as text, so that `=1+1` is never a formula."""
    if not isinstance(value, str):
        return value
    text = ILLEGAL_CHARACTERS_RE.sub(lambda found: ascii(found[0])[1:-1], value)
    cell = WriteOnlyCell(sheet, text.replace("\ufffe", "").replace("\uffff", ""))
    cell.data_type, cell.quotePrefix = "s", text.startswith(tuple("=+-@"))
    if bold:
        cell.font = Font(bold=True)
    return cell


def _about(job: Finished) -> list[Sequence[object]]:
    assumed = [*job.result.warnings, *wording.assumptions(job.request)]
    return [
        [wording.title(job.request), "", ""],
        ["Verdict", wording.verdict(job)[1]],
        *([each.name, each.value, each.unit] for each in wording.headline(job)),
        *wording.provenance(job),
        *(["Assumed", note] for note in assumed),
    ]


def _add_sheet(book: Any, title: str, rows: Sequence[Sequence[object]]) -> None:
    """The first row has the headings."""
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for k in range(len(rows[0])):
        widest = max(len(str(row[k])) for row in rows[:50] if k < len(row))
        sheet.column_dimensions[get_column_letter(k + 1)].width = min(max(widest + 2, 10), 40)
    for number, row in enumerate(rows):
        sheet.append([_cell(sheet, value, bold=number == 0) for value in row])


def workbook_of(job: Finished) -> bytes:
    book, out = Workbook(write_only=True), io.BytesIO()
    for title, table in sheets_of(job.result.model_dump()).items():
        if table:
            columns = list(table)[:MOST_COLUMNS]
            _add_sheet(
                book, title, [columns, *zip(*(table[name] for name in columns), strict=True)]
            )
    _add_sheet(book, "About", _about(job))
    book.save(out)
    return out.getvalue()
