"""The bounds that take over when the branch and bound stalls."""

import numpy as np
import pytest

from eedispatch.engine.dispatcher import Dispatcher
from eedispatch.solvers import model
from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import LEAST_COST, Cap, Objective
from eedispatch.solvers.methods.fleets import fleet_of
from eedispatch.solvers.methods.stalled.driver import second_bound
from eedispatch.solvers.proof.driver import prove
from tests import fleets, oracle
from tests.cases import copies, fault, solve


@pytest.mark.parametrize("seed", range(60))
def test_from_a_poor_dispatch_no_bound_passes_the_optimum(seed):
    problem, witness = fleets.random_problem(seed, 3 + seed % 5)
    units = problem["thermal_units"]
    if seed % 2 and "losses" in problem and units[1].get("in_service", True):  # like units
        units[1], witness[1] = units[0] | {"id": units[1]["id"]}, witness[0]
        problem["demand_mw"] = float(oracle.delivered(problem, witness))
    translation = fleets.translated(fleets.with_fuels(seed, problem) if seed % 4 == 0 else problem)
    ids = [unit["id"] for unit in problem["thermal_units"] + problem["wind_units"]]
    fleet = fleet_of(translation.horizon)
    start = Dispatcher(translation).start(dict(zip(ids, witness, strict=True)))
    objective = (
        LEAST_COST
        if seed % 3
        else Objective(cost=1.0, cap=Cap(1, model.totals(fleet, start)[1] + 1))
    )
    best = prove(fleet, objective, gap=1e-8, budget=Budget.of(600), starts=[start]).dispatch
    optimum = model.objective_at(fleet, objective, best)
    for p in (start, best):
        bound, found = second_bound(fleet, objective, 1e-3, np.array(p), Budget.of(600))
        assert -np.inf < bound <= optimum + 1e-6
        assert (
            model.objective_at(fleet, objective, found)
            <= model.objective_at(fleet, objective, p) + 1e-6
        )


@pytest.mark.parametrize(
    ("name", "cost"), [("unproven-sisters", 124_880.96), ("unproven-cap", 76_323.29)]
)
def test_like_units_with_losses_and_a_cap_are_proven(name, cost):
    result = solve(**fault(name) | {"solver": {"time_limit_s": 200}})
    assert result.certificate.optimal and result.cost == pytest.approx(cost, abs=0.1)


def test_400_units_that_differ_by_a_thousandth():
    assert solve(copies(10, 0.001), solver={"gap": 1e-5, "time_limit_s": 200}).certificate.optimal
