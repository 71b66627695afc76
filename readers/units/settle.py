"""Settle each column's field from its cells and its neighbours, and refuse what stays in doubt."""

import re
from collections import defaultdict

from eedispatch.readers.cells.numbers import is_numeric
from eedispatch.readers.cells.sheet import as_text
from eedispatch.readers.columns import fields
from eedispatch.readers.columns.header import Column, is_spelt_out
from eedispatch.readers.columns.meanings import doubt_about
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.schemas.base import quoted

YES = {"1", "true", "t", "yes", "y", "on", "in", "online", "in service", "wahr", "vrai", "ja"}
YES |= {"active", "available", "operating", "operational", "op", "running", "existing"}
NO = {
    "0",
    "false",
    "f",
    "no",
    "n",
    "off",
    "out",
    "offline",
    "out of service",
    "falsch",
    "faux",
    "nein",
}
NO |= {"inactive", "unavailable", "outage", "retired", "mothballed", "maintenance", "os"}
_OF_ROWS = {
    "block",
    "period",
    "hour",
    "time",
    "year",
    "scenario",
    "date",
    "season",
    "month",
    "snapshot",
}


def flag_word(cell: object) -> str:
    return re.sub(r"[.,]0+$", "", as_text(cell).lower())


def _words(column: Column) -> set[str]:
    return {flag_word(cell) for cell in column.cells if cell is not None}


def _in_context(column: Column, columns: list[Column], draft: Draft) -> str | None:
    """The field of a column that the caller did not map."""
    field, heading, given = column.field, column.heading, {c.field for c in columns}
    has_existing = any({"existing", "cap"} <= set(c.heading.words) for c in columns)
    if field == "prohibited_zones_mw" and heading.key in ("zone", "zones"):
        return (
            field
            if any(
                re.search(r"\d\D+\d", w) and not is_numeric(w) and not w[0].isalpha()
                for w in _words(column)
            )
            else None
        )
    if field == "rated_mw" and not given & {"weibull_shape", "cut_in_m_s"}:
        return "p_max_mw"
    if field == "weibull_scale_m_s" and "weibull_shape" not in given:
        return None
    if has_existing and heading.words in (
        ("max", "cap"),
        ("min", "cap"),
    ):  # GenX: limits on building
        return "ignore"
    if has_existing and heading.words == ("min", "power") and not column.measure:
        return "p_min_share"
    if field and heading.words[:2] == ("power", "nameplate") and len(heading.words) > 2:
        return None  # PyPSA's p_nom_max and the like
    if field == "p_max_mw" and column.measure.is_energy:
        return "ignore" if sum(c.field == field for c in columns) > 1 else field
    if not column.measure and (field == "co2_rate" or heading.key == "emissionsco2"):
        return "co2_rate" if "hr_avg_0" in given else None  # RTS-GMLC's is in lb/MMBtu
    if field == "p_max_share" and not {"max"} & set(heading.words) and set(column.figures) - {1}:
        return None  # a capacity factor may be this hour's availability, or last year's use
    if field == "fuel" and column.figures and not all(x.is_integer() for x in column.figures):
        return None
    if field == "fuel_price" and "price" not in heading.words and column.measure.power == -1:
        return "fuel_per_mwh" if "efficiency" not in given else None
    if not field and set(heading.words) == {"fixed", "cost"} and not column.measure.power:
        return (
            "cost_constant" if "cost_quadratic" in given and not column.measure.long_term else None
        )
    if field == "in_service" and any(x not in (0, 1) and x.is_integer() for x in column.figures):
        if draft.options.commit and min(column.figures) < 0:
            draft.warn(
                column.place(), "Read as the hours on (+) or off (−) before the first period."
            )
            return "initial_h"
        raise unreadable(
            column.place(),
            "The values are neither true nor false. If they are hours on (+) or off (−), give "
            f"{draft.options.spelt('commit', True)} to let units switch, or run every unit with "
            f"{draft.options.mapping({heading.text: 'ignore'})}.",
        )
    return field


def _rank(column: Column) -> int:
    words = set(column.heading.words)
    return 3 * column.mapped + (2 if "avail" in words else 1 if "max" in words else 0)


def _choose(field: str, rivals: list[Column], draft: Draft) -> Column:
    """One of several columns that give the same field."""
    if field == "id":

        def fitness(column: Column) -> tuple[bool, ...]:
            cells = column.cells
            return (
                column.mapped,
                len(set(cells)) == len(cells),
                is_spelt_out(column),
                not column.figures,
            )

        return max(rivals, key=fitness)
    best = max(rivals, key=_rank if field == "p_max_mw" else lambda column: column.mapped)
    for other in rivals:
        if other is best or field in ("fuel", "bus") or not _words(other):
            continue
        mine, theirs = ([x * c.measure.factor for x in c.figures] for c in (best, other))
        is_looser = len(mine) == len(theirs) and all(
            a <= b for a, b in zip(mine, theirs, strict=True)
        )
        if (
            field == "p_max_mw"
            and _rank(best) > _rank(other)
            and is_looser
            and "max" not in other.heading.words
        ):
            continue
        if other.cells != best.cells or other.measure.factor != best.measure.factor:
            raise unreadable(
                best.sheet.place(best.header),
                f"Columns {best} and {other} both give {field}. Keep one, such as with "
                f"{draft.options.mapping({other.heading.text: 'ignore'})}.",
            )
    return best


def _doubt(column: Column, chosen: dict[str, Column], draft: Draft) -> str | None:
    """The field that an unrecognised column resembles, if its cells could change the answer."""
    heading, words, figures = column.heading, _words(column), column.figures
    ids = chosen["id"].cells if "id" in chosen else []
    if (
        len(words) > 1
        and len(set(ids)) < len(ids)
        and set(heading.words) - {"no", "id"} <= _OF_ROWS
    ):
        return "rows"
    if heading.key in ("controllable", "sign", "scaling") and not words <= YES:
        return "in_service"
    if heading.key == "pnomextendable":
        if words & YES:
            draft.warn(column.place(), "Nothing is built: each unit has the capacity that it has.")
        return None
    if heading.key == "pnomopt":
        same = "p_max_mw" in chosen and figures == chosen["p_max_mw"].figures
        return "p_max_mw" if any(figures) and not same else None
    if heading.key in ("model", "costmodel") and "cost_quadratic" in chosen:
        return None if words <= {"2", "polynomial"} else "cost_points"
    if heading.key in ("ncost", "esummin", "esummax") or not words:
        return None
    field = doubt_about(heading, of_schedule=draft.options.commit)
    if field == "in_service":
        harmless = words <= YES and not re.search("out|off|retire|moth|disab|inact", heading.key)
        return (
            None if harmless or (words <= NO and re.search("outage|retire", heading.key)) else field
        )
    has_digits = any(re.search(r"\d", word) for word in words)
    if field == "p_max_mw" and figures and set(figures) == {0}:
        return field if "p_max_mw" not in chosen else None
    return field if has_digits and (any(figures) or not figures) else None


def _refuse_doubts(
    doubts: dict[str, tuple[Column, str]], chosen: dict[str, Column], draft: Draft
) -> None:
    (first, field), options = next(iter(doubts.values())), draft.options
    dropping = options.mapping(dict.fromkeys(doubts, "ignore"))
    if field == "rows":
        raise unreadable(
            first.place(),
            "Units stand in several rows, which this column tells apart. Keep one row for each "
            "unit. If every row is a unit of its own, or a block that adds to the others, give "
            f"{dropping}.",
        )
    names = ", ".join(map(quoted, doubts))
    likely = {
        heading: "FIELD" if field in chosen else field for heading, (_, field) in doubts.items()
    }
    if len(set(likely.values())) < len(likely):
        likely = dict.fromkeys(likely, "FIELD")
    raise unreadable(
        first.place(),
        f"{names} may change the answer, but {'was' if len(doubts) == 1 else 'were'} not "
        "understood. "
        + f"Did you mean {field!r}? " * (len(doubts) == 1 and field not in chosen)
        + (
            f"Say what it is with {options.mapping(likely)}, or if it has no bearing, give "
            f"{dropping}."
        ),
    )


def settle(columns: list[Column], draft: Draft, *, is_schedule: bool) -> dict[str, Column]:
    """The columns that will be read, by field."""
    for column in (column for column in columns if column.field in fields.OF_OTHER_TABLES):
        raise unreadable(column.place(), f"{column.field} is not a field of a table of units.")
    settled = [c.field if c.mapped else _in_context(c, columns, draft) for c in columns]
    rivals = defaultdict(list)
    for column, field in zip(columns, settled, strict=True):
        column.field = (
            "ignore" if field in fields.COMMITMENT and not draft.options.commit else field
        )
        if column.field not in (None, "ignore", "technology"):
            rivals[str(column.field)].append(column)
    if not is_schedule and "previous_mw" not in rivals:  # ramps have no bearing then
        for field in [name for name in rivals if name.startswith("ramp")]:
            del rivals[field][1:]
    chosen = {field: _choose(field, found, draft) for field, found in rivals.items()}
    for column in columns:
        if column.field in chosen and chosen[column.field] is not column:
            column.field = "technology" if column.field == "fuel" else "ignore"
    for field, column in chosen.items():
        if wanted := fields.wanted_instead(field, column.measure):
            raise unreadable(
                column.place(),
                f"The column is in {quoted(column.measure.text)}, but {field} needs {wanted}. "
                "Convert it, or state its unit with "
                f"{draft.options.mapping({column.heading.text: f'{field} (UNIT)'})}.",
            )
    for column in (
        columns if not any(name.startswith(("emission", "co2")) for name in chosen) else ()
    ):
        if (
            not column.field
            and {"carbon", "emission"} & set(column.heading.words)
            and any(column.figures)
        ):
            mapping = draft.options.mapping({column.heading.text: "emission_linear (t/MWh)"})
            draft.warn(
                column.place(),
                "Not read, since its unit is not clear. For emission per MWh of output, give "
                f"{mapping}; per unit of fuel, the field is co2_rate.",
            )
    doubts = {
        column.heading.text: (column, field)
        for column in columns
        if column.field is None and (field := _doubt(column, chosen, draft) or "")
    }
    if doubts:
        _refuse_doubts(doubts, chosen, draft)
    return chosen
