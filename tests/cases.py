"""The bundled cases as JSON, their published figures, and a way to solve a request in-process."""

import copy
import json
from pathlib import Path

import numpy as np

from eedispatch.engine.admission import admit
from eedispatch.engine.kinds.registry import run_here
from eedispatch.engine.translation import translate
from eedispatch.schemas.cases import load_case
from eedispatch.schemas.problem import ScheduleProblem
from eedispatch.schemas.requests import JOB_REQUESTS
from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import LEAST_COST
from eedispatch.solvers.methods.task import Task

PAPER = json.loads((Path(__file__).parent / "data" / "paper.json").read_text())["cases"]
OPTIMA = {
    "3-unit": {"cost": 8234.0717},
    "13-unit": {"cost": 17963.8292},
    "6-unit-zones": {"cost": 15449.8995},
} | {name: figures["optimum"] for name, figures in PAPER.items()}


def case(name, /, **changes):
    return load_case(name).model_dump(exclude_unset=True) | changes


def copies(count, variation=0.0, seed=1):
    """`40-unit` several times over, each cost coefficient but the valve frequency varied."""
    rng, base, units = np.random.default_rng(seed), case("40-unit"), []
    for k in range(count):
        for unit in copy.deepcopy(base["thermal_units"]):
            for name in ("quadratic", "linear", "constant", "valve_amplitude"):
                unit["cost"][name] *= 1 + variation * rng.uniform(-1, 1)
            units.append(unit | {"id": f"{unit['id']}.{k}"})
    return {"demand_mw": count * base["demand_mw"], "thermal_units": units}


def unit(name, low, high, cost=None, **more):
    return {"id": name, "p_min_mw": low, "p_max_mw": high, "cost": cost or {"linear": 10}, **more}


def fleet(demand, *units, **more):
    return {"demand_mw": demand, "thermal_units": list(units), **more}


def solve(problem, kind="ecd", solver=None, **fields):
    body = {"problem": problem, "solver": {"seed": 0} | (solver or {}), **fields}
    request = JOB_REQUESTS[kind].model_validate(body)
    admit(request, translation := translate(request.problem))
    return run_here(request, request.seed(), translation=translation)


def task_of(problem, objective=LEAST_COST, gap=1e-6):
    """For a test that reaches into a method of schedules."""
    horizon = translate(ScheduleProblem.model_validate(problem)).horizon
    return Task(horizon, objective, gap, Budget.of(600))


def outputs(result):
    return np.array([row.p_mw for row in result.dispatch])


def fault(name):
    """The arguments of `solve` for a request that once got a wrong or unproven answer."""
    [path] = (Path(__file__).parent / "data" / "faults").glob(f"{name}.*.json")
    return json.loads(path.read_text()) | {"kind": path.name.split(".")[1]}
