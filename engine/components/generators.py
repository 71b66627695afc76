"""Thermal, wind and renewable units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eedispatch.engine.audit import Audit
from eedispatch.engine.curves import allowed_outputs, curve_records
from eedispatch.engine.reading import Reading, column
from eedispatch.engine.rule import Rule
from eedispatch.engine.waivers import in_words
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.curves import Cost, Emission
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.wind import WindUnit
from eedispatch.solvers.components import Generators
from eedispatch.solvers.fleet import Fleet, Floats, Ints
from eedispatch.solvers.model import on_points, wind_expectations

OVERFLOW = 1e290
_NONE = Emission()


def _shapes(reading: Reading) -> tuple[Fleet, Ints]:
    """The distinct curves, and that of each generator in each period."""
    curves, points, counts = curve_records(
        reading.generators, reading.problem.fuel_prices, reading.periods
    )
    ranges = [allowed_outputs(unit) or [unit.limits_mw] for unit in reading.generators]
    ranges = [own for own, count in zip(ranges, counts.tolist(), strict=True) for _ in range(count)]
    segments = np.array([pair for pairs in ranges for pair in pairs], float).reshape(-1, 2)
    first_segment = np.cumsum([0, *map(len, ranges)])
    shape_of = (counts.cumsum() - counts)[:, None] + np.outer(counts > 1, range(reading.periods))
    no_losses = np.zeros((0, 0)), np.zeros(0), 0.0
    return Fleet(0.0, curves, points, segments, first_segment, *no_losses), shape_of


def _reach(reading: Reading) -> Floats:
    reach = np.empty((len(reading.generators), 2, 1))
    reach[:, 0], reach[:, 1] = -np.inf, np.inf
    for i, ramp in reading.having("ramp"):
        rules = vars(reading.thermal[i]).get("commitment")
        if ramp.previous_mw is not None and not (rules and (rules.initial_h or 1) < 0):
            up, down = ramp.steps(reading.problem.period_minutes)
            is_waived = i in reading.waivers and 0 in reading.waivers[i].ramp
            reach[i, :, 0] = (
                -math.inf if is_waived else ramp.previous_mw - down,
                ramp.previous_mw + up,
            )
    return reach


def _limits(reading: Reading) -> tuple[Floats, Floats]:
    ends = np.array([unit.limits_mw for unit in reading.generators], float).reshape(-1, 2, 1)
    least, most = ends[:, 0].repeat(reading.periods, 1), ends[:, 1].repeat(reading.periods, 1)
    for i, available in reading.having("available_mw"):
        most[i] = np.minimum(most[i], available)
    for unit in reading.in_service("renewable_units"):
        least[reading.row[unit.id]], most[reading.row[unit.id]] = unit.p_min_mw, unit.available_mw
    return least, most


def _smooth_costs(
    reading: Reading, curves: Sequence[Any], origins: Sequence[float], p: Floats
) -> Floats:
    """Relation (3) of Secui and others."""
    rows = [
        (c.quadratic, c.linear, c.constant, c.valve_amplitude, c.valve_frequency) for c in curves
    ]
    a, b, c, amplitude, frequency = map(
        reading.series, zip(*rows, strict=True) if rows else [()] * 5
    )
    ripple = amplitude * np.sin(frequency * (np.array(origins)[:, None] - p))
    return np.asarray((a * p + b) * p + c + np.abs(ripple))


def _smooth_emissions(curves: Sequence[Emission], p: Floats) -> Floats:
    """Relation (18)."""
    rows = [(c.quadratic, c.linear, c.constant, c.exp_amplitude, c.exp_rate) for c in curves]
    a, b, c, amplitude, rate = np.array(rows).reshape(-1, 5).T[:, :, None]
    with np.errstate(over="ignore"):
        return np.asarray((a * p + b) * p + c + amplitude * np.exp(rate * p * (amplitude != 0)))


def _on_fuels(reading: Reading, cost: Cost, p: Floats) -> tuple[Floats, list[str]]:
    """The cheapest of the fuels whose range holds each output, and its name."""
    names, fuels = zip(*cost.named_fuels, strict=True)
    edges = np.array([-np.inf, *(fuel.p_max_mw for fuel in fuels[:-1]), np.inf])[:, None]
    costs = _smooth_costs(reading, fuels, [fuel.p_min_mw for fuel in fuels], p)
    costs = np.where((edges[:-1] <= p) & (p <= edges[1:]), costs, np.inf)
    return costs.min(axis=0), [names[k] for k in costs.argmin(axis=0)]


def _price_thermal(audit: Audit) -> None:
    units = audit.reading.thermal
    p, emissions = audit.p[: len(units)], [unit.emission or _NONE for unit in units]
    cost, emission = audit.cost[: len(units)], audit.emission[: len(units)]
    cost[:] = _smooth_costs(audit.reading, [u.cost for u in units], [u.p_min_mw for u in units], p)
    emission[:] = _smooth_emissions(emissions, p)
    for i, unit in enumerate(units):
        for values, points in ((cost, unit.cost.points), (emission, emissions[i].points)):
            if points:
                values[i] = on_points(np.array(points), p[i]) if points[1:] else points[0][1]
        if unit.cost.fuels:
            cost[i], names = _on_fuels(audit.reading, unit.cost, p[i])
            in_use = zip(names, audit.on[i], strict=True)
            audit.of_unit[unit.id]["fuel"] = [name if on else None for name, on in in_use]
        if unit.emission is None:
            audit.of_unit[unit.id]["emission"] = None


def _price_wind(audit: Audit, farm: WindUnit) -> None:
    """Relations (4) and (19)."""
    shortfall = surplus = np.zeros(audit.reading.periods)
    if farm.in_service:
        i = audit.reading.row[farm.id]
        site = {"weibull_shape": farm.weibull.shape, "weibull_scale": farm.weibull.scale_m_s}
        site |= {"cut_in": farm.cut_in_m_s, "rated_speed": farm.rated_m_s}
        site |= {"cut_out": farm.cut_out_m_s, "rated_mw": farm.rated_mw}
        curves = {name: shortfall + value for name, value in site.items()}
        shortfall, surplus = wind_expectations(curves, audit.p[i])
        for values, rates in ((audit.cost, farm.cost), (audit.emission, farm.emission)):
            values[i] = rates.overestimate * shortfall + rates.underestimate * surplus
        audit.cost[i] += farm.cost.direct * audit.p[i]
    audit.of_unit[farm.id]["expected_shortfall_mw"] = shortfall.tolist()
    audit.of_unit[farm.id]["expected_surplus_mw"] = surplus.tolist()


class GeneratorRule(Rule):
    fields = groups = ("thermal_units", "wind_units", "renewable_units")
    order = 0

    def translate(self, reading: Reading) -> Generators:
        units = reading.generators
        is_thermal, may_switch = np.zeros((2, len(units), 1), bool)
        is_thermal[: len(reading.thermal)] = True
        may_switch[[i for i, _ in reading.having("commitment")]] = True
        least, most = _limits(reading)
        for i, unit in enumerate(reading.thermal):
            if unit.prohibited_zones_mw and not allowed_outputs(unit):
                most[i] = least[i] - 1  # it has no output at all
        shapes, shape_of = _shapes(reading)
        kinds = {"renewable units"} if reading.in_service("renewable_units") else set()
        kinds |= {"costs by period"} if shapes.size > len(units) else set()
        return Generators(
            shapes=shapes,
            shape_of=shape_of,
            least=least,
            most=most,
            reach=_reach(reading),
            is_thermal=is_thermal,
            may_switch=may_switch,
            count=np.ones((len(units), 1)),
            bus=reading.buses(units),
            kinds=frozenset(kinds),
        )

    def check(self, audit: Audit) -> None:
        reading, units = audit.reading, audit.reading.generators
        p, on = audit.p[: len(units)], audit.on[: len(units)]
        least = reading.series([unit.p_min_mw for unit in units])
        most = reading.series([vars(unit).get("available_mw") for unit in units], np.inf)
        most = np.minimum(most, column([unit.limits_mw[1] for unit in units]))
        audit.floor[: len(units)], audit.ceiling[: len(units)] = least, most
        audit.require("limit", (least - p) * on, "is {mw} below its minimum", units)
        audit.require(
            "limit", (p - most) * on, "is {mw} above its maximum or what is available", units
        )
        for i, unit in enumerate(reading.thermal):
            for start, end in unit.prohibited_zones_mw:
                words = f"is {{mw}} inside the zone from {mw(start)} to {mw(end)}"
                audit.require("zone", np.minimum(p[i] - start, end - p[i]) * on[i], words, [unit])
        _price_thermal(audit)
        for farm in reading.problem.wind_units:
            _price_wind(audit, farm)
        for unit in reading.in_service("renewable_units"):
            i = reading.row[unit.id]
            audit.cost[i] = unit.cost_per_mwh * p[i]
            audit.of_unit[unit.id]["curtailed_mw"] = np.maximum(most[i] - p[i], 0).tolist()
        for values in (audit.cost, audit.emission):
            values[:] = np.where(audit.on, values * reading.hours, 0.0)
        for i in np.flatnonzero(~(np.abs(audit.emission) < OVERFLOW).all(axis=1)).tolist():
            detail = f"Unit {quoted(units[i].id)}: the emission overflows at {mw(p[i].max())}."
            raise RefusalError.at("invalid", detail, "dispatch_mw", units[i].id)
        for i, waivers in reading.waivers.items():
            audit.warnings += in_words(units[i], reading.problem, waivers)
