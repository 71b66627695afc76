"""Loss coefficients from a sheet: the matrix B, with or without ids, then b0, b00 and base_mva."""

from typing import Any

from eedispatch.readers.cells.numbers import Numbers, is_numeric
from eedispatch.readers.cells.sheet import Row, Sheet, as_text, run_together
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.schemas.base import quoted

_LABELS = {"b0": "b0", "b0i": "b0", "b00": "b00", "basemva": "base_mva"}


def read_losses(sheet: Sheet, draft: Draft) -> None:
    units = [*draft.problem.get("thermal_units", []), *draft.problem.get("wind_units", [])]
    known = {unit["id"] for unit in units}
    width = max(len(row.cells) for row in sheet.rows)
    numbers = Numbers(sheet, draft).learn_mark(sheet.rows, range(width))
    losses: dict[str, Any] = {}

    def values(row: Row, columns: range) -> list[float]:
        if empty := [column for column in columns if row[column] is None]:
            raise unreadable(sheet.place(row, empty[0]), "The cell is empty. Write 0 for no loss.")
        return [numbers.read(row[column], sheet.place(row, column)) for column in columns]

    matrix = []
    for row in sheet.rows:
        first, *rest = row.filled
        text = as_text(row[first])
        label = None if text in known else _LABELS.get(run_together(text))
        if label:
            if not rest or label in losses or (label != "b0" and len(rest) > 1):
                raise unreadable(sheet.place(row), f"Give {label} once, with its value beside it.")
            found = values(row, range(rest[0], rest[-1] + 1))
            losses[label] = found if label == "b0" else found[0]
            draft.places[f"/losses/{label}"] = sheet.place(row)
        elif rest or is_numeric(row[first]) or text in known:
            matrix.append(row)
        else:
            draft.warn(sheet.place(row), f"Dropped as a note: {quoted(text)}.")

    if matrix:
        end, headed = max(row.filled[-1] for row in matrix) + 1, None
        top = [as_text(matrix[0][column]) for column in range(max(end - len(matrix) + 1, 0), end)]
        if top and all(top) and (set(top) <= known or not any(map(is_numeric, top))):
            headed, matrix = top, matrix[1:]
        start = end - len(matrix)
        leftmost = min(row.filled[0] for row in matrix)
        labels = [as_text(row[leftmost]) for row in matrix] if leftmost < start else None
        are_figures = labels and all(map(is_numeric, labels)) and not set(labels) <= known
        if not start - 1 <= leftmost <= start or are_figures:
            detail = f"B has {len(matrix)} rows and {end - leftmost} columns, but must be square."
            raise unreadable(sheet.place(matrix[0]), detail)
        if headed and labels and headed != labels:
            detail = "Rows and columns must list the same ids in one order."
            raise unreadable(sheet.place(matrix[0]), detail)
        losses["b"] = [values(row, range(start, end)) for row in matrix]
        if headed or labels:
            losses["unit_ids"] = headed or labels
    draft.problem["losses"], draft.places["/losses"] = losses, sheet.title
