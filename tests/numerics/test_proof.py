from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from eedispatch.schemas.errors import RefusalError
from eedispatch.solvers.methods import interval
from eedispatch.solvers.proof import tree
from tests import fleets, oracle
from tests.cases import OPTIMA, PAPER, case, copies, fleet, outputs, solve, unit

EXACT = {"algorithm": "exact"}


def assert_true_proof(problem, result, weights, cap=None):
    oracle.assert_feasible(problem, outputs(result))
    reached = oracle.brute_force(problem, weights, cap, points=1500)
    assert result.certificate.lower_bound <= reached + 1e-7
    assert result.certificate.optimal
    assert result.objective <= reached + 1e-6 * abs(reached) + 1e-7


@pytest.mark.parametrize("seed", range(120))
def test_against_brute_force(seed):
    problem, _ = fleets.random_problem(seed)
    solver = EXACT if seed % 2 else {}
    cheapest, cleanest = solve(problem, "ecd", solver), solve(problem, "emd", solver)
    assert_true_proof(problem, cheapest, {"cost": 1})
    assert_true_proof(problem, cleanest, {"emission": 1})
    cap = cleanest.emission + 1e-3 + seed % 7 / 7 * abs(cheapest.emission - cleanest.emission)
    capped = solve(problem, "ecd", solver, emission_cap=cap, emission_price=seed % 3)
    assert_true_proof(problem, capped, {"cost": 1, "emission": seed % 3}, cap)
    assert capped.emission <= cap + 1e-8


@pytest.mark.parametrize("seed", range(60))
def test_fuels_against_brute_force(seed):
    problem = fleets.with_fuels(seed, fleets.random_problem(seed)[0])
    cheapest, cleanest = (
        solve(problem, "ecd", EXACT if seed % 2 else {}),
        solve(problem, "emd", EXACT),
    )
    assert_true_proof(problem, cheapest, {"cost": 1})
    assert cheapest.cost == pytest.approx(oracle.total(problem, "cost", outputs(cheapest)))
    cap = (cleanest.emission + cheapest.emission) / 2 + 1e-3
    assert_true_proof(problem, solve(problem, emission_cap=cap), {"cost": 1}, cap)


@pytest.mark.parametrize(
    ("demand", "cost"), [(2400, 481.7305), (2500, 526.2427), (2600, 574.3839), (2700, 623.8266)]
)
def test_the_published_case_with_fuels(demand, cost):
    result = solve(case("10-unit-fuels", demand_mw=demand))
    assert (result.cost, result.stop_reason) == (pytest.approx(cost, abs=1e-4), "optimal")


@pytest.mark.parametrize(("constants", "fuel"), [((0, 50), "oil"), ((50, 0), "gas")])
def test_at_a_shared_edge_the_cheaper_fuel_applies(constants, fuel):
    fuels = [
        {"name": name, "p_min_mw": low, "p_max_mw": low + 50, "linear": 1, "constant": constant}
        for name, low, constant in zip(("oil", "gas"), (0, 50), constants, strict=True)
    ]
    result = solve(fleet(50, unit("A", 0, 100, {"fuels": fuels})))
    assert (result.cost, result.dispatch[0].fuel, result.stop_reason) == (50, fuel, "optimal")


def test_a_false_bound_is_never_clipped_out_of_sight(monkeypatch):
    honest = interval.prove
    monkeypatch.setattr(
        interval, "prove", lambda *a, **k: replace(honest(*a, **k), lower_bound=8234.08)
    )
    with pytest.raises(RefusalError, match="above the objective") as refusal:
        solve("3-unit")
    assert refusal.value.kind == "internal"


@pytest.mark.parametrize("seed", range(40))
def test_ordering_near_twins_loses_nothing(seed):
    rng = np.random.default_rng(seed)
    first = fleets.thermal_unit(rng, "")
    problem = fleet(0, *(fleets.near_twin(rng, first) | {"id": name} for name in "ABC"))
    if seed % 3 == 0:
        problem["losses"] = {"b": (1e-4 * (np.eye(3) * [1, 1, 1 + seed % 2] + 0.3)).tolist()}
    witness = fleets.allowed_point(rng, problem, rng.uniform(0.1, 0.9))
    problem["demand_mw"] = oracle.delivered(problem, witness)
    cap = oracle.total(problem, "emission", witness) + 1e-3
    assert_true_proof(problem, solve(problem, "ecd", EXACT), {"cost": 1})
    assert_true_proof(problem, solve(problem, "emd", EXACT), {"emission": 1})
    assert_true_proof(problem, solve(problem, "ecd", EXACT, emission_cap=cap), {"cost": 1}, cap)


def test_the_random_fleets_cover_the_hard_features():
    problems = [fleets.random_problem(seed)[0] for seed in range(120)]
    matrices = [np.array(p["losses"]["b"]) for p in problems if "losses" in p]
    assert sum(not np.allclose(b, b.T) for b in matrices) > 5
    assert sum(np.linalg.eigvalsh(b + b.T)[0] < -1e-9 for b in matrices) > 5
    for kind in ("ecd", "emd"):
        prices = [solve(p, kind, EXACT).marginal_price or 0 for p in problems if "losses" in p]
        assert sum(price < 0 for price in prices) > 5


@pytest.mark.parametrize(("name", "quantity"), [(n, q) for n in OPTIMA for q in OPTIMA[n]])
def test_bundled_optima_whatever_the_seed(name, quantity):
    for solver in [EXACT, *({"seed": seed} for seed in range(8))]:
        result = solve(name, "ecd" if quantity == "cost" else "emd", solver)
        oracle.assert_feasible(case(name), outputs(result))
        assert result.objective == pytest.approx(OPTIMA[name][quantity], abs=5e-4)
        assert result.certificate.gap <= 1e-6
        assert result.stop_reason == "optimal"
        assert solver is EXACT or result.search.objective >= result.certificate.lower_bound


@pytest.mark.parametrize("name", ["10-unit", "40-unit-losses"])
def test_scipy_cannot_undercut_the_bound_with_losses(name):
    problem, result = case(name), solve(name, "emd", EXACT)
    bounds = np.array([oracle.reach(each) for each in oracle.units_of(problem)])
    local = minimize(
        lambda p: oracle.total(problem, "emission", p) / 1e3,
        np.clip(outputs(result) + 1, *bounds.T),
        bounds=bounds,
        constraints={
            "type": "eq",
            "fun": lambda p: oracle.delivered(problem, p) - problem["demand_mw"],
        },
        options={"ftol": 1e-13, "maxiter": 300},
    )
    assert result.certificate.lower_bound - 1e-5 <= 1e3 * local.fun <= result.objective + 0.01


def test_search_objective_is_the_search_alone():
    alone, proven = solve("40-unit", solver={"certify": False}), solve("40-unit")
    assert proven.search.objective == pytest.approx(alone.cost, abs=1e-6)
    assert proven.search.objective > proven.cost + 1


@pytest.mark.parametrize("name", PAPER)
def test_no_worse_than_the_papers_compromise(name):
    theirs = PAPER[name]["paper_msgo_schedules"]["best_compromise"]
    capped = solve(name, emission_cap=theirs["emission"])
    assert capped.certificate.optimal
    assert capped.cost <= theirs["cost"] + 0.01
    assert capped.emission <= theirs["emission"]
    mixed = solve(name, "eed")
    ends = mixed.anchors
    cost = (theirs["cost"] - ends.cost_min) / (ends.cost_max - ends.cost_min)
    emission = (theirs["emission"] - ends.emission_min) / (ends.emission_max - ends.emission_min)
    assert mixed.certificate.optimal
    assert mixed.objective <= (cost + emission) / 2 + 2e-7  # their schedule is 1e-5 MW short


@pytest.mark.parametrize("variation", [0, 0.03])
def test_ten_copies(variation):
    result = solve(copies(10, variation), solver=EXACT | {"gap": 1e-5, "time_limit_s": 60})
    assert result.certificate.optimal
    assert variation or result.cost <= 10 * OPTIMA["40-unit"]["cost"]


@pytest.mark.parametrize("size", [8, 20, 60])
def test_larger_random_fleets_are_proven_and_no_search_undercuts_them(size):
    for seed in range(80, 100):
        problem, _ = fleets.random_problem(seed, size)
        front = solve(problem, "pareto", EXACT, points=4, spacing="even")
        assert front.stop_reason == "optimal"
        found = solve(problem, solver={"algorithm": "de", "certify": False})
        assert front.front[0].certificate.lower_bound <= found.cost + 1e-7


def test_a_spent_time_limit_gives_a_true_gap():
    result = solve("40-unit", solver=EXACT | {"time_limit_s": 1e-6})
    proof = result.certificate
    assert (result.stop_reason, proof.optimal) == ("time_limit", False)
    assert proof.lower_bound < OPTIMA["40-unit"]["cost"] <= result.cost + 1e-4
    assert proof.gap == pytest.approx(1 - proof.lower_bound / result.cost)


@pytest.mark.parametrize("nodes", [1, 4, 25, 60])
def test_a_full_pool_weakens_the_proof_but_keeps_it_true(monkeypatch, nodes):
    monkeypatch.setattr(tree, "POOL_BYTES", nodes * 8 * (2 * 13 + 6))
    result, optimum = solve("13-unit", solver=EXACT), OPTIMA["13-unit"]["cost"]
    assert result.certificate.lower_bound <= optimum + 1e-4
    assert result.certificate.optimal == (nodes == 60)
    assert not result.certificate.optimal or result.cost == pytest.approx(optimum, abs=0.02)


@pytest.mark.parametrize(
    ("name", "kind", "fields"),
    [
        ("3-unit", "ecd", {}),
        ("6-unit-zones", "ecd", {}),
        ("40-unit-wind", "ecd", {}),
        ("40-unit-losses", "emd", {}),
        ("10-unit", "ecd", {"emission_cap": 4200}),
        ("40-unit", "ecd", {"emission_cap": 200_000, "emission_price": 0.01}),
    ],
)
def test_marginal_price_is_the_slope_of_the_optimum(name, kind, fields):
    here = solve(name, kind, EXACT, **fields)
    more = solve(case(name, demand_mw=case(name)["demand_mw"] + 0.002), kind, EXACT, **fields)
    assert here.marginal_price == pytest.approx((more.objective - here.objective) / 0.002, rel=1e-4)


def test_marginal_price_at_a_kink_and_at_full_output():
    units = unit("A", 0, 100), unit("B", 0, 50, {"linear": 30})
    assert [solve(fleet(demand, *units)).marginal_price for demand in (99, 100, 150)] == [
        10,
        30,
        None,
    ]


def test_an_unreachable_cap_gives_the_least_emission():
    with pytest.raises(RefusalError, match=r"least emission at this demand is 3,932\.243"):
        solve("10-unit", emission_cap=3900)


@pytest.mark.parametrize("solver", [{}, EXACT, {"certify": False}])
def test_a_demand_between_zones_is_explained(solver):
    units = (unit(name, 0, 100, prohibited_zones_mw=[[10, 90]]) for name in "AB")
    with pytest.raises(RefusalError, match=r"50 MW falls in a gap.* 20 MW and 90 MW") as refusal:
        solve(fleet(50, *units), solver=solver)
    assert refusal.value.kind == "infeasible"
