"""Seeded random problems, in the API's form, that mix every feature of the model."""

from itertools import pairwise

import numpy as np

from eedispatch.engine.translation import translate
from eedispatch.schemas.problem import Problem
from eedispatch.solvers.methods.fleets import fleet_of
from tests import oracle


def _points(rng, low, high, slopes):
    mw = np.unique(
        [low - rng.choice([0, 5]), *rng.uniform(low, high, rng.integers(1, 5)), high + 1]
    )
    values = 50 + np.cumsum(np.diff(mw, prepend=mw[0]) * rng.uniform(*slopes, len(mw)))
    return {"points": np.c_[mw, values].tolist()}


def _cost(rng, low, high):
    if rng.random() < 0.2:
        return _points(rng, low, high, (-2, 20))
    cost = {
        "quadratic": rng.choice(
            [0, rng.uniform(0, 0.05), rng.uniform(-0.01, 0)], p=[0.2, 0.7, 0.1]
        ),
        "linear": rng.choice(
            [rng.uniform(5, 15), 10, 0, -rng.uniform(0, 9)], p=[0.6, 0.15, 0.05, 0.2]
        ),
        "constant": rng.uniform(0, 300),
    }
    if rng.random() < 0.6:
        cost["valve_amplitude"] = rng.choice([rng.uniform(20, 300), rng.uniform(-10, 10)])
        cost["valve_frequency"] = rng.uniform(0.02, 0.12) * rng.choice([1, -1], p=[0.9, 0.1])
    return cost


def with_fuels(seed, problem):
    """The problem with the first units' costs cut into fuels, which jump up or down at their
    edges.
    """
    rng, units = np.random.default_rng(seed), []
    for unit in problem["thermal_units"]:
        low, high = unit["p_min_mw"], unit["p_max_mw"]
        if high > low and (not units or rng.random() < 0.5):
            inner = np.round(rng.uniform(low + 1, high - 1, rng.integers(1, 3)))
            ramp_end = np.clip(oracle.reach(unit)[rng.integers(2)], low + 1, high - 1)
            edges = np.unique([low, high, *inner, ramp_end]).tolist()
            curves = [_cost(rng, a, b) for a, b in pairwise(edges)]
            fuels = [
                {"p_min_mw": a, "p_max_mw": b} | ({"linear": 9} if "points" in curve else curve)
                for (a, b), curve in zip(pairwise(edges), curves, strict=True)
            ]
            unit = unit | {"cost": {"fuels": fuels}}
        units.append(unit)
    return problem | {"thermal_units": units}


def _emission(rng, low, high):
    if rng.random() < 0.2:
        return _points(rng, low, high, (-1, 8))
    emission = {
        "quadratic": rng.uniform(-0.005, 0.05),
        "linear": rng.uniform(-5, 2),
        "constant": 300,
    }
    if rng.random() < 0.6:
        emission["exp_amplitude"] = rng.uniform(-0.3, 1.5)
        emission["exp_rate"] = rng.uniform(-1, 7) / max(abs(high), abs(low), 50)
    return emission


def thermal_unit(rng, name):
    low = float(rng.choice([0, rng.integers(10, 100), -40], p=[0.2, 0.7, 0.1]))
    high = low + (0 if rng.random() < 0.08 else float(rng.integers(30, 300)))
    unit = {"id": name, "p_min_mw": low, "p_max_mw": high}
    unit |= {"cost": _cost(rng, low, high), "emission": _emission(rng, low, high)}
    running = rng.uniform(low, high)
    if rng.random() < 0.25:
        ramp = {"up_mw": rng.uniform(0, 120), "down_mw": rng.uniform(0, 120)}
        unit["ramp"] = {"previous_mw": running} | {
            k: v for k, v in ramp.items() if rng.random() < 0.8
        }
    if rng.random() < 0.35:
        starts = rng.uniform(low - 20, high, rng.integers(1, 4))
        zones = [[start, start + rng.uniform(5, 60)] for start in starts]
        unit["prohibited_zones_mw"] = [zone for zone in zones if not zone[0] < running < zone[1]]
    return unit


def near_twin(rng, unit):
    """The unit again, with a few of its coefficients changed a little."""

    def varied(curve):
        names = curve.keys() & {"quadratic", "linear", "valve_amplitude"}
        return curve | {
            name: curve[name] * rng.choice([1, rng.uniform(0.8, 1.2)]) for name in sorted(names)
        }

    return unit | {"cost": varied(unit["cost"]), "emission": varied(unit["emission"])}


def wind_unit(rng, name):
    return {
        "id": name,
        "rated_mw": float(rng.integers(40, 250)),
        "weibull": {"shape": rng.choice([0.8, 1, 1.5, 2, 3.5]), "scale_m_s": rng.uniform(6, 16)},
        "cut_in_m_s": rng.choice([0.0, 3.0, 5.0]),
        "rated_m_s": rng.uniform(11, 16),
        "cut_out_m_s": rng.uniform(20, 45),
        "cost": {
            "direct": rng.uniform(0, 8),
            "overestimate": rng.uniform(0, 25),
            "underestimate": 4,
        },
        "emission": {"overestimate": rng.uniform(0, 6), "underestimate": rng.uniform(0, 3)},
    }


def _losses(rng, ids):
    if rng.random() < 0.3:
        ids = rng.permutation(ids)[: rng.integers(1, len(ids) + 1)].tolist()
    m = len(ids)
    root = rng.uniform(-1, 1, (m, m))
    shapes = [
        root @ root.T / m,
        root,
        np.outer(root[0], root[0]),
        np.full((m, m), 0.5) + np.eye(m) / 2,
    ]
    b = shapes[rng.integers(4)] * rng.choice([1e-4, 8e-4]) / m
    losses = {
        "unit_ids": ids,
        "b": b.tolist(),
        "b0": rng.uniform(-0.01, 0.01, m).tolist(),
        "b00": 0.3,
    }
    if rng.random() < 0.3:
        losses |= {"b": (100 * b).tolist(), "b00": 0.003, "base_mva": 100}
    return losses


def allowed_point(rng, problem, load):
    outputs = []
    for unit in oracle.units_of(problem):
        low, high = oracle.reach(unit)
        share = np.clip(load + rng.uniform(-0.2, 0.2), 0, 1) if 0 < load < 1 else load
        options = np.append(oracle.landmarks(unit), min(low + share * (high - low), high))
        options = options[oracle.is_allowed(unit, options)]
        outputs.append(options[np.abs(options - (low + share * (high - low))).argmin()])
    return np.array(outputs)


def random_problem(seed, size=None):
    """A feasible problem of `size` units, by default 2 to 4, and a dispatch that shows it."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.integers(2, 5))
    winds = int(rng.random() < 0.3 and size > 1)
    thermal = [thermal_unit(rng, f"G{k}") for k in range(size - winds)]
    if len(thermal) > 1 and rng.random() < 0.25:
        thermal[-1] = thermal[0] | {"id": thermal[-1]["id"]}
    if len(thermal) > 2 and rng.random() < 0.1:
        thermal[1]["in_service"] = False
    problem = {"thermal_units": thermal, "wind_units": [wind_unit(rng, "W")] * winds}
    if rng.random() < 0.6:
        problem["losses"] = _losses(rng, [unit["id"] for unit in oracle.units_of(problem)])
    load = rng.choice([rng.uniform(0.05, 0.95), 0.1, 0, 1], p=[0.7, 0.24, 0.03, 0.03])
    witness = allowed_point(rng, problem, load)
    problem["demand_mw"] = float(oracle.delivered(problem, witness))
    return problem, witness


def translated(problem):
    return translate(Problem.model_validate(problem))


def as_arrays(problem):
    return fleet_of(translated(problem).horizon)
