import numba
import numpy as np
import pytest

from eedispatch.engine.admission import evaluation_of
from eedispatch.solvers import model
from eedispatch.solvers.curves import curve_at
from eedispatch.solvers.search import approx
from tests import fleets, oracle
from tests.cases import PAPER, case

SCHEDULES = [(name, key) for name in PAPER for key in PAPER[name]["paper_msgo_schedules"]]


def evaluate(problem, outputs, tolerance):
    return evaluation_of({"problem": problem, "dispatch_mw": outputs, "tolerance_mw": tolerance})


@pytest.mark.parametrize(("name", "key"), SCHEDULES)
def test_published_schedules_recompute(name, key):
    schedule = PAPER[name]["paper_msgo_schedules"][key]
    totals = evaluate(case(name), schedule["dispatch_mw"], 1e-4)
    assert totals.cost == pytest.approx(schedule["cost"], abs=0.002)
    assert totals.emission == pytest.approx(schedule["emission"], abs=0.002)
    assert totals.violations == []


def test_corrected_wind_example():
    problem = {"demand_mw": 400, "wind_units": case("40-unit-wind")["wind_units"][:1]}
    [row] = evaluate(problem, {"W1": 400}, 1e-4).dispatch
    assert row.expected_shortfall_mw == pytest.approx(143.0871, abs=1e-4)
    assert row.expected_surplus_mw == pytest.approx(62.3235, abs=1e-4)
    assert row.cost == pytest.approx(1027.0532, abs=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_wind_agrees_with_quadrature(seed):
    rng = np.random.default_rng(seed)
    unit = fleets.wind_unit(rng, "W")
    p = rng.uniform(0, unit["rated_mw"])
    [row] = evaluate({"demand_mw": p, "wind_units": [unit]}, {"W": p}, 0).dispatch
    expected = oracle.wind_by_quadrature(unit, p)
    assert (row.expected_shortfall_mw, row.expected_surplus_mw) == pytest.approx(expected, abs=1e-6)


def test_totals_and_losses_agree_with_the_oracle():
    for seed in range(100):
        problem, p = fleets.random_problem(seed, 6)
        ids = [unit["id"] for unit in oracle.units_of(problem)]
        totals = evaluate(problem, dict(zip(ids, p, strict=True)), 1e-9)
        assert totals.cost == pytest.approx(oracle.total(problem, "cost", p), abs=1e-6)
        assert totals.emission == pytest.approx(oracle.total(problem, "emission", p), abs=1e-6)
        assert totals.feasible


@numba.njit(error_model="numpy")
def _curve_at(curves, points, i, p):
    return curve_at(curves[i], points, p, p)


def test_kernel_curves_and_derivatives_agree_with_the_model():
    rng, step = np.random.default_rng(0), 1e-5
    for seed in range(60):
        fleet = fleets.as_arrays(fleets.random_problem(seed, 6)[0])
        p = fleet.low + rng.uniform(0.05, 0.95, fleet.size) * (fleet.high - fleet.low)
        for quantity, curves in enumerate(fleet.curves):
            before, at, after = (
                np.array([_curve_at(curves, fleet.points, i, x + d) for i, x in enumerate(p)])
                for d in (-step, 0, step)
            )
            free = fleet.high > fleet.low
            assert at[:, 0] == pytest.approx(model.unit_values(fleet, quantity, p), abs=1e-9)
            assert at[free, 1:] == pytest.approx((after - before)[free, :2] / (2 * step), abs=1e-5)


@numba.njit
def _approximations(x):
    return (
        approx.abs_sin_pi(x, approx.QUICK_SINE),
        approx.exp2(x),
        approx.power(np.float32(abs(x)), np.float32(-0.8)),
    )


def test_search_approximations_are_as_close_as_they_say():
    x = np.random.default_rng(0).uniform(-50, 50, 2000)
    sine, exponential, power = np.array([_approximations(value) for value in x]).T
    assert sine == pytest.approx(np.abs(np.sin(np.pi * x)), abs=1e-10)
    assert exponential == pytest.approx(2**x, rel=1e-13)
    assert power == pytest.approx(np.abs(x) ** -0.8, rel=1e-4)
