"""What the literature's letters stand for in a table: a, b, c, alpha, c2 and the like."""

import re
from statistics import median

from eedispatch.readers.columns.header import Column
from eedispatch.readers.columns.meanings import LETTERS
from eedispatch.readers.draft import Draft, unreadable

_TERMS = ("constant", "linear", "quadratic")
_LATIN, _GREEK = ("a", "b", "c"), ("alpha", "beta", "gamma")


def _quantity(column: Column) -> str | None:
    measure = column.measure
    return (
        "cost"
        if measure.money
        else "heat"
        if measure.fuel
        else "emission"
        if measure.mass
        else None
    )


def _by_units(trio: list[Column]) -> dict[str, str] | None:
    quantities = {_quantity(column) for column in trio}
    degrees = [-column.measure.power for column in trio]
    if len(quantities) > 1 or None in quantities or len({*degrees} & {0, 1, 2}) < len(trio):
        return None
    [quantity] = quantities
    return {str(c.field): f"{quantity}_{_TERMS[d]}" for c, d in zip(trio, degrees, strict=True)}


def _polynomial(
    found: dict[str, Column], letters: tuple[str, str, str], quantity: str, draft: Draft
) -> dict[str, str]:
    first, middle, last = letters
    trio = [found[letter] for letter in letters if letter in found]
    if not trio or (stated := _by_units(trio)):
        return stated if trio and stated else {}
    if middle not in found:  # a lone C is as likely a price as a coefficient of P²
        return {}
    option = "quadratic" if quantity == "cost" else "emission_quadratic"
    chosen = getattr(draft.options, option)
    if chosen not in (first, last):

        def size(letter: str) -> float:
            return median(map(abs, found[letter].figures or [0])) if letter in found else 0

        likely, other = sorted((first, last), key=lambda letter: (size(letter) == 0, size(letter)))
        raise unreadable(
            trio[0].sheet.place(trio[0].header),
            f"The headings {first}, {middle}, {last} are ambiguous: some authors write "
            f"{first}·P² + {middle}·P + {last}, others {first} + {middle}·P + {last}·P². "
            + "No other column gives a cost. "
            * (quantity == "cost" and letters == _GREEK)
            + f"If {likely} is {quantity}_quadratic, as its size suggests, give "
            f"{draft.options.spelt(option, likely)}; if {other} is, give that.",
        )
    constant = last if chosen == first else first
    return {
        chosen: f"{quantity}_quadratic",
        middle: f"{quantity}_linear",
        constant: f"{quantity}_constant",
    }


def is_cryptic(column: Column) -> bool:
    key, figures = column.heading.key, column.figures
    return (
        len(key) == 1 and key not in "xynptz" and not column.measure and any(x % 1 for x in figures)
    )


def name_letters(columns: list[Column], draft: Draft) -> None:
    """Give each column that is headed by a letter its field."""
    found = {
        c.field: c
        for c in columns
        if c.field and (c.field in LETTERS or re.fullmatch(r"\w\w?\d", c.field))
    }
    if not found:
        return
    names = _polynomial(found, _LATIN, "cost", draft)
    for letter, column in found.items():
        if letter[-1].isdigit() and (
            f"{letter[:-1]}0" in found or letter[:-1] == "cp" or column.measure
        ):
            names[letter] = f"{_quantity(column) or 'cost'}_{_TERMS[int(letter[-1])]}"
    costs = ("cost_", "heat_", "hr_", "fuel_per_mwh", "block_")
    has_cost = names or any(str(column.field).startswith(costs) for column in columns)
    names |= _polynomial(found, _GREEK, "emission" if has_cost else "cost", draft)
    for amplitude, rate in ("ef", "de"):
        if found.keys() & set("def") == {amplitude, rate}:
            names |= {amplitude: "valve_amplitude", rate: "valve_frequency"}
    exponential = found.keys() & {"delta", "eta", "lambda", "xi", "zeta"}
    rate = "lambda" if "lambda" in exponential else "delta"
    if len(exponential) == 2 and rate in exponential:
        names |= {(exponential - {rate}).pop(): "emission_exp_amplitude", rate: "emission_exp_rate"}
    place = columns[0].sheet.place(columns[0].header)
    lettered = [column for column in columns if column.field in found]
    read_as = [
        f"{column.field} as {names[column.field]}" for column in lettered if column.field in names
    ]
    for column in lettered:
        column.field = names.get(str(column.field))
    if unclear := [
        column.heading.text for column in lettered if not column.field and any(column.figures)
    ]:
        raise unreadable(
            place,
            f"It is unclear what {', '.join(unclear)} stand for. Say so with "
            f"{draft.options.mapping(dict.fromkeys(unclear, 'FIELD'))}, where FIELD is a name "
            "such as cost_linear, cost_quadratic or valve_amplitude, or else ignore.",
        )
    cryptic = [c for c in columns if not c.field and c not in lettered and is_cryptic(c)]
    if cryptic and any(
        len(letter) == 1 for letter in found
    ):  # in a table of symbols, any may be a term
        names = dict.fromkeys((column.heading.text for column in cryptic), "ignore")
        raise unreadable(
            place,
            f"The costs are given by letters, and it is unclear what {', '.join(names)} stand "
            f"for. If they have no bearing, give {draft.options.mapping(names)}; else put a "
            "field in place of ignore.",
        )
    if read_as:
        draft.warn(place, f"Read {', '.join(read_as)}.")
