"""Seeded days that mix every feature, in round figures that sit on limits, with near-twins."""

import copy
import random
from functools import reduce

from tests.days import with_grid


def _tens(rng, low, high):
    return rng.randrange(int(low), int(high) + 1, 10)


def _within(rng, unit):
    return _tens(rng, unit["p_min_mw"], unit["p_max_mw"])


def _zones(rng, unit, _):
    """Inside the range, on an edge, over an edge, or over all of it."""
    start = _tens(rng, unit["p_min_mw"] - 10, unit["p_max_mw"])
    return [[start, start + rng.choice([10, 20, 20, 40, 40, 200])]]


def _points(rng, *_):
    slopes = [rng.choice([-10, 10, 20, 30, 50]) for _ in range(3)]
    knots, values = [-40, 50, 70, 200], [rng.choice([0, 100])]
    for k, slope in enumerate(sorted(slopes) if rng.random() < 0.6 else slopes):
        values.append(values[-1] + slope * (knots[k + 1] - knots[k]))
    return list(map(list, zip(knots, values, strict=True)))


def _fuels(rng, *_):
    ranges = [{"p_min_mw": -40, "p_max_mw": 60}, {"p_min_mw": 60, "p_max_mw": 200}]
    return [span | {"linear": rng.choice([10, 20, 30])} for span in ranges]


def _available(rng, unit, periods):
    least = unit["p_min_mw"] - 10 * ("commitment" in unit)
    levels = [unit["p_max_mw"], unit["p_max_mw"], _within(rng, unit), unit["p_min_mw"], least]
    return [rng.choice(levels) for _ in range(periods)]


def _tiers(rng, *_):
    costs = [rng.choice([0, 100, 400, 900]) for _ in range(3)]
    costs = sorted(costs) if rng.random() < 0.7 else costs
    return [{"after_h": h, "cost": cost} for h, cost in zip([0.5, 1, 3], costs, strict=True)]


def _one_of(*values):
    return lambda rng, *_: rng.choice(values)


def _an_output(rng, unit, _):
    return _within(rng, unit)


# Every field of a thermal unit but its id: the chance that it is given, and how it is drawn.
FIELDS = {
    "in_service": (0.04, _one_of(False)),
    "group": (0, _one_of("Gas", "Coal")),
    "fuel_use": (0, _one_of({"fuel": "gas", "linear": 2}, {"fuel": "gas", "constant": 30})),
    "bus": (0, _one_of(*"01234")),
    "p_min_mw": (1, _one_of(0, 0, 10, 20, 20, 40, 40, -20)),
    "p_max_mw": (1, _one_of(40, 60, 80, 100, 100)),
    "cost.linear": (1, _one_of(10, 10, 20, 20, 30, 50, 100, 0, -10)),
    "cost.constant": (0.5, _one_of(100, 500, -50)),
    "cost.quadratic": (0.06, _one_of(0.05, 0.1, -0.02)),
    "cost.valve_amplitude": (0.02, _one_of(40, 100)),
    "cost.valve_frequency": (0, _one_of(0.05, 0.08)),
    "cost.points": (0.15, _points),
    "cost.fuels": (0.04, _fuels),
    "emission.linear": (1, _one_of(0, 0.5, 0.5, 1)),
    "emission.constant": (0.3, _one_of(5, 20)),
    "emission.quadratic": (0.03, _one_of(0.01)),
    "emission.exp_amplitude": (0.02, _one_of(1, 2)),
    "emission.exp_rate": (0, _one_of(0.01, 0.03)),
    "emission.points": (0.03, _points),
    "prohibited_zones_mw": (0.15, _zones),
    "commitment": (0.65, lambda *_: {}),
    "commitment.initial_h": (0.6, _one_of(-3, -1, -0.5, 0.5, 1, 2)),
    "commitment.min_up_h": (0.4, _one_of(0.5, 1, 1.5, 2, 3, 9)),
    "commitment.min_down_h": (0.4, _one_of(0.5, 1, 1.5, 2, 3)),
    "commitment.start_cost": (0.4, _one_of(100, 1000)),
    "commitment.start_costs": (0.3, _tiers),
    "commitment.stop_cost": (0.2, _one_of(50, 400)),
    "commitment.start_emission": (0.2, _one_of(10, 50)),
    "commitment.must_run": (0.04, _one_of(True)),
    "commitment.on": (0, lambda rng, _, periods: rng.choices([True, False, None, None], k=periods)),
    "commitment.start_mw": (0.25, _an_output),
    "commitment.stop_mw": (0.25, _an_output),
    "commitment.previous_reserve_mw": (0.1, _one_of(10, 40)),
    "available_mw": (0.25, _available),
    "ramp.previous_mw": (0.35, _an_output),
    "ramp.up_mw": (0.2, _one_of(0, 10, 20, 40, 100)),
    "ramp.down_mw": (0.25, _one_of(0, 10, 20, 40, 100)),
    "ramp.up_mw_per_min": (0.05, _one_of(1 / 3, 2 / 3)),
    "ramp.down_mw_per_min": (0.05, _one_of(1 / 3, 2 / 3)),
}
RIVALS = [("start_cost", "start_costs"), ("up_mw", "up_mw_per_min"), ("down_mw", "down_mw_per_min")]
PARTNERS = {"valve_amplitude": ("valve_frequency", 0.06), "exp_amplitude": ("exp_rate", 0.02)}
PARTNERS |= {"valve_frequency": ("valve_amplitude", 60), "exp_rate": ("exp_amplitude", 1.5)}


def _draw(rng, unit, field, periods):
    """Give the field a value, and drop what cannot stand beside it."""
    *path, name = field.split(".")
    owner = reduce(lambda fields, step: fields.setdefault(step, {}), path, unit)
    if path in (["cost"], ["emission"]) and {name, *owner} & {"points", "fuels"}:
        owner.clear()
    for rival in (other for pair in RIVALS if name in pair for other in pair):
        owner.pop(rival, None)
    if name in PARTNERS:
        owner.setdefault(*PARTNERS[name])
    owner[name] = FIELDS[field][1](rng, unit, periods)


def _tidied(unit):
    if unit.get("commitment", {}).get("must_run"):
        unit["commitment"].pop("on", None)
    if unit.get("commitment", {}).get("initial_h", 1) < 0:
        unit.get("ramp", {}).pop("previous_mw", None)
    if "commitment" not in unit and "available_mw" in unit:
        unit["available_mw"] = [max(p, unit["p_min_mw"]) for p in unit["available_mw"]]
    return unit


def _unit(rng, periods, rarer=(), never=()):
    unit = {}
    for field, (chance, _) in FIELDS.items():
        is_barred = field.startswith("commitment.") and "commitment" not in unit
        chance *= 0.2 if field.endswith(rarer) else 1
        if rng.random() < chance and not is_barred and not field.startswith(never):
            _draw(rng, unit, field, periods)
    return _tidied(unit)


def near_twins(rng, field, periods, never=()):
    """Two units that could be counted together but for that field."""
    unit = _unit(rng, periods, ("up_mw", "down_mw", "start_mw", "stop_mw", "zones_mw"), never)
    if field != "commitment":
        unit.setdefault("commitment", {})
        _draw(rng, unit, field, periods)  # so that the twin has whatever goes with the field
    for _ in range(20):
        twin = copy.deepcopy(_tidied(unit))
        _draw(rng, twin, field, periods)
        *path, name = field.split(".")
        if rng.random() < 0.5 and name not in ("p_min_mw", "p_max_mw", "bus"):
            reduce(dict.get, path, twin).pop(name)
        if _tidied(twin) != unit:
            break
    return rng.sample([unit, twin], 2)


def _some(rng, chance, **choices):
    return {name: rng.choice(values) for name, values in choices.items() if rng.random() < chance}


def _store(rng):
    store = {"id": "Store", "capacity_mwh": 40, "initial_mwh": rng.choice([0, 20, 40])}
    store |= _some(rng, 1, charge_mw=[0, 10, 20, 20], discharge_mw=[10, 20])
    store |= _some(rng, 0.5, charge_efficiency=[0.8], discharge_efficiency=[0.5, 0.8])
    return store | _some(rng, 0.3, final_mwh=[0, 10, 40], final_shortfall_price=[15, 300])


def _losses(rng, problem):
    names = [
        u["id"] for group in ("thermal_units", "storage_units") for u in problem.get(group, [])
    ]
    ids = rng.sample(names, rng.randint(1, 2))
    linear = {"unit_ids": ids, "b0": [rng.choice([0.02, 0.05]) for _ in ids]}
    square = {"unit_ids": ids, "b": [[4e-4 if i == j else 1e-4 for i in ids] for j in ids]}
    return rng.choice([{"b00": 10}, {"b00": -10}, {"b00": 3}, linear, square, square | linear])


def _with_round_grid(rng, problem):
    """Three buses in a ring, in a row, or with one on its own."""
    pairs = rng.choice([["01", "12", "02"], ["01", "12", "02"], ["01", "12"], ["01"]])
    branches = [
        {"id": f"L{a}{b}", "from_bus": a, "to_bus": b, "reactance_pu": 0.1}
        | _some(rng, 0.7, limit_mw=[10, 20, 40, 60])
        for a, b in pairs
    ]
    loads = rng.choice([[0, 1, 0], [1, 1, 0], [0, 1, 1], [1, 1, 2], [2, 1, -1]])
    network = {"buses": [{"id": str(k), "load_mw": x} for k, x in enumerate(loads)]}
    network |= {"branches": branches} | _some(rng, 0.25, overload_price=[15, 200])
    network |= _some(rng, 0.3 * (len(pairs) == 3), contingencies=[["L01"], ["L02", "L12"]])
    for group in ("thermal_units", "wind_units", "renewable_units", "storage_units"):
        for unit in problem.get(group, []):
            unit["bus"] = str(int(unit.get("bus", rng.randrange(3))) % 3)
    return problem | {"network": network}


def _demand(rng, units):
    """Often exactly what some of the units give at their limits."""
    ends = [rng.choice([0, u["p_min_mw"], u["p_max_mw"], _within(rng, u)]) for u in units]
    return max(sum(ends), 0) if rng.random() < 0.6 else _tens(rng, 40, 45 * len(units))


WIND = {"id": "Wind", "rated_mw": 40, "cut_in_m_s": 3, "rated_m_s": 12, "cut_out_m_s": 25}
WIND |= {"weibull": {"shape": 2, "scale_m_s": 9}, "cost": {"direct": 5, "overestimate": 30}}


def round_day(seed, never=()):
    """It may be infeasible. No unit has a field that starts with one of `never`."""
    rng = random.Random(seed)
    periods = rng.choice([1, 2, 3, 3, 4, 4, 5])
    never += ("commitment",) * (seed % 5 == 4)
    units = [_unit(rng, periods, never=never) for _ in range(rng.randint(2, 3))]
    field = list(FIELDS)[seed // 2 % len(FIELDS)]
    if seed % 2 == 0 and not field.startswith(never) and seed % 5 != 4:
        bus = {"bus": rng.choice("012")}
        units[:2] = [bus | unit for unit in near_twins(rng, field, periods, never)]
    if rng.random() < 0.25:
        units.append(copy.deepcopy(units[0]))
    demand = [_demand(rng, units) for _ in range(periods)]
    if rng.random() < 0.5:
        units.append({"p_min_mw": 0, "p_max_mw": 200, "cost": {"linear": 120}, "emission": {}})
    sun = {"id": "Sun", "available_mw": [_tens(rng, 0, 40) for _ in demand]}
    sun |= _some(rng, 0.3, p_min_mw=[sun["available_mw"]], cost_per_mwh=[5, -30])
    problem = {
        "period_minutes": rng.choice([15, 30, 60, 60]),
        "demand_mw": demand,
        "thermal_units": [{"id": f"G{k}"} | unit for k, unit in enumerate(units)],
    }
    problem |= _some(rng, 0.3, renewable_units=[[sun]], storage_units=[[_store(rng)]])
    problem |= _some(rng, 0.35, reserve_mw=[10, [_tens(rng, 0, 30) for _ in demand]])
    problem |= _some(rng, 0.4, unserved_price=[25, 1000, 1000], surplus_price=[5, 200, 200])
    problem |= _some(rng, 0.1, reserve_shortfall_price=[4, 300])
    problem |= _some(rng, 0.03 * ("wind" not in never), wind_units=[[dict(WIND)]])
    luck = rng.random()
    if luck < 0.2 or field == "bus":
        return _with_round_grid(rng, problem)
    if luck < 0.27:
        return with_grid(seed, problem)
    return problem | ({"losses": _losses(rng, problem)} if luck < 0.47 else {})
