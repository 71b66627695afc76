"""A unit's cost and emission from its row.

Cost is given whole, as coefficients, points or offers, or else in parts: fuel × its price, plus
variable O&M and a no-load cost. A row that has both is refused unless they agree.
"""

import math
import re
from statistics import median
from typing import Any

from eedispatch.readers.cells.sheet import as_text
from eedispatch.readers.columns.header import Column
from eedispatch.readers.columns.measures import MMBTU_PER_MWH
from eedispatch.readers.draft import unreadable
from eedispatch.readers.units.offers import block_curve, equation, heat_rate_steps
from eedispatch.readers.units.table import Record, Table

Curve = dict[str, Any]

_POLYNOMIAL = ("quadratic", "linear", "constant")
_BURNT = re.compile(r"\b(gas|coal|lignite|oil|diesel)\b")
_HEAT = ("heat_", "hr_avg_0", "efficiency")


def _whole(table: Table) -> list[Column]:
    found = table.has(
        "cost_quadratic", "cost_linear", "cost_points", "cost_blocks", "cost_equation"
    )
    return found + [c for c in table.has("block_") if str(c.field).endswith(("price", "cost"))]


def _heat(table: Table) -> list[Column]:
    return table.has(*_HEAT) + [
        c for c in table.has("block_") if str(c.field).endswith("heat_rate")
    ]


def burns_fuel(table: Table) -> bool:
    """Whether this is a table of heat rates."""
    return bool(_heat(table)) and "fuel_price" in table.columns


def check_cost_columns(table: Table) -> None:
    """Refuse a table whose columns give only a part of the cost."""
    options, whole, heat = table.draft.options, _whole(table), _heat(table)
    price, vom = table.columns.get("fuel_price"), table.columns.get("vom")
    if price and not heat and set(price.figures) - {0, 1}:
        terms = {
            c.heading.text: str(c.field).replace("cost", "heat")
            for c in table.has(*(f"cost_{t}" for t in _POLYNOMIAL))
        }
        raise unreadable(
            price.place(),
            "A fuel price needs a heat rate or an efficiency, and no column gives one. "
            + f"If the coefficients are fuel use, give {options.mapping(terms)}. "
            * (len(terms) > 1)
            + (
                "If it is per MWh of output, give "
                f"{options.mapping({price.heading.text: 'fuel_per_mwh'})}. If the other costs "
                f"include it, give {options.mapping({price.heading.text: 'ignore'})}."
            ),
        )
    if whole or "fuel_per_mwh" in table.columns or burns_fuel(table):
        if heat and not price and any(heat[0].figures) and heat[0].field != "efficiency":
            detail = (
                "No column gives a fuel price, so the other costs were taken to include the fuel."
            )
            table.draft.warn(heat[0].place(), detail)
        return
    if heat:
        raise unreadable(
            heat[0].place(),
            "The heat rates need a fuel price, and no column gives one. Add a column "
            "fuel_price, or a table of fuels and their prices with "
            f"{options.spelt('costs', 'FILE')}.",
        )
    if vom:
        raise unreadable(
            vom.place(),
            "Variable O&M is the only cost, and no column gives that of the fuel. If this is "
            f"the whole cost, give {options.mapping({vom.heading.text: 'cost_linear'})}.",
        )
    raise unreadable(
        table.place,
        "No column gives cost_quadratic, cost_linear, offers, or a heat rate with a fuel price. "
        f"If one does, give {options.mapping({'HEADING': 'cost_linear'})}. If the costs are in "
        f"another file, give {options.spelt('costs', 'FILE')}.",
    )


def _coefficients(record: Record, quantity: str, **more: str) -> Curve:
    columns = {term: f"{quantity}_{term}" for term in _POLYNOMIAL} | more
    curve = record.group(f"/{quantity}", **columns)
    if points := record.pairs(f"{quantity}_points"):
        curve["points"] = points
        record.places[f"/{quantity}/points"] = record.place(f"{quantity}_points")
    for term in _POLYNOMIAL if curve and not points else ():
        if term not in curve and columns[term] in record.table.columns:
            record.table.draft.warn(record.place(columns[term]), "Empty, so taken as 0.")
    amplitude, rate = more
    if curve.get(amplitude) and rate not in curve:
        raise unreadable(
            record.place(more[rate]), f"{more[amplitude]} is given, but {more[rate]} is not."
        )
    return curve


def _plus(curve: Curve, other: Curve, times: float = 1.0) -> Curve:
    """`curve` + `times` × `other`. At most one may have points, and the other is then straight."""
    other = {
        name: [[p, times * value] for p, value in term] if name == "points" else times * term
        for name, term in other.items()
    }
    total = (
        curve
        | other
        | {
            term: curve[term] + other[term]
            for term in _POLYNOMIAL
            if term in curve.keys() & other.keys()
        }
    )
    if "points" in total:
        linear, constant = total.pop("linear", 0), total.pop("constant", 0)
        total["points"] = [[p, value + linear * p + constant] for p, value in total["points"]]
    return total


def _fuel_use(record: Record, p_min: float, p_max: float | None, needed: bool) -> Curve:
    """MMBtu per hour."""
    table = record.table
    table.used |= (
        {str(c.field) for c in _heat(table) + table.has("output_pct", "hr_")}
        if needed or "fuel_price" in table.columns
        else set()
    )
    if not needed:
        return {}
    use = record.group("/cost", **{term: f"heat_{term}" for term in _POLYNOMIAL})
    if "hr_avg_0" in table.columns:
        return _plus(use, {"points": heat_rate_steps(record, p_min, p_max or 0.0)})
    if points := block_curve(record, "heat_rate", p_max):
        return _plus(use, {"points": points})
    if "heat_equation" in table.columns:
        return _plus(use, equation(record, "heat_equation"), table.factors["heat_equation"])
    if (rate := record.number("heat_rate")) is not None:
        return _plus(use, {"linear": rate})
    if efficiency := record.number("efficiency"):
        return _plus(use, {"linear": MMBTU_PER_MWH / efficiency})
    return use


def _from_parts(record: Record, whole: Curve, parts: Curve) -> Curve:
    table = record.table
    columns = table.has("vom", "fuel_per_mwh", "fuel_price")
    slopes = [value for name, value in whole.items() if name != "constant"]
    if not any(parts.values()) or not any(slopes) or any(column.mapped for column in columns):
        if "points" in whole and "points" in parts:
            raise unreadable(
                record.place(), "The row has both offers and heat-rate steps. Keep one."
            )
        return _plus(whole, parts) if any(parts.values()) or not whole else whole
    if parts.keys() == {"linear"} and math.isclose(
        whole.get("linear", 0), parts["linear"], rel_tol=0.005
    ):
        return whole
    total, options = _whole(table)[0], table.draft.options
    raise unreadable(
        total.place(record.k),
        f"This may be the whole cost, or come on top of {', '.join(map(str, columns))}. If it is "
        f"the whole, give {options.mapping({c.heading.text: 'ignore' for c in columns})}. If "
        f"they add up, give {options.mapping({columns[0].heading.text: str(columns[0].field)})}.",
    )


def curves_of(
    record: Record, p_min: float, p_max: float | None, is_renewable: bool
) -> tuple[Curve, Curve | None]:
    table = record.table
    whole = _coefficients(
        record, "cost", valve_amplitude="valve_amplitude", valve_frequency="valve_frequency"
    )
    if points := block_curve(record, "price", p_max) or block_curve(record, "cost", p_max):
        if whole.get("linear") or "points" in whole:
            raise unreadable(
                record.place(), "The row has both offer blocks and another cost per MWh. Keep one."
            )
        whole = _plus(whole, {"points": points})
    if "cost_equation" in table.columns:
        whole = _plus(whole, equation(record, "cost_equation"))
    price, co2 = record.number("fuel_price", expect_gaps=True), record.number("co2_rate")
    has_heat = any(column.cells[record.k] not in (None, 0, "0") for column in _heat(table))
    if (
        price is None
        and burns_fuel(table)
        and has_heat
        and not is_renewable
        and not any(whole.values())
    ):
        raise unreadable(
            record.place("fuel_price"), "The unit has a heat rate, but fuel_price is empty."
        )
    use = _fuel_use(record, p_min, p_max, bool(price or co2) and (has_heat or not is_renewable))
    if price and not use and _heat(table) and not is_renewable and not any(whole.values()):
        raise unreadable(
            _heat(table)[0].place(record.k), "The unit has a fuel price, but no heat rate."
        )
    per_mwh = [x for x in (record.number("vom"), record.number("fuel_per_mwh")) if x is not None]
    parts = {"linear": sum(per_mwh)} if per_mwh or (burns_fuel(table) and not price) else {}
    cost = _from_parts(record, whole, _plus(parts, use, price) if price else parts)
    kinds = (as_text(c.cells[record.k]) for c in table.every if c.field in ("technology", "fuel"))
    if not cost and (burnt := _BURNT.search(" ".join(kinds).lower())):
        raise unreadable(
            record.place(),
            f"The unit burns {burnt[0]}, but its cost cells are empty. If it costs nothing, "
            "write 0.",
        )
    if not cost:
        table.draft.warn(record.place(), "The cost cells are empty, so the unit costs nothing.")
    emission = _coefficients(
        record, "emission", exp_amplitude="emission_exp_amplitude", exp_rate="emission_exp_rate"
    )
    if emission or co2 is None:
        has_rates = table.has("co2_rate", "emission_linear")
        return cost, emission or ({} if is_renewable and has_rates else None)
    return cost, _plus({}, use, co2) if co2 and use else None if co2 else {}


def _average(cost: Curve, p: float) -> float:
    if "points" in cost:
        return float(cost["points"][-1][1] / (cost["points"][-1][0] or 1))
    return float(cost.get("linear", 0) + cost.get("quadratic", 0) * p)


def check_cost_sizes(table: Table, units: list[dict[str, Any]]) -> None:
    """Refuse costs that are all zero, and points that are really prices."""
    options, first = (
        table.draft.options,
        (_whole(table) or table.has("fuel_per_mwh", "fuel_price"))[0],
    )
    averages = [_average(unit["cost"], unit["p_max_mw"]) for unit in units]
    is_meant = first.mapped or (
        first.heading.text == first.field and any("emission" in u for u in units)
    )
    if units and not any(averages) and not is_meant:
        raise unreadable(
            first.place(),
            "Every unit's cost per MWh comes out as zero, so any dispatch would be the "
            "cheapest. If another column has the costs, give "
            f"{options.mapping({'HEADING': 'cost_linear'})}. If zero is meant, give "
            f"{options.mapping({first.heading.text: str(first.field)})}.",
        )
    column = table.columns.get("cost_points")
    others = [
        a for a, unit in zip(averages, units, strict=True) if a > 0 and "points" not in unit["cost"]
    ]
    for k, unit in enumerate(units if column and not column.mapped else ()):
        values = [value for _, value in unit["cost"].get("points", ())]
        as_prices = (
            len(values) > 1
            and min(values) > 0
            and averages[k] < (median(others) / 10 if others else 1.5)
        )
        if column and as_prices and (not others or 0.2 < median(values) / median(others) < 20):
            raise unreadable(
                column.place(k),
                "The points are read as MW and cost per hour, which gives only "
                f"{averages[k]:.2g} per MWh. If they are MW and price per MWh, give "
                f"{options.mapping({column.heading.text: 'cost_blocks'})}. If they are per hour, "
                f"give {options.mapping({column.heading.text: 'cost_points'})}.",
            )
