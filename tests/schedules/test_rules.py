"""Traps that other tools' users have reported, causes of infeasibility, and the bundled days."""

import numpy as np
import pytest

import eedispatch
from eedispatch import InfeasibleError, InvalidRequestError, chain, solve
from tests import day_oracle
from tests.cases import case, fleet, unit
from tests.days import straight_day

DEAR = unit("Dear", 0, 500, {"linear": 100})
STORE = {"id": "S", "charge_mw": 50, "discharge_mw": 50, "capacity_mwh": 20, "initial_mwh": 10}
STORE |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.8}


def first(result, field="p_mw"):
    return result["dispatch"][0][field]


@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_ramps_and_minimum_times_are_in_time_not_in_steps(minutes):
    periods = 120 // minutes
    ramped = unit("A", 0, 500, ramp={"previous_mw": 0, "up_mw_per_min": 1})
    assert first(solve(fleet([200] * periods, ramped, DEAR, period_minutes=minutes)))[
        -1
    ] == pytest.approx(120)
    resting = unit("A", 10, 500, commitment={"initial_h": -0.25, "min_down_h": 1.25})
    on = first(solve(fleet([200] * periods, resting, DEAR, period_minutes=minutes)), "on")
    assert on == [False] * (periods // 2) + [True] * (periods // 2)


def test_a_ramp_below_the_minimum_does_not_hinder_starts_and_stops():
    slow = unit("A", 100, 200, ramp={"up_mw": 5, "down_mw": 5}, commitment={"initial_h": -1})
    assert first(solve(fleet([50, 180, 50], slow, DEAR))) == pytest.approx([0, 180, 0])


@pytest.mark.parametrize("seed", range(12))
def test_chained_halves_obey_every_rule_across_the_seam(seed):
    whole = straight_day(seed, 3, 8) | {
        "unserved_price": 900,
        "reserve_mw": 0,
        "renewable_units": [],
    }
    sink = unit("Sink", -400, 0, {"linear": -500}, emission={})
    whole["thermal_units"] = [
        {k: v for k, v in each.items() if k != "available_mw"}
        for each in [*whole["thermal_units"], sink]
    ]
    for each in whole["thermal_units"]:
        each.get("commitment", {}).pop("must_run", None)
    for store in whole.get("storage_units", []):
        store["final_mwh"] = 0
    early = solve(whole | {"demand_mw": whole["demand_mw"][:4]})
    late = solve(chain(early, whole | {"demand_mw": whole["demand_mw"][4:]}))
    rows = zip(early["dispatch"], late["dispatch"], strict=True)
    joined = eedispatch.evaluate(
        whole | {"unserved_price": None}, {a["id"]: a["p_mw"] + b["p_mw"] for a, b in rows}
    )
    assert [v for v in joined["violations"] if v["constraint"] != "balance"] == []
    for row, a, b in zip(joined["dispatch"], early["dispatch"], late["dispatch"], strict=True):
        row["on"] = a["on"] + b["on"]
    assert all(
        day_oracle.switching(whole, u, row["on"])
        for u, row in zip(whole["thermal_units"], joined["dispatch"], strict=False)
    )
    changes = sum(
        day_oracle.switching(whole, u, row["on"])[0]
        for u, row in zip(whole["thermal_units"], joined["dispatch"], strict=False)
    )
    assert changes == pytest.approx(
        sum(half["start_cost"] + half["stop_cost"] for half in (early, late))
    )


def test_prices_under_commitment_are_those_of_the_marginal_unit():
    base, peak = (
        unit("A", 50, 100, commitment={}),
        unit("B", 10, 100, {"linear": 30}, commitment={"initial_h": -1, "start_cost": 500}),
    )
    result = solve(fleet([80, 150], base, peak))
    assert [p["price_per_mwh"] for p in result["periods"]] == pytest.approx([10, 30])
    assert (result["cost"], result["start_cost"]) == pytest.approx((800 + 1000 + 1500 + 500, 500))


def test_storage_burns_no_energy_at_a_negative_price():
    paid = {"id": "Wind", "available_mw": 500, "cost_per_mwh": -40}
    result = solve(fleet([100], DEAR, renewable_units=[paid], storage_units=[STORE]))
    assert result["dispatch"][2]["p_mw"] == pytest.approx([-12.5])
    assert result["periods"][0]["price_per_mwh"] == pytest.approx(-40)


def test_energy_and_reserve_share_a_ramp_and_free_reserve_is_computed():
    ramped = unit("A", 0, 500, ramp={"previous_mw": 100, "up_mw": 30})
    assert first(solve(fleet([120], ramped, reserve_mw=2)), "reserve_mw") == pytest.approx([10])
    with pytest.raises(InfeasibleError, match=r"reserve of 25 MW.*at most 10 MW"):
        solve(fleet([120], ramped, reserve_mw=25))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (fleet([90, 120, 130], unit("A", 0, 100)), "period 2.*120 MW is above the capacity"),
        (
            fleet([10, 20, 90], unit("A", 0, 100, ramp={"up_mw": 30})),
            "period 3.*rises by 70 MW.*only 30 MW",
        ),
        (
            fleet([100, 104, 110], unit("A", 0, 100), storage_units=[STORE]),
            "period 3.*6 MW too little.*stored energy",
        ),
        (fleet([100, 104], unit("A", 0, 100), storage_units=[STORE]), "final_mwh.*5 MWh short"),
        (fleet([5], unit("A", 20, 100)), "commitment"),
        (fleet(5, unit("A", 20, 100)), "commitment"),
        (
            fleet(
                [60, 5],
                unit("A", 50, 100, commitment={"initial_h": -1, "min_up_h": 2}),
                unit("B", 0, 10),
            ),
            "period 2.*Held on: 'A'",
        ),
        (
            fleet([5, 60], unit("A", 50, 100, commitment={"min_down_h": 2}), unit("B", 0, 10)),
            "period 2.*Held off: 'A'",
        ),
    ],
)
def test_an_infeasible_day_names_its_first_period_and_cause(problem, words):
    with pytest.raises(InfeasibleError, match=words):
        solve(problem)


def test_unserved_demand_is_priced_apart_from_the_cost():
    result = solve(fleet([90, 120], unit("A", 0, 100), unserved_price=1000))
    assert [p["unserved_mw"] for p in result["periods"]] == pytest.approx([0, 20])
    assert (result["cost"], result["penalty_cost"], result["objective"]) == pytest.approx(
        (1900, 20000, 21900)
    )


def test_the_bundled_commitment_and_least_emission_are_proven():
    result = solve("10-unit-commitment", solver={"gap": 1e-6})
    assert result["certificate"]["optimal"] and result["cost"] == pytest.approx(
        563_937.69, abs=0.01
    )
    result = solve("10-unit-day-emission", "emd")
    assert result["certificate"]["optimal"] and result["emission"] == pytest.approx(
        291_816.09, abs=0.01
    )


def test_a_valve_point_day_with_losses_keeps_every_rule():
    problem = case("5-unit-day")
    result = solve(problem, solver={"gap": 0.03, "time_limit_s": 600})
    assert day_oracle.check(problem, result)[0] == pytest.approx(result["cost"])
    assert result["certificate"]["optimal"] and result["certificate"]["lower_bound"] <= 42_984.5


def test_a_cap_a_price_a_weight_and_a_front_agree():
    cheap, clean = (
        unit("A", 10, 100, emission={"linear": 1}),
        unit("B", 10, 100, {"linear": 30}, emission={"linear": 0.2}),
    )
    problem = fleet(
        [100, 60], cheap | {"commitment": {}}, clean | {"commitment": {}}, period_minutes=30
    )
    capped = solve(problem, emission_cap=60)
    assert (capped["emission"], capped["cost"], capped["price_per_emission"]) == pytest.approx(
        (60, 1300, 25)
    )
    assert solve(problem, emission_price=26)["emission"] == pytest.approx(16)
    assert solve(problem, "eed", weight=0.9)["cost"] == pytest.approx(800)
    front = solve(problem, "pareto", points=5, spacing="even")["front"]
    assert [p["cost"] + 25 * p["emission"] for p in front] == pytest.approx([2800] * 5, rel=2e-3)
    with pytest.raises(InfeasibleError, match="16"):
        solve(problem, emission_cap=15)


@pytest.mark.parametrize("algorithm", ["msgo", "sgo", "de", "pso"])
def test_a_search_keeps_the_ramps(algorithm):
    problem = case("5-unit-day")
    result = solve(
        problem, solver={"algorithm": algorithm, "certify": False, "iterations": 30, "seed": 1}
    )
    assert day_oracle.check(problem, result)[0] == pytest.approx(result["cost"])
    with pytest.raises(InvalidRequestError, match="commitment"):
        solve("10-unit-commitment", solver={"algorithm": algorithm})


def test_studies_and_benchmark_cover_a_day():
    problem = case("5-unit-day")
    problem["demand_mw"] = problem["demand_mw"][:4]
    del problem["losses"]
    bench = eedispatch.Benchmark(problem, "ecd", solver={"gap": 5e-2})
    x = np.random.default_rng(0).uniform(*bench.bounds.T, (6, 20))
    assert (bench(x) >= bench.optimum * (1 - 5e-2)).all()
    study = solve(problem, study=True, runs=2, solver={"iterations": 20, "gap": 5e-2})
    assert all(
        runs["best"] >= study["optimum"] * (1 - 5e-2) for runs in study["algorithms"].values()
    )


def test_a_horizon_beyond_the_limits_is_refused():
    with pytest.raises(InvalidRequestError, match=r"9,?000"):
        solve(fleet([1] * 9_001, DEAR))
    assert len(solve(fleet([50, 70] * 4_380, unit("A", 0, 60), DEAR))["periods"]) == 8_760
