"""From a schedule, or one interval with a network, to the solvers' arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eedispatch.engine.curves import curve_records
from eedispatch.engine.network import Topology, topology_of
from eedispatch.engine.system import allowed_outputs, loss_arrays
from eedispatch.engine.waivers import Waivers, in_words, waivers_of
from eedispatch.schemas.problem import Problem
from eedispatch.schemas.schedule import ScheduleProblem
from eedispatch.schemas.schedule_units import Commitment, RenewableUnit, ScheduleRamp, StorageUnit
from eedispatch.schemas.units import Cost, Emission, ThermalUnit, Unit, Weibull, WindUnit
from eedispatch.solvers.fleet import Fleet, Floats, Ints
from eedispatch.solvers.schedule.horizon import (
    HARD,
    Horizon,
    Losses,
    Storage,
    Switching,
    whole_periods,
)


@dataclass(frozen=True)
class Timeline:
    """A problem beside its arrays. `units` are those in service, by row of a schedule's outputs."""

    problem: Problem | ScheduleProblem
    horizon: Horizon
    units: list[Unit]
    topology: Topology | None
    warnings: list[str]

    def when(self, period: int) -> str:
        """The start of a sentence about a period."""
        return (
            f"In {self.problem.name_of(period)}, "
            if isinstance(self.problem, ScheduleProblem)
            else ""
        )


def _switching(rules: Commitment, hours: float, waivers: Waivers) -> Switching:
    initial = rules.initial_h or max(rules.min_up_h, hours)
    tiers = [(tier.after_h, tier.cost) for tier in rules.start_costs or ()]
    held = whole_periods(
        (rules.min_up_h if initial > 0 else rules.min_down_h) - abs(initial), hours
    )
    return Switching(
        initial_h=initial,
        held=held if waivers.min_up is None else waivers.min_up,
        previous_reserve=rules.previous_reserve_mw,
        trip=waivers.stop_mw,
        min_up=max(whole_periods(rules.min_up_h, hours), 1),
        min_down=max(whole_periods(rules.min_down_h, hours), 1),
        tiers=tuple(tiers or [(0.0, rules.start_cost or 0.0)]),
        stop_cost=rules.stop_cost,
        start_emission=rules.start_emission,
        must_run=rules.must_run,
        start_mw=math.inf if rules.start_mw is None else rules.start_mw,
        stop_mw=math.inf if rules.stop_mw is None else rules.stop_mw,
    )


def _storage(stores: Sequence[StorageUnit], day: ScheduleProblem | None) -> Storage:
    rows = [
        (
            s.charge_mw,
            s.discharge_mw,
            s.capacity_mwh,
            s.initial_mwh,
            s.initial_mwh if s.final_mwh is None else s.final_mwh,
            (day and day.missing_energy_price(s)) or HARD,
            s.charge_efficiency,
            s.discharge_efficiency,
        )
        for s in stores
    ]
    return Storage(*np.array(rows, float).reshape(-1, 8).T)


def _as_curves(unit: Any, periods: int) -> list[ThermalUnit | WindUnit]:
    """The unit's curves in each period, or just once if they stay the same."""
    if isinstance(unit, RenewableUnit):
        (low, high), cost = unit.limits_mw, Cost.model_construct(linear=unit.cost_per_mwh)
        return [
            ThermalUnit.model_construct(
                id=unit.id, p_min_mw=low, p_max_mw=high, cost=cost, emission=Emission()
            )
        ]
    if isinstance(unit, WindUnit) and any(isinstance(value, list) for _, value in unit.weibull):
        winds = zip(
            *(np.broadcast_to(value, periods).tolist() for _, value in unit.weibull), strict=True
        )
        return [
            unit.model_copy(update={"weibull": Weibull.model_construct(shape=k, scale_m_s=c)})
            for k, c in winds
        ]
    return [unit]


def _shapes(generators: Sequence[Unit], periods: int) -> tuple[Fleet, Ints]:
    each = [_as_curves(unit, periods) for unit in generators]
    counts, every = (
        np.array([len(curves) for curves in each], np.int64),
        [c for curves in each for c in curves],
    )
    ranges = [allowed_outputs(unit) or [unit.limits_mw] for unit in every]
    curves, points = curve_records(every)
    segments = np.array([pair for pairs in ranges for pair in pairs], float).reshape(-1, 2)
    first_segment = np.cumsum([0, *map(len, ranges)])
    shape_of = (np.cumsum(counts) - counts)[:, None] + np.outer(counts > 1, np.arange(periods))
    return Fleet(
        0.0,
        curves.reshape(2, -1),
        points,
        segments,
        first_segment,
        np.zeros((0, 0)),
        np.zeros(0),
        0.0,
    ), shape_of


def _ranges(generators: Sequence[Unit], periods: int) -> tuple[Floats, Floats]:
    ends = np.array([unit.limits_mw for unit in generators], float).reshape(-1, 2)
    low, high = (np.repeat(end[:, None], periods, axis=1) for end in ends.T)
    for i, unit in enumerate(generators):
        if (available := vars(unit).get("available_mw")) is not None:
            high[i] = np.minimum(high[i], available)
        if isinstance(unit, RenewableUnit):
            low[i] = unit.p_min_mw
    return low, high


def _ramp(unit: Unit, minutes: float, is_off: bool) -> tuple[float, float, float]:
    if (given := vars(unit).get("ramp")) is None:
        return math.inf, math.inf, math.nan
    ramp = given if isinstance(given, ScheduleRamp) else ScheduleRamp.model_construct(**vars(given))
    previous = math.nan if ramp.previous_mw is None or is_off else ramp.previous_mw
    return ramp.per_period("up", minutes), ramp.per_period("down", minutes), previous


def timeline_of(problem: Problem | ScheduleProblem) -> Timeline:
    day = problem if isinstance(problem, ScheduleProblem) else None
    demand, minutes = (
        np.atleast_1d(np.array(problem.demand_mw, float)),
        day.period_minutes if day else 60.0,
    )
    units = [unit for unit in problem.units if unit.in_service]
    stores = [unit for unit in units if isinstance(unit, StorageUnit)]
    generators, row = (
        units[: len(units) - len(stores)],
        {unit.id: k for k, unit in enumerate(units)},
    )
    commitments = ((i, vars(unit).get("commitment")) for i, unit in enumerate(generators))
    thermal = [unit for unit in day.thermal_units if unit.in_service] if day else []
    waivers = [waivers_of(unit, day) for unit in thermal] if day else []
    switching = {
        i: _switching(rules, minutes / 60, waivers[i]) for i, rules in commitments if rules
    }
    ramps = [
        _ramp(unit, minutes, i in switching and not switching[i].was_on)
        for i, unit in enumerate(generators)
    ]
    up, down, previous = np.array(ramps, float).reshape(-1, 3).T
    (shapes, shape_of), (low, high) = (
        _shapes(generators, len(demand)),
        _ranges(generators, len(demand)),
    )
    warnings, ramp_waived, is_out = [], np.zeros(low.shape, bool), high < low
    for i, (unit, waived) in enumerate(zip(thermal, waivers, strict=True)):
        assert day
        ramp_waived[i, list(waived.ramp)] = True
        warnings += in_words(unit, day, waived)
        if unit.prohibited_zones_mw:
            is_out[i] = high[i] < min(allowed_outputs(unit), default=(math.inf,))[0]
    lossy, b, b0, b00 = loss_arrays(problem, set(row))
    topology = topology_of(problem.network) if problem.network else None
    horizon = Horizon(
        hours=minutes / 60,
        demand=demand,
        reserve=np.zeros(len(demand)) + (day.reserve_mw if day else 0),
        unserved_price=np.full(len(demand), (day and day.unserved_price) or HARD),
        surplus_price=np.full(len(demand), (day and day.surplus_price) or HARD),
        reserve_price=np.full(len(demand), (day and day.missing_reserve_price) or HARD),
        is_out=is_out,
        ramp_waived=ramp_waived,
        shapes=shapes,
        shape_of=shape_of,
        low=low,
        high=high,
        gives_reserve=np.array([isinstance(unit, ThermalUnit) for unit in generators], bool),
        up=up,
        down=down,
        previous=previous,
        switching=switching,
        storage=_storage(stores, day),
        losses=Losses(
            np.array([row[name] for name in lossy], np.int64), np.ascontiguousarray(b), b0, b00
        ),
        grid=topology.grid if topology else None,
        bus=np.array(
            [topology.bus_index[str(unit.bus)] if topology else 0 for unit in units], np.int64
        ),
    )
    return Timeline(
        problem, horizon, units, topology, warnings + (topology.warnings if topology else [])
    )
