"""Seeded small days against models that share no code with the solver."""

import numpy as np
import pytest

import eedispatch
from tests import day_model, day_oracle, fleets
from tests.days import curved_day, straight_day, with_grid

CLOSELY = {"gap": 1e-7, "time_limit_s": 20}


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


@pytest.mark.parametrize("seed", range(24))
def test_no_bound_is_above_brute_force(seed):
    problem = curved_day(seed, 2, 14 if seed % 4 == 0 else 3)
    objective, quantity = [("ecd", "cost"), ("emd", "emission")][seed % 5 == 0]
    result = solved(problem, objective=objective, solver={"gap": 1e-4, "time_limit_s": 3})
    best = day_oracle.on_a_grid(problem, quantity)
    assert [result["cost"], result["emission"]] == pytest.approx(
        day_oracle.check(problem, result), abs=1e-5
    )
    assert result["certificate"]["lower_bound"] <= best + 1e-6
    assert result[quantity] <= best + 2e-3 * abs(best)


@pytest.mark.parametrize("seed", range(24))
def test_every_feature_at_once_keeps_every_rule(seed):
    problem = curved_day(seed, 3, 3, with_everything=True)
    limits = {"time_limit_s": 3}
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
