"""Bad days: shortfalls, trips, deratings, seams and fronts with penalties."""

import random

import pytest

from eedispatch import InfeasibleError, chain, evaluate, solve
from tests import day_oracle
from tests.cases import fleet, unit

DEAR = unit("Dear", 0, 500, {"linear": 100})
STORE = {"id": "S", "charge_mw": 20, "discharge_mw": 20, "capacity_mwh": 60, "initial_mwh": 60}


def series(result, field):
    return [period[field] for period in result["periods"]]


def outputs(result):
    return {row["id"]: row["p_mw"] for row in result["dispatch"]}


def test_the_end_level_gives_way_first_then_reserve_and_customers_last():
    problem = fleet(0, unit("A", 0, 100), reserve_mw=10, storage_units=[STORE], unserved_price=800)
    for demand, (level, reserve, shed) in {
        100: (10, 0, 0),
        115: (20, 5, 0),
        125: (20, 10, 5),
    }.items():
        result = solve(problem, demand_mw=[demand])
        assert result["dispatch"][1]["final_shortfall_mwh"] == pytest.approx(level)
        assert series(result, "unserved_reserve_mw") == pytest.approx([reserve])
        assert series(result, "unserved_mw") == pytest.approx([shed])
        assert result["penalty_cost"] == pytest.approx(200 * level + 400 * reserve + 800 * shed)
        assert len(result["warnings"]) == sum(map(bool, (level, reserve, shed)))
        scored = evaluate(problem, outputs(result), demand_mw=[demand])
        assert scored["feasible"] and scored["penalty_cost"] == pytest.approx(
            result["penalty_cost"]
        )


def test_a_surplus_is_priced_or_refused():
    problem = fleet([30, 60], unit("A", 50, 100))
    with pytest.raises(InfeasibleError, match="below the capacity"):
        solve(problem)
    result = solve(problem := problem | {"surplus_price": 7})
    assert series(result, "surplus_mw") == pytest.approx([20, 0])
    assert result["warnings"] == ["20 MWh of surplus cannot be absorbed, in period 1."]
    assert evaluate(problem, outputs(result))["penalty_cost"] == pytest.approx(140)


@pytest.mark.parametrize(
    ("available", "rules", "expected", "waived"),
    [
        ([300, 200, 200], {}, [240, 200, 200], []),
        ([300, 100, 100], {}, [280, 100, 100], ["down ramp"]),
        ([300, 300, 0], {"stop_mw": 200}, [240, 200, 0], []),
        ([300, 0, 0], {"stop_mw": 200}, [280, 0, 0], ["stop_mw"]),
        ([300, 0, 300], {"min_up_h": 9, "stop_mw": 100}, [280, 0, 280], ["min_up_h", "stop_mw"]),
    ],
)
def test_only_what_a_unit_cannot_prepare_for_is_waived(available, rules, expected, waived):
    slow = unit("A", 60, 300, ramp={"previous_mw": 280, "down_mw": 40}, available_mw=available)
    problem = fleet(
        [280] * 3, slow | {"commitment": {"initial_h": 1, "start_cost": 1e3} | rules}, DEAR
    )
    result = solve(problem)
    assert outputs(result)["A"] == pytest.approx(expected)
    assert all(rule in text for rule, text in zip(waived, result["warnings"], strict=True))
    assert evaluate(problem, outputs(result))["feasible"]


def test_a_day_with_every_generator_out_of_service_is_all_shed():
    result = solve(fleet([50, 0], unit("A", 0, 100, in_service=False), unserved_price=900))
    assert series(result, "unserved_mw") == [50, 0]
    assert series(result, "price_per_mwh") == [900, None]


@pytest.mark.parametrize(("reserve", "stops"), [(0, True), (25, True), (60, False)])
def test_reserve_that_was_needed_before_a_seam_keeps_its_unit_on(reserve, stops):
    idle = unit("B", 20, 100, {"linear": 50}, commitment={"stop_mw": 30})
    problem = fleet([100], unit("A", 0, 100), idle | {"ramp": {"previous_mw": 40}})
    early = solve(problem | {"reserve_mw": reserve})
    late = solve(chain(early, problem | {"demand_mw": [50, 50]}))
    assert late["dispatch"][1]["on"] == [not stops, False]
    joined = {name: p + outputs(late)[name] for name, p in outputs(early).items()}
    whole = problem | {"demand_mw": [100, 50, 50], "reserve_mw": [reserve, 0, 0]}
    assert evaluate(whole, joined)["feasible"]


def test_hours_out_of_service_count_as_hours_off():
    resting = unit("A", 10, 100, ramp={"previous_mw": 90}, commitment={"min_down_h": 5})
    plain = unit("B", 10, 100, {"linear": 20}, ramp={"previous_mw": 10, "up_mw": 1})
    problem = fleet([90, 90], resting | {"in_service": False}, plain | {"in_service": False}, DEAR)
    result = solve(chain(solve(problem), problem))
    assert result["end_state"]["thermal_units"][0]["commitment"] == {"initial_h": -4}
    back = outputs(solve(chain(result, fleet([90, 90], resting, plain, DEAR))))
    assert back["A"] + back["B"] == pytest.approx([0, 80, 90, 10])


def rolling_fleet(rng):
    return [
        unit(f"G{k}", low, high, {"linear": 10 + 15 * k, "constant": 50})
        | {"ramp": {"up_mw": rng.choice([30, 60]), "down_mw": rng.choice([20, 50])}}
        | {
            "commitment": {
                "min_up_h": k + 1,
                "min_down_h": 2,
                "start_cost": 200,
                "stop_mw": low + 20,
            }
        }
        for k, (low, high) in enumerate([(40, 150), (30, 120), (20, 80), (10, 60)])
    ]


def roll(seed, steps):
    """Plan three periods, carry out one, and let units trip, return and be derated."""
    rng, last = random.Random(seed), None
    units, store = rolling_fleet(rng), STORE | {"final_mwh": 30, "charge_efficiency": 0.9}
    states = [{} for _ in units]
    for step in range(steps):
        for k, each in enumerate(units):
            derating = {"available_mw": rng.uniform(each["p_min_mw"], each["p_max_mw"])}
            if rng.random() < 0.15:
                states[k] = rng.choice(
                    [{}, {}, {"in_service": False}, {"available_mw": 0}, derating]
                )
        demand = [200 + 15 * abs((step + t) % 12 - 6) + rng.uniform(-20, 20) for t in range(3)]
        problem = fleet(demand, *map(dict.__or__, units, states), storage_units=[store])
        problem |= {"reserve_mw": 25, "unserved_price": 10_000, "surplus_price": 300}
        last = solve(problem := chain(last, problem, after=1) if last else problem)
        day_oracle.audit(problem, last)
        yield problem, last


@pytest.mark.parametrize("seed", [1])
def test_a_rolling_loop_sheds_load_only_when_no_unit_that_runs_has_headroom(seed):
    sheds = waivers = 0
    for _, result in roll(seed, 200):
        waivers += any("waived" in text for text in result["warnings"])
        if result["periods"][0]["unserved_mw"] > 1e-6:
            sheds += 1
            assert result["periods"][0]["reserve_mw"] <= 1e-6
    assert sheds and waivers


CHEAP = unit("A", 0, 100, emission={"linear": 0.9})
CLEAN = unit("B", 0, 100, {"linear": 50}, emission={"linear": 0.5})


@pytest.mark.parametrize("spacing", ["weights", "even"])
def test_fronts_and_anchors_count_penalties(spacing):
    problem = fleet([100, 230], CHEAP, CLEAN | {"commitment": {}}, unserved_price=1000)
    result = solve(problem, "pareto", points=3, spacing=spacing)
    assert list(result["anchors"].values()) == pytest.approx([37_000, 41_000, 190, 230])
    totals = [point["cost"] + point["penalty_cost"] for point in result["front"]]
    assert [totals[0], totals[-1]] == pytest.approx([37_000, 41_000])


def test_a_penalty_that_no_schedule_avoids_does_not_loosen_a_weighted_proof():
    rng = random.Random(6)
    units = [
        unit(f"G{k}", 20, 100, {"linear": rng.uniform(10, 60), "constant": rng.uniform(50, 400)})
        | {"emission": {"linear": rng.uniform(0.3, 1)}, "commitment": {"start_cost": 300}}
        for k in range(5)
    ]
    problem = fleet([150, 260, 550, 330, 120], *units, unserved_price=1e4)
    usual, close = (solve(problem, "eed", solver=solver) for solver in ({}, {"gap": 1e-6}))
    assert usual["certificate"]["optimal"] and close["certificate"]["optimal"]
    assert usual["objective"] > 100
    assert usual["objective"] - usual["certificate"]["lower_bound"] < 0.01


@pytest.mark.parametrize(("objective", "total"), [("ecd", "cost"), ("emd", "emission")])
def test_a_shortage_does_not_excuse_a_poor_schedule_of_the_rest(objective, total):
    rng = random.Random(3)
    units = [
        unit(f"G{k}", 20, 100, {"linear": rng.uniform(10, 60), "constant": rng.uniform(50, 400)})
        | {"emission": {"linear": rng.uniform(0.3, 1)}, "commitment": {"start_cost": 300}}
        for k in range(4)
    ]
    short = solve(fleet([90, 260, 140, 450], *units, unserved_price=1e6), objective)
    full = solve(fleet([90, 260, 140, 400], *units), objective)
    assert short["certificate"]["optimal"]
    assert short[total] == pytest.approx(full[total], rel=2e-3)
    assert short["objective"] - short["certificate"]["lower_bound"] <= 1e-3 * short[total]


def test_a_unit_that_must_run_comes_back_at_once():
    rules = {"commitment": {"must_run": True, "min_down_h": 4}}
    out = solve(fleet([50], unit("A", 20, 200, in_service=False, **rules), DEAR))
    assert outputs(solve(chain(out, fleet([50], unit("A", 20, 200, **rules), DEAR))))["A"] == [50]


def test_the_least_emission_in_a_refusal_is_that_with_load_shed():
    problem = fleet([100], CHEAP | {"p_min_mw": 20}, unserved_price=1000)
    with pytest.raises(InfeasibleError, match=r"least emission at this demand is 18\.0"):
        solve(problem, emission_cap=17)


def test_congestion_that_sheds_load_costs_its_penalty():
    line = {"id": "L", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 60}
    network = {"buses": [{"id": "a"}, {"id": "b", "load_mw": 1}], "branches": [line]}
    result = solve(fleet([100], CHEAP | {"bus": "a"}, network=network, unserved_price=1000))
    assert result["congestion_cost"] == pytest.approx(40 * (1000 - 10))
