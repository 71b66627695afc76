"""Tell which format a file is in, and read it."""

import re
from collections.abc import Mapping
from dataclasses import replace

from eedispatch.readers.cells.csv_file import csv_sheet
from eedispatch.readers.cells.foreign import refuse_foreign_bytes, refuse_foreign_text
from eedispatch.readers.cells.sheet import Sheet
from eedispatch.readers.cells.text import decode_file, parse_json
from eedispatch.readers.columns.header import check_mappings_are_used, find_header
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.readers.options import ImportOptions
from eedispatch.readers.profiles.profile import Profile, is_profile
from eedispatch.readers.systems.matpower.case import read_matpower
from eedispatch.readers.systems.pglib_uc import read_pglib_uc
from eedispatch.readers.systems.spreadsheet import gives_demand, read_sheets
from eedispatch.schemas import limits
from eedispatch.schemas.base import listed, mw
from eedispatch.schemas.errors import RefusalError, validated
from eedispatch.schemas.jobs import Imported
from eedispatch.schemas.schedule import ScheduleProblem

_PREAMBLE = re.compile(r"\A(\s*+(//|#)[^\n]*+\n|\s*+/\*.*?\*/)*+\s*+", re.DOTALL)


def _text_format(text: str) -> str:
    if re.match(r'\{|\[\s*[\[\]{"\d]', _PREAMBLE.sub("", text, 1)):
        return "json"
    statement = r"^[ \t]{0,40}(function\b.{0,200}=|\w{1,40}\.(bus|gen|gencost)\s{0,9}=)"
    return "matpower" if re.search(statement, text.replace("\r", "\n"), re.MULTILINE) else "csv"


def _read_json(text: str, draft: Draft) -> None:
    body = _PREAMBLE.sub(
        lambda found: "\n" * found[0].count("\n"), text, 1
    )  # the lines keep their numbers
    if body.strip() != text.strip():
        draft.warn("Line 1", "The comment above the JSON was dropped.")
    document = parse_json(body)
    if isinstance(document, dict) and isinstance(document.get("problem"), dict):
        if others := [name for name in document if name != "problem"]:
            draft.warn("", f"Only `problem` was read. Ignored: {listed(others)}.")
        document = document["problem"]
    if not isinstance(document, dict):
        raise unreadable(
            "", "The JSON must be a problem: an object with demand_mw and thermal_units."
        )
    if draft.profile:
        document = {
            name: value
            for name, value in document.items()
            if name not in ("start", "period_minutes")
        }
    if "thermal_generators" in document:
        read_pglib_uc(document, draft)
        return
    draft.problem |= document
    if draft.options.network and not document.get("network"):
        raise unreadable("", "The problem has no `network`.")
    if draft.is_schedule:  # the units are about to be changed, so they must be well formed
        validated(ScheduleProblem, {"demand_mw": 1} | document)
    for unit in draft.problem.get("thermal_units", []) if draft.options.commit else ():
        unit.setdefault("commitment", {})


def _content(
    data: bytes, wanted: str | None, draft: Draft, name: str = ""
) -> list[Sheet] | tuple[str, str]:
    """The sheets of a table or a workbook; or else the format and the text."""
    if len(data) > limits.BODY_BYTES:
        raise RefusalError("too-large", "The file is larger than the limit of 16 MB.")
    if not data.strip():
        raise unreadable("", f"The {name} file is empty.".replace("  ", " "))
    refuse_foreign_bytes(data)
    if wanted == "xlsx" or (wanted is None and data.startswith(b"PK\x03\x04")):
        from eedispatch.readers.cells.workbook import workbook_sheets  # openpyxl is slow to import

        return [replace(sheet, file=name) for sheet in workbook_sheets(data, draft)]
    text = decode_file(data, draft.options.encoding, draft)
    refuse_foreign_text(text)
    if (found := wanted or _text_format(text)) != "csv":
        return found, text
    return [
        replace(
            csv_sheet(
                text, draft.options, 2 * max(limits.UNITS, limits.PERIODS * (name == "profile"))
            ),
            file=name,
        )
    ]


def _set_demand(draft: Draft) -> None:
    own, given = draft.problem.get("demand_mw"), draft.options.demand_mw
    if given is not None:
        if isinstance(own, list):
            raise unreadable("", "The file gives a demand for each period, so leave out demand_mw.")
        if isinstance(own, float) and own != given:
            draft.warn("", f"The file's demand, {mw(own)}, was replaced by {mw(given)}.")
        draft.problem["demand_mw"] = given
    elif own is None and draft.places:
        detail = f"The file gives no demand. Give {draft.options.spelt('demand_mw', 'MW')}."
        raise RefusalError.at("invalid", detail, "demand_mw")


def _apply_options(draft: Draft) -> None:
    problem, options = draft.problem, draft.options
    if draft.profile:
        draft.profile.apply()
    _set_demand(draft)
    if options.unserved_price is not None:
        problem["unserved_price"] = options.unserved_price
    if options.commit or options.unserved_price is not None:
        if isinstance(problem.get("demand_mw"), int | float):
            problem["demand_mw"] = [problem["demand_mw"]]
        if options.period_minutes:
            problem.setdefault("period_minutes", options.period_minutes)
    for name in ("contingencies", "overload_price"):
        if (value := getattr(options, name)) is not None:
            if not isinstance(problem.get("network"), dict):
                raise unreadable("", f"{name} needs a grid. Give {options.spelt('network', True)}.")
            problem["network"][name] = value


def _profile_sheet(sheets: list[Sheet]) -> Sheet:
    found = [sheet for sheet in sheets if is_profile(sheet)] or [s for s in sheets if s.rows]
    if len(found) != 1:
        raise unreadable(
            "", f"A profile is one table with a row per period, but {len(found)} sheets may be it."
        )
    return found[0]


def _read(data: bytes, others: Mapping[str, bytes], draft: Draft) -> Imported:
    content, further = _content(data, draft.options.format, draft), dict[str, list[Sheet]]()
    for name, more in others.items():
        if not isinstance(sheets := _content(more, None, draft, name), list):
            raise unreadable("", f"The {name} file must be a table: CSV or .xlsx.")
        further[name] = sheets
    if "profile" in further:
        draft.profile = Profile(_profile_sheet(further["profile"]), draft)
    if isinstance(content, list):
        _read_tables(content, further.get("costs", []), draft)
    elif "costs" in others:
        raise unreadable("", "A file of costs can be joined only to a table of units.")
    else:
        (_read_json if content[0] == "json" else read_matpower)(content[1], draft)
    check_mappings_are_used(draft)
    _apply_options(draft)
    return draft.finish()


def _read_tables(sheets: list[Sheet], costs: list[Sheet], draft: Draft) -> None:
    """A workbook's own profile is read unless something else gives the demand."""
    options = draft.options
    own = [s for s in sheets if len(sheets) > 1 and is_profile(s) and not find_header(s, options)]
    others = [sheet for sheet in sheets if not any(sheet is each for each in own)] + costs
    if own and not draft.profile:
        if options.demand_mw is None and (options.commit or not gives_demand(others, options)):
            draft.profile = Profile(_profile_sheet(own), draft)
        else:
            draft.warn(
                f"Sheet {own[0].name!r}",
                "Ignored, since a demand is given. For its periods, give the workbook also as "
                f"{options.spelt('profile', 'FILE')}.",
            )
    read_sheets(others, draft)


def read_problem(
    data: bytes, options: ImportOptions, others: Mapping[str, bytes] | None = None
) -> Imported:
    """The problem in a file, with a warning for whatever was dropped or assumed.

    `others` may hold a file of `costs` and a `profile`.
    """
    draft = Draft(options)
    try:
        return _read(data, others or {}, draft)
    except RefusalError as refusal:
        raise draft.with_columns(refusal) if draft.columns else refusal from None
