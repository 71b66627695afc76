"""From curves as callers write them to the solvers' records."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from eedispatch.engine.fuel import Rows, with_fuel
from eedispatch.schemas.curves import Cost, Emission, Fuel
from eedispatch.schemas.thermal import ThermalUnit
from eedispatch.schemas.unit import Unit
from eedispatch.schemas.wind import WindUnit
from eedispatch.solvers.fleet import COST, CURVE, EMISSION, POINT_COLUMNS, Floats, Ints, Records

SAME_COST = 1e-15  # two fuels whose costs at their edge differ by a smaller part meet there


def _fuel_cost(fuel: Fuel, p: float) -> float:
    ripple = abs(fuel.valve_amplitude * math.sin(fuel.valve_frequency * (fuel.p_min_mw - p)))
    return (fuel.quadratic * p + fuel.linear) * p + fuel.constant + ripple


def _fuel_ends(cost: Cost) -> list[tuple[float, bool]]:
    """The greatest output on each fuel but the last, and whether the cost jumps there."""
    ends = []
    for (_, before), (_, after) in pairwise(cost.named_fuels):
        edge = before.p_max_mw
        left, right = _fuel_cost(before, edge), _fuel_cost(after, edge)
        jumps = abs(left - right) > SAME_COST * abs(left)
        ends.append((math.nextafter(edge, -math.inf) if jumps and right < left else edge, jumps))
    return ends


def _cost_jumps(cost: Cost) -> list[list[float]]:
    """The neighbouring floats between which the cost jumps, in the form of prohibited zones."""
    ends = _fuel_ends(cost) if cost.fuels else ()
    return [[end, math.nextafter(end, math.inf)] for end, jumps in ends if jumps]


def allowed_outputs(unit: Unit) -> list[tuple[float, float]]:
    """The closed ranges that limits and zones leave, if any, apart wherever the cost jumps."""
    ranges = [unit.limits_mw]
    if not isinstance(unit, ThermalUnit) or not (unit.prohibited_zones_mw or unit.cost.fuels):
        return ranges
    for start, end in sorted(unit.prohibited_zones_mw + _cost_jumps(unit.cost)):
        if ranges and start < end and start < ranges[-1][1] and end > ranges[-1][0]:
            low, high = ranges.pop()
            ranges += [(a, b) for a, b in ((low, start), (end, high)) if a <= b]
    return ranges


def _fuel_rows(cost: Cost) -> Rows:
    ends = [*(end for end, _ in _fuel_ends(cost)), 1e300]
    rows = []
    for end, (_, fuel) in zip(ends, cost.named_fuels, strict=True):
        ripple = abs(fuel.valve_amplitude) * bool(fuel.valve_frequency)
        terms = fuel.quadratic, fuel.linear, fuel.constant, ripple, abs(fuel.valve_frequency)
        rows.append([end, fuel.p_min_mw, *terms])
    return rows


def _thermal_terms(curve: Cost | Emission | None, p_min: float, points: Rows) -> dict[str, float]:
    """The curve's fields of CURVE. Its points or fuels, if any, are added to `points`."""
    if curve is None:
        return {}
    if curve.points and len(curve.points) == 1:
        return {"constant": curve.points[0][1]}
    if curve.points:
        points += [point + [0.0] * (POINT_COLUMNS - 2) for point in curve.points]
        return {"first_point": len(points) - len(curve.points), "end_point": len(points)}
    if isinstance(curve, Cost) and curve.fuels:
        first = len(points)
        points += _fuel_rows(curve)
        return {"first_point": first, "end_point": len(points), "has_fuels": 1}
    terms = {"quadratic": curve.quadratic, "linear": curve.linear, "constant": curve.constant}
    if isinstance(curve, Cost) and curve.valve_amplitude and curve.valve_frequency:
        terms["valve_amplitude"] = abs(curve.valve_amplitude)
        terms["valve_frequency"] = abs(curve.valve_frequency)
        terms["valve_origin"] = p_min
    if isinstance(curve, Emission) and curve.exp_amplitude:
        terms["exp_amplitude"], terms["exp_rate"] = curve.exp_amplitude, curve.exp_rate
    return terms


def _wind_terms(unit: WindUnit, quantity: int) -> dict[str, float]:
    rates = unit.cost if quantity == COST else unit.emission
    return {
        "linear": unit.cost.direct if quantity == COST else 0.0,
        "shortfall": rates.overestimate,
        "surplus": rates.underestimate,
        "rated_mw": unit.rated_mw,
        "weibull_shape": unit.weibull.shape,
        "weibull_scale": unit.weibull.scale_m_s,
        "cut_in": unit.cut_in_m_s,
        "rated_speed": unit.rated_m_s,
        "cut_out": unit.cut_out_m_s,
    }


def _terms(
    unit: Unit, quantity: int, fuel_prices: Mapping[str, Any], points: Rows
) -> Mapping[str, Any]:
    if isinstance(unit, ThermalUnit):
        terms = _thermal_terms((unit.cost, unit.emission)[quantity], unit.p_min_mw, points)
        if quantity == COST and (use := unit.fuel_use) and use.fuel in fuel_prices:
            return with_fuel(
                terms, use, np.subtract(fuel_prices[use.fuel], use.included_price), points
            )
        return terms
    if isinstance(unit, WindUnit):
        return _wind_terms(unit, quantity)
    return {"linear": vars(unit)["cost_per_mwh"]} if quantity == COST else {}


def curve_records(
    units: Sequence[Unit], fuel_prices: Mapping[str, Any], periods: int
) -> tuple[Records, Floats, Ints]:
    """The curves of both quantities, the points that they refer to, and each unit's count of them.

    A unit has a curve for each period if any of its terms is a list, and else one.
    """
    points: Rows = []
    terms = [
        [_terms(unit, quantity, fuel_prices, points) for quantity in (COST, EMISSION)]
        for unit in units
    ]
    varies = [list in map(type, (*cost.values(), *other.values())) for cost, other in terms]
    counts = [periods if each else 1 for each in varies]
    records, first = np.zeros((2, sum(counts)), CURVE), 0
    figures = {name: records[name] for name in CURVE.names or ()}
    for own, count, is_series in zip(terms, counts, varies, strict=True):
        place = slice(first, first + count) if is_series else first
        for quantity in (COST, EMISSION):
            for name, value in own[quantity].items():
                figures[name][quantity, place] = value
        first += count
    return records, np.array(points, float).reshape(-1, POINT_COLUMNS), np.array(counts, np.int64)
