"""Seeded small days against models that share no code with the solver."""

import numpy as np
import pytest

import eedispatch
from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import LEAST_COST, LEAST_EMISSION
from eedispatch.solvers.methods.general import solve_generally
from eedispatch.solvers.methods.paths.beam import BeamSearch
from eedispatch.solvers.methods.paths.driver import smooth_prices
from eedispatch.solvers.methods.paths.knapsacks import Knapsacks
from eedispatch.solvers.methods.paths.lagrangian import Lagrangian
from tests import day_model, day_oracle, fleets
from tests.cases import case, task_of
from tests.days import curved_day, straight_day, with_grid

AMPLE_S = 600  # no test depends on the clock
CLOSELY = {"gap": 1e-7, "time_limit_s": AMPLE_S}


def solved(problem, **fields):
    """None if it is refused as infeasible."""
    try:
        return eedispatch.solve(problem, **{"solver": CLOSELY} | fields)
    except eedispatch.InfeasibleError:
        return None


def assert_is_the_optimum(problem):
    best, result = day_model.solve(problem)[0], solved(problem)
    assert (result is None) == np.isinf(best)
    if result:
        assert [result["cost"], result["emission"]] == pytest.approx(
            day_oracle.check(problem, result), abs=1e-6
        )
        assert result["objective"] == pytest.approx(best, rel=1e-6, abs=1e-4)
        assert result["certificate"]["lower_bound"] <= best + 1e-5
        assert result["certificate"]["optimal"]


@pytest.mark.parametrize("seed", range(48))
def test_commitment_matches_the_independent_model(seed):
    assert_is_the_optimum(
        straight_day(seed, *[(2, 4), (3, 2), (1, 7), (2, 3), (3, 1)][seed % 5 if seed % 4 else 0])
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_day_on_a_grid_matches_the_angle_model(seed):
    assert_is_the_optimum(with_grid(seed, straight_day(4 * seed + 1, 3, 2, 0.4)))


def by_paths(task, step, width):
    """A fixed amount of each method's work."""
    budget, units = Budget.of(AMPLE_S), np.arange(task.horizon.size)
    prices, _ = smooth_prices(task, budget)
    relaxation = Lagrangian(task, step, task.best.p, 0.0)
    prices = relaxation.ascend(prices, 150, budget)
    if (
        p := BeamSearch(relaxation, prices).run(task.best.p, units, width, False, budget)
    ) is not None:
        task.offer(task.horizon.running(p))
    Knapsacks(task, relaxation, prices, 0.0, budget).advance(budget, most_sweeps=12)


@pytest.mark.parametrize("seed", range(24))
def test_the_bounds_on_curved_days_are_near_brute_force_and_never_above(seed):
    is_long = seed % 4 == 0
    problem = curved_day(seed, 2, 14 if is_long else 3)
    objective, quantity = [(LEAST_COST, "cost"), (LEAST_EMISSION, "emission")][seed % 5 == 0]
    task, best = task_of(problem, objective, 1e-3), day_oracle.on_a_grid(problem, quantity)
    if is_long:
        by_paths(task, 0.5, 100)
    else:
        solve_generally(task, Budget.of(AMPLE_S))
        assert task.is_proven
    assert best - 0.05 * abs(best) <= task.bound <= best + 1e-6


def test_beams_and_knapsacks_close_in_on_a_published_valve_point_day():
    task = task_of(case("5-unit-day"), gap=1e-4)
    by_paths(task, 1.0, 300)
    assert 42_000 <= task.bound <= 42_984.5 and task.value <= 43_200


@pytest.mark.parametrize("seed", range(24))
def test_every_feature_at_once_keeps_every_rule(seed):
    problem = curved_day(seed, 3, 3, with_everything=True)
    limits = {"gap": 0.05, "time_limit_s": AMPLE_S}
    cheap, clean = (solved(problem, objective=each, solver=limits) for each in ("ecd", "emd"))
    assert (cheap is None) == (clean is None)
    if cheap:
        for result in (cheap, clean):
            assert [result["cost"], result["emission"]] == pytest.approx(
                day_oracle.check(problem, result), abs=1e-5
            )
        assert (
            cheap["certificate"]["lower_bound"]
            <= clean["cost"] + clean.get("penalty_cost", 0) + 1e-6
        )
        assert (
            clean["certificate"]["lower_bound"]
            <= cheap["emission"] + cheap.get("penalty_cost", 0) + 1e-6
        )


@pytest.mark.parametrize("seed", range(16))
def test_one_period_is_the_single_interval(seed):
    problem = fleets.random_problem(seed)[0]
    day = solved(problem | {"demand_mw": [problem["demand_mw"]], "period_minutes": 30})
    assert 2 * day["cost"] == pytest.approx(eedispatch.solve(problem)["cost"], rel=2e-6, abs=1e-4)
