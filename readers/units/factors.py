"""The factor that brings each column to our units, and the refusal of scales that are
implausible.
"""

from statistics import median

from eedispatch.readers.columns import fields
from eedispatch.readers.columns.header import Column, is_spelt_out
from eedispatch.readers.columns.measures import MMBTU_PER_MWH, T_PER_LB
from eedispatch.readers.draft import Draft, unreadable

Columns = dict[str, Column]
_MASSES = {"t": 1.0, "kg": 1e-3, "g": 1e-6, "lb": T_PER_LB}


def _typical(column: Column) -> float:
    return median([abs(x) for x in column.figures if x] or [0])


def _implausible(column: Column, why: str, draft: Draft, **choices: str) -> Exception:
    """`choices` are what to map the column to: `likely`, and `else_` if the figures are meant."""
    likely, other = (draft.options.mapping({column.heading.text: to}) for to in choices.values())
    return unreadable(
        column.place(),
        f"{why} If so, give {likely}. If they are meant as they stand, give {other}.",
    )


def _share(column: Column, draft: Draft) -> float:
    most, measure = max(column.figures, default=0), column.measure
    if any(isinstance(cell, str) and cell.endswith("%") for cell in column.cells):
        return 0.01
    if measure.share == 0.01 and 0 < most <= 1 and measure.per_hours in (0, 1):
        draft.warn(
            column.place(), "No value is above 1, so they were read as shares, not as per cent."
        )
        return 1.0
    if not measure.share and most > 1.5 and column.field == "efficiency":
        return 0.01
    if measure.share != 0.01 and most > 1.5 and not str(column.field).startswith("ramp"):
        why = f"A share of {most:g} is above 1. The figures may be per cent."
        raise _implausible(
            column,
            why,
            draft,
            likely=f"{column.field} (%)",
            else_=str(column.field).replace("_share", "_mw"),
        )
    return measure.share or 1.0


def _heat_rate(column: Column, fuel_size: float, draft: Draft) -> float:
    """To MMBtu/MWh. Without a unit, the size tells those per MWh from those per kWh."""
    typical, measure = _typical(column), column.measure
    factor = measure.factor if measure else fuel_size * (1e-3 if typical > 1000 else 1)
    if column.field == "hr_avg_0" and not measure:
        factor = 1e-3
    if typical and not 2.5 <= typical * factor <= 60 and not (column.mapped and measure):
        stated = measure.text or "BTU/kWh"
        likely = "MMBtu/MWh" if typical < 100 else "BTU/kWh"
        why = f"Heat rates near {typical:g} are implausible in {stated}. They may be in {likely}."
        raise _implausible(
            column,
            why,
            draft,
            likely=f"{column.field} ({likely})",
            else_=f"{column.field} ({stated})",
        )
    if typical and not measure and column.field != "hr_avg_0":
        unit = "per kWh, such as BTU/kWh" if typical > 1000 else "per MWh, such as MMBtu/MWh"
        draft.warn(
            column.place(),
            f"It has no unit. By its size it was read as {unit}, to suit the fuel price.",
        )
    return factor


def _fuel_size(columns: Columns) -> float:
    """The unit of fuel of a column that states none, in MMBtu: that of the columns that do."""
    for name, column in columns.items():
        measure = column.measure
        if name == "fuel_price" and measure:
            return measure.fuel_size or MMBTU_PER_MWH
        if (
            fields.is_heat_rate(name)
            and measure
            and "fuel_price" in columns
            and not columns["fuel_price"].measure
        ):
            size = measure.fuel_size
            return size * 1e6 if size < 1e-4 else size * 1e3 if size < 1e-2 else size
    return 1.0


def _emission_size(columns: Columns, draft: Draft) -> float:
    """Choose the problem's unit of emission, and return it in tonnes."""
    stated = [c for c in columns.values() if c.measure.mass]
    sizes = {column.measure.mass_size for column in stated}
    if "co2_rate" in columns and not columns["co2_rate"].measure:
        sizes.add(T_PER_LB)
    if (given := draft.problem.get("emission_unit")) is not None:
        return _MASSES.get(given.lower().removesuffix("s"), next(iter(sizes), 1.0))
    # Curves that are written out term by term keep their unit, and so do pounds.
    keeps = len(sizes) == 1 and (
        T_PER_LB in sizes
        or all(
            is_spelt_out(c)
            or (len(c.heading.words) == 1 and c.heading.words[0] not in ("carbon", "emission"))
            for c in stated
        )
    )
    size = sizes.pop() if keeps else 1.0
    if size != 1 or (not stated and "hr_avg_0" in columns):
        size = size if stated else T_PER_LB
        draft.problem["emission_unit"] = next(
            name for name, each in _MASSES.items() if each == size
        )
    return size


def _check_currency(columns: Columns, draft: Draft) -> None:
    found = {
        column.measure.currency: column for column in columns.values() if column.measure.currency
    }
    if len(found) > 1:
        one, other, *_ = found.values()
        raise unreadable(one.place(), f"This column and {other} are in different currencies.")
    if found.keys() - {"$"}:
        draft.problem.setdefault("currency", next(iter(found)))


def _check_sizes(columns: Columns, draft: Draft) -> None:
    least, most, linear = (columns.get(name) for name in ("p_min_mw", "p_max_mw", "cost_linear"))
    is_large = most and _typical(most) * most.measure.factor >= 10
    minima = least.figures if least and not least.is_certain and is_large else []
    if least and any(0 < x < 1 for x in minima) and max(minima) <= 1:
        why = "Every minimum is at most 1 MW. The figures may be shares of the capacity."
        raise _implausible(least, why, draft, likely="p_min_share", else_="p_min_mw")
    if most and not most.is_certain and _typical(most) > 20_000:
        why = f"A typical unit would have {_typical(most):,.0f} MW. The figures may be in kW."
        raise _implausible(most, why, draft, likely="p_max_mw (kW)", else_="p_max_mw")
    if least and most and not least.measure and most.measure.factor != 1 and any(least.figures):
        why = f"It has no unit, and {most} is in {most.measure.text}. It may be in that too."
        raise _implausible(
            least, why, draft, likely=f"p_min_mw ({most.measure.text})", else_="p_min_mw (MW)"
        )
    if linear and not linear.is_certain and "cost_quadratic" not in columns:
        if 0 < max(map(abs, linear.figures), default=0) < 0.6:
            why = "Every cost is below 0.6 per MWh. The figures may be per kWh."
            raise _implausible(
                linear, why, draft, likely="cost_linear (per kWh)", else_="cost_linear"
            )
        if _typical(linear) > 5_000:
            why = (
                f"A typical cost of {_typical(linear):,.0f} is high for one MWh. It may be "
                "another cost."
            )
            raise _implausible(linear, why, draft, likely="ignore", else_="cost_linear")
    if (
        linear
        and linear.measure.factor >= 100
        and not linear.measure.is_energy
        and not linear.mapped
    ):
        why = f"A cost in {linear.measure.text} is that of building, not of running."
        raise _implausible(linear, why, draft, likely="ignore", else_="cost_linear")


def factors_of(columns: Columns, draft: Draft) -> dict[str, float]:
    _check_currency(columns, draft)
    _check_sizes(columns, draft)
    fuel_size, emission_size, factors = _fuel_size(columns), _emission_size(columns, draft), {}
    for name, column in columns.items():
        measure = column.measure
        factor = measure.factor
        if name.endswith(("_share", "efficiency")):
            factor = _share(column, draft)
        elif name.startswith("hr_incr") and not measure and "hr_avg_0" in columns:
            factor = columns["hr_avg_0"].measure.factor if columns["hr_avg_0"].measure else 1e-3
        elif fields.is_heat_rate(name):
            priced = "fuel_price" in columns or "co2_rate" in columns
            factor = _heat_rate(column, fuel_size, draft) if priced else 1.0
        elif name.startswith(("heat_", "start_heat")) and not measure:
            factor = fuel_size
        elif name == "fuel_price" and not measure.fuel:
            factor /= fuel_size
            if not measure and "efficiency" in columns and "heat_rate" not in columns:
                raise _implausible(
                    column,
                    "Beside an efficiency, a fuel price needs its unit. It may be per MWh of fuel.",
                    draft,
                    likely="fuel_price (per MWh_th)",
                    else_="fuel_price (per MMBtu)",
                )
        elif name.endswith("_h"):
            factor = measure.hours or 1.0
        elif name == "co2_rate" and not measure:
            factor = T_PER_LB
        if measure.mass or name == "co2_rate":
            factor /= emission_size
        factors[name] = 1.0 if abs(factor - 1) < 1e-12 else factor
    return factors
