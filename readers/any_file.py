"""Tell which format a file is in, and read it."""

import re
from collections.abc import Mapping
from dataclasses import replace

from eedispatch.readers.cells.csv_file import csv_sheet
from eedispatch.readers.cells.foreign import refuse_foreign_bytes, refuse_foreign_text
from eedispatch.readers.cells.sheet import Sheet
from eedispatch.readers.cells.text import decode_file
from eedispatch.readers.columns.header import check_mappings_are_used, fields_in, find_header
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.readers.options import ImportOptions
from eedispatch.readers.profiles.profile import Profile, is_profile
from eedispatch.readers.systems.json_file import is_json, read_json
from eedispatch.readers.systems.matpower.case import read_matpower
from eedispatch.readers.systems.spreadsheet import gives_demand, read_sheets
from eedispatch.schemas import limits
from eedispatch.schemas.base import mw
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.jobs import Imported

_MATPOWER = re.compile(
    r"^[ \t]{0,40}(function\b.{0,200}=|\w{1,40}\.(bus|gen|gencost)\s{0,9}=)", re.MULTILINE
)
_PENALTIES = {"unserved_price", "reserve_shortfall_price", "surplus_price"}  # of a schedule


def _text_format(text: str) -> str:
    if is_json(text):
        return "json"
    return "matpower" if _MATPOWER.search(text.replace("\r", "\n")) else "csv"


def _content(
    data: bytes, wanted: str | None, draft: Draft, name: str = ""
) -> list[Sheet] | tuple[str, str]:
    """The sheets of a table or a workbook; or else the format and the text."""
    if len(data) > limits.BODY_BYTES:
        raise RefusalError("too-large", "The file is larger than the limit of 16 MB.")
    if not data.strip():
        raise unreadable(f"The {name} file is empty.".replace("  ", " "))
    refuse_foreign_bytes(data)
    if wanted == "xlsx" or (wanted is None and data.startswith(b"PK\x03\x04")):
        from eedispatch.readers.cells.workbook import workbook_sheets  # openpyxl is slow to import

        return [replace(sheet, file=name) for sheet in workbook_sheets(data, draft)]
    text = decode_file(data, draft)
    refuse_foreign_text(text)
    if (found := wanted or _text_format(text)) != "csv":
        return found, text
    most_rows = 2 * max(limits.UNITS, limits.PERIODS * (name == "profile"))
    sheet = csv_sheet(text, lambda row: fields_in(row, draft.options), most_rows)
    return [replace(sheet, file=name)]


def _set_demand(draft: Draft) -> None:
    own, given = draft.problem.get("demand_mw"), draft.options.demand_mw
    if given is not None:
        if isinstance(own, list):
            raise unreadable("The file gives a demand for each period, so leave out demand_mw.")
        if isinstance(own, float) and own != given:
            draft.warn(f"The file's demand, {mw(own)}, was replaced by {mw(given)}.")
        draft.problem["demand_mw"] = given
    elif own is None and draft.places:
        detail = f"The file gives no demand. Give {draft.options.spelt('demand_mw', 'MW')}."
        raise RefusalError.at("invalid", detail, "demand_mw")


def _apply_options(draft: Draft) -> None:
    problem, options = draft.problem, draft.options
    _set_demand(draft)
    penalties = options.model_dump(include=_PENALTIES, exclude_none=True)
    problem |= penalties
    if options.commit or penalties:
        if isinstance(problem.get("demand_mw"), int | float):
            problem["demand_mw"] = [problem["demand_mw"]]
        if options.period_minutes:
            problem.setdefault("period_minutes", options.period_minutes)
    for name in ("contingencies", "overload_price"):
        if (value := getattr(options, name)) is not None:
            if not isinstance(problem.get("network"), dict):
                raise unreadable(f"{name} needs a grid. Give {options.spelt('network', True)}.")
            problem["network"][name] = value


def _read_tables(
    sheets: list[Sheet], costs: list[Sheet], profile: Profile | None, draft: Draft
) -> Profile | None:
    """A workbook's own profile is read, and returned, unless something else gives the demand."""
    options = draft.options
    own = [s for s in sheets if len(sheets) > 1 and is_profile(s) and not find_header(s, options)]
    others = [sheet for sheet in sheets if sheet not in own] + costs
    if own and not profile:
        if options.demand_mw is None and (options.commit or not gives_demand(others, options)):
            profile = Profile(own, draft)
        else:
            draft.warn(
                own[0].title,
                "Ignored, since a demand is given. For its periods, give the workbook also as "
                f"{options.spelt('profile', 'FILE')}.",
            )
    read_sheets(others, profile, draft)
    return profile


def _read(data: bytes, others: Mapping[str, bytes], draft: Draft) -> Imported:
    content, further = _content(data, draft.options.format, draft), dict[str, list[Sheet]]()
    for name, more in others.items():
        if not isinstance(sheets := _content(more, None, draft, name), list):
            raise unreadable(f"The {name} file must be a table: CSV or .xlsx.")
        further[name] = sheets
    profile = Profile(further["profile"], draft) if "profile" in further else None
    if isinstance(content, list):
        profile = _read_tables(content, further.get("costs", []), profile, draft)
    elif "costs" in others:
        raise unreadable("A file of costs can be joined only to a table of units.")
    else:
        (read_json if content[0] == "json" else read_matpower)(content[1], draft)
    check_mappings_are_used(draft)
    if profile:
        profile.apply()
    _apply_options(draft)
    return draft.finish()


def read_problem(
    data: bytes, options: ImportOptions, others: Mapping[str, bytes] | None = None
) -> Imported:
    """The problem in a file, with a warning for whatever was dropped or assumed.

    `others` may hold a file of `costs` and a `profile`.
    """
    draft = Draft(options, is_schedule=options.commit)
    try:
        return _read(data, others or {}, draft)
    except RefusalError as refusal:
        raise draft.with_columns(refusal) if draft.columns else refusal from None
