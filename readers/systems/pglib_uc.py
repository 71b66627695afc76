"""A schedule from a file of the IEEE PES unit commitment library, PGLib-UC."""

from itertools import groupby
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from eedispatch.readers.draft import Draft, unreadable
from eedispatch.schemas.base import Number, listed, quoted
from eedispatch.schemas.errors import validated

A_MOMENT_H = 1e-6
ROUNDING_MW = 1e-4


class _Part(BaseModel):
    model_config = ConfigDict(extra="allow")

    name: str | None = None


class _Tier(_Part):
    lag: Number
    cost: Number


class _Point(_Part):
    mw: Number
    cost: Number


class _Thermal(_Part):
    must_run: bool
    power_output_minimum: Number
    power_output_maximum: Number
    ramp_up_limit: Number
    ramp_down_limit: Number
    ramp_startup_limit: Number
    ramp_shutdown_limit: Number
    time_up_minimum: Number
    time_down_minimum: Number
    power_output_t0: Number
    unit_on_t0: bool
    time_up_t0: Number
    time_down_t0: Number
    startup: list[_Tier]
    piecewise_production: list[_Point] = Field(min_length=1)


class _Renewable(_Part):
    power_output_minimum: list[Number]
    power_output_maximum: list[Number]


class _Case(_Part):
    time_periods: int
    demand: list[Number]
    reserves: list[Number] = []
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = {}


def _cost(unit: _Thermal) -> dict[str, Any]:
    points = [[point.mw, point.cost] for point in unit.piecewise_production]
    low, high = unit.power_output_minimum, unit.power_output_maximum
    if high - low < ROUNDING_MW and all(abs(mw - low) < ROUNDING_MW for mw, _ in points):
        return {"constant": points[0][1]}
    for end, limit in ((0, low), (-1, high)):
        if abs(points[end][0] - limit) < ROUNDING_MW:
            points[end][0] = limit
    return {"points": [point for point, _ in groupby(points)]}


def _thermal(name: str, unit: _Thermal) -> dict[str, Any]:
    """The library's ramps also hold from and to the minimum, when a unit starts or stops."""
    low, is_on = unit.power_output_minimum, unit.unit_on_t0
    since = max(unit.time_up_t0 if is_on else unit.time_down_t0, A_MOMENT_H)
    return {
        "id": name,
        "p_min_mw": low,
        "p_max_mw": unit.power_output_maximum,
        "cost": _cost(unit),
        "ramp": {
            "previous_mw": unit.power_output_t0 if is_on else None,
            "up_mw": unit.ramp_up_limit,
            "down_mw": unit.ramp_down_limit,
        },
        "commitment": {
            "initial_h": since if is_on else -since,
            "min_up_h": unit.time_up_minimum,
            "min_down_h": unit.time_down_minimum,
            "start_costs": [{"after_h": t.lag, "cost": t.cost} for t in unit.startup] or None,
            "must_run": unit.must_run,
            "start_mw": min(unit.ramp_startup_limit, low + unit.ramp_up_limit),
            "stop_mw": min(unit.ramp_shutdown_limit, low + unit.ramp_down_limit),
        },
    }


def read_pglib_uc(document: dict[str, Any], draft: Draft) -> None:
    case = validated(_Case, document)
    if len(case.demand) != case.time_periods:
        detail = f"It has {len(case.demand)} entries, but time_periods is {case.time_periods}."
        raise unreadable("demand", detail)
    draft.problem |= {"demand_mw": case.demand, "reserve_mw": case.reserves or 0}
    draft.places |= {"/demand_mw": "demand", "/reserve_mw": "reserves"}
    for name, unit in case.thermal_generators.items():
        draft.add_unit("thermal_units", _thermal(name, unit), {"": f"Generator {quoted(name)}"})
    for name, plant in case.renewable_generators.items():
        limits = {
            "p_min_mw": plant.power_output_minimum,
            "available_mw": plant.power_output_maximum,
        }
        draft.add_unit("renewable_units", {"id": name, **limits}, {"": f"Generator {quoted(name)}"})
    parts = case, *case.thermal_generators.values(), *case.renewable_generators.values()
    if unknown := sorted({name for part in parts for name in part.model_extra or ()}):
        draft.warn(f"Ignored, as no part of PGLib-UC: {listed(unknown)}.")
