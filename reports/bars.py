"""Each unit's output against its limits, ramp and zones, as shares of one row's width."""

from typing import NamedTuple

import numpy as np

from eedispatch.schemas.problem import Problem
from eedispatch.schemas.results import DispatchResult
from eedispatch.schemas.thermal import ThermalUnit
from eedispatch.schemas.wind import WindUnit

AT_MW = 1e-6


class Bar(NamedTuple):
    spans: list[tuple[str, float, float]]  # style, left and width in per cent
    marker: float | None


def state_of(unit: ThermalUnit | WindUnit, p: float) -> str:
    """The constraint, if any, that the unit sits on."""
    if not unit.in_service:
        return "out of service"
    low, high = unit.limits_mw
    edges = [("fixed", low)] * (low == high) + [("at minimum", low), ("at maximum", high)]
    if isinstance(unit, ThermalUnit):
        edges += [("ramp limit", edge) for edge in (unit.ramp.reach if unit.ramp else ())]
        edges += [("zone edge", edge) for zone in unit.prohibited_zones_mw for edge in zone]
    return next((name for name, edge in edges if abs(p - edge) <= AT_MW), "")


def mean_incremental_cost(unit: ThermalUnit | WindUnit) -> float:
    """Between its limits, without valve ripple or the wind's uncertainty, to order a chart."""
    if isinstance(unit, WindUnit):
        return unit.cost.direct

    def cost(p: float) -> float:
        if unit.cost.points:
            return float(np.interp(p, *np.array(unit.cost.points).T))
        curve = next((f for f in unit.cost.fuels or () if f.p_min_mw <= p <= f.p_max_mw), unit.cost)
        return (curve.quadratic * p + curve.linear) * p + curve.constant

    return (cost(unit.p_max_mw) - cost(unit.p_min_mw)) / (unit.p_max_mw - unit.p_min_mw)


def bars(problem: Problem, result: DispatchResult) -> list[Bar]:
    """All rows share one scale, so that the units can be compared."""
    ends = [0.0, *(end for unit in problem.units if unit.in_service for end in unit.limits_mw)]
    origin, per_mw = min(ends), 100 / ((max(ends) - min(ends)) or 1)
    rows = []
    for unit, output in zip(problem.units, result.dispatch, strict=True):
        low, high = unit.limits_mw
        ranges = [("range", low, high)] if unit.in_service else []
        if isinstance(unit, ThermalUnit) and unit.in_service:
            if unit.ramp:
                lowest, highest = unit.ramp.reach
                ranges += [("unreached", low, lowest), ("unreached", highest, high)]
            ranges += [("zone", start, end) for start, end in unit.prohibited_zones_mw]
        clipped = [(style, max(start, low), min(end, high)) for style, start, end in ranges]
        spans = [
            (style, (a - origin) * per_mw, (b - a) * per_mw) for style, a, b in clipped if a < b
        ]
        marker = (output.p_mw - origin) * per_mw if unit.in_service else None
        rows.append(Bar(spans, marker))
    return rows
