"""What the literature's letters stand for in a table: a, b, c, alpha, c2 and the like."""

import re
from statistics import median

from eedispatch.readers.columns.column import Column
from eedispatch.readers.columns.fields import POLYNOMIAL
from eedispatch.readers.columns.meanings import LETTERS
from eedispatch.readers.draft import Draft, unreadable

_TERMS = POLYNOMIAL[::-1]  # by degree
_LATIN, _GREEK = ("a", "b", "c"), ("alpha", "beta", "gamma")


def _quantity(column: Column) -> str | None:
    measure = column.measure
    exponents = {"cost": measure.money, "heat": measure.fuel, "emission": measure.mass}
    return next((quantity for quantity, exponent in exponents.items() if exponent), None)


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
    if trio and (stated := _by_units(trio)):
        return stated
    if middle not in found:  # a lone C is as likely a price as a coefficient of P²
        return {}
    option = "quadratic" if quantity == "cost" else "emission_quadratic"
    chosen = getattr(draft.options, option)
    if chosen not in (first, last):

        def size(letter: str) -> float:
            return median(map(abs, found[letter].figures or [0])) if letter in found else 0

        likely, other = sorted((first, last), key=lambda letter: (size(letter) == 0, size(letter)))
        raise unreadable(
            trio[0].header_place,
            f"The headings {first}, {middle}, {last} are ambiguous: some authors write "
            f"{first}·P² + {middle}·P + {last}, others {first} + {middle}·P + {last}·P². "
            + "No other column gives a cost. "
            * (quantity == "cost" and letters == _GREEK)
            + f"If {likely} is {quantity}_quadratic, as its size suggests, give "
            f"{draft.options.spelt(option, likely)}; if {other} is, give that.",
        )
    falling = letters if chosen == first else letters[::-1]
    return {letter: f"{quantity}_{term}" for letter, term in zip(falling, POLYNOMIAL, strict=True)}


def _is_letter(field: str) -> bool:
    return field in LETTERS or bool(re.fullmatch(r"\w\w?\d", field))


def _is_cryptic(column: Column) -> bool:
    is_symbol = len(column.heading.key) == 1 and column.heading.key not in "xynptz"
    return is_symbol and not column.measure and any(x % 1 for x in column.figures)


def name_letters(columns: list[Column], draft: Draft) -> None:
    """Give each column that is headed by a letter its field."""
    found = {c.field: c for c in columns if c.field and _is_letter(c.field)}
    if not found:
        return
    names = _polynomial(found, _LATIN, "cost", draft)
    for letter, column in found.items():
        stem = letter[:-1]
        if letter[-1].isdigit() and (f"{stem}0" in found or stem == "cp" or column.measure):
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
    place = columns[0].header_place
    lettered = [column for column in columns if column.field in found]
    read_as = [f"{c.field} as {names[c.field]}" for c in lettered if c.field in names]
    for column in lettered:
        column.field = names.get(str(column.field))
    if unclear := [c.heading.text for c in lettered if not c.field and any(c.figures)]:
        raise unreadable(
            place,
            f"It is unclear what {', '.join(unclear)} stand for. Say so with "
            f"{draft.options.mapping(dict.fromkeys(unclear, 'FIELD'))}, where FIELD is a name "
            "such as cost_linear, cost_quadratic or valve_amplitude, or else ignore.",
        )
    cryptic = [c for c in columns if not c.field and c not in lettered and _is_cryptic(c)]
    if cryptic and min(map(len, found)) == 1:  # in a table of symbols, any may be a term
        names = dict.fromkeys((column.heading.text for column in cryptic), "ignore")
        raise unreadable(
            place,
            f"The costs are given by letters, and it is unclear what {', '.join(names)} stand "
            f"for. If they have no bearing, give {draft.options.mapping(names)}; else put a "
            "field in place of ignore.",
        )
    if read_as:
        draft.warn(place, f"Read {', '.join(read_as)}.")
