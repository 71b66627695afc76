"""Markets, fuel prices, reservoirs, named reserves, limits and links."""

import json
from pathlib import Path

import numpy as np
import pytest

from eedispatch import InfeasibleError, InvalidRequestError, chain, evaluate, solve
from tests import oracle
from tests.cases import fleet, unit
from tests.comparison import compare_operator_seed

DAYS = json.loads((Path(__file__).parents[1] / "data" / "operations.json").read_text())
A, DEAR = unit("A", 0, 100), unit("Dear", 0, 300, {"linear": 100})
STORE = {"id": "S", "charge_mw": 20, "discharge_mw": 20, "capacity_mwh": 40, "initial_mwh": 20}


def outputs(result):
    return {row["id"]: row["p_mw"] for row in result["dispatch"]}


def zones(demand, *units, **link):
    buses = [{"id": "a"}, {"id": "b", "load_mw": 1}]
    links = [{"id": "DC", "from_bus": "a", "to_bus": "b"} | link]
    return fleet(demand, *units, network={"buses": buses, "links": links})


@pytest.mark.parametrize("name", DAYS)
def test_a_day_is_proven_at_its_objective_and_scored_the_same(name, tmp_path):
    problem, objective = DAYS[name]["problem"], DAYS[name]["objective"]
    result = solve(problem, solver={"gap": 1e-7})
    assert result["certificate"]["optimal"] and result["objective"] == pytest.approx(objective)
    flows = {link["id"]: link["flow_mw"] for link in result.get("links", [])}
    scored = evaluate(problem, outputs(result), link_mw=flows)
    assert scored["feasible"]
    assert scored["cost"] + scored.get("penalty_cost", 0) == pytest.approx(objective)
    for form in ("csv", "xlsx", "html") if name in ("loads", "links", "mixed-1") else ():
        result.save(tmp_path / f"day.{form}")
        assert (tmp_path / f"day.{form}").stat().st_size


@pytest.mark.parametrize("seed", [*range(60), 275, 325, 352, 364])
def test_mixed_days_have_the_independent_models_optimum_with_and_without_shortcuts(seed):
    assert compare_operator_seed(seed)[0] in ("proven", "infeasible")


RIPPLE = {"linear": 9, "quadratic": 0.02, "valve_amplitude": 60, "valve_frequency": 0.07}
FUELS = [{"p_min_mw": 10, "p_max_mw": 55} | RIPPLE, {"p_min_mw": 55, "p_max_mw": 100, "linear": 8}]
POINTS = {"points": [[0, 5], [35, 100], [70, 130], [100, 260]]}


@pytest.mark.parametrize("use", [{"quadratic": 0.01, "linear": 2, "constant": 9}, POINTS])
@pytest.mark.parametrize("cost", [{"quadratic": 0.1}, RIPPLE, {"fuels": FUELS}, POINTS])
def test_a_fuel_price_adds_to_every_kind_of_curve(cost, use):
    burner = unit("A", 10, 100, cost, fuel_use={"fuel": "gas", "included_price": 1} | use)
    other, p = unit("B", 0, 100, {"quadratic": 0.2}), np.linspace(10, 100, 180_001)
    rest, burnt = (
        oracle.curve(burner, "cost", p) + 0.2 * (100 - p) ** 2,
        oracle.curve(burner, "fuel_use", p),
    )
    least = [(rest + (price - 1) * burnt).min() for price in (0.5, 4)]
    day = solve(
        fleet([100, 100], burner, other, fuel_prices={"gas": [0.5, 4]}), solver={"gap": 1e-6}
    )
    assert [period["cost"] for period in day["periods"]] == pytest.approx(least, rel=1e-5)
    result = solve(fleet(100, burner, other, fuel_prices={"gas": 4}))
    assert result["certificate"]["optimal"] and result["cost"] == pytest.approx(least[1], rel=1e-5)
    used = oracle.curve(burner, "fuel_use", outputs(result)["A"])
    assert result["fuels"] == [{"id": "gas", "used": pytest.approx(used)}]


def test_a_market_never_buys_and_sells_at_once_and_a_gap_near_zero_closes():
    market = {"id": "M", "buy_mw": 50, "buy_price": 5, "sell_mw": 50, "sell_price": [30, 10]}
    result = solve(fleet([0, 200], A | {"p_max_mw": 200}, market_units=[market]))
    assert outputs(result)["M"] == pytest.approx([-50, 50])
    even = fleet(
        [0],
        A | {"cost": {"linear": 10, "constant": 1000}},
        market_units=[market | {"sell_price": 30}],
    )
    result = solve(even)
    assert result["cost"] == pytest.approx(0, abs=1e-9) and result["certificate"]["optimal"]


def test_a_lossy_link_sends_one_way_and_the_sender_pays():
    paid = A | {"bus": "a", "cost": {"linear": -10}}
    for ends, flow in (({}, 50), ({"from_bus": "b", "to_bus": "a"}, -50)):
        result = solve(zones(45, paid, limit_mw=90, loss=0.1, **ends))
        assert (result["links"][0]["flow_mw"], result["losses_mw"]) == pytest.approx((flow, 5))
        assert [bus["price_per_mwh"] for bus in result["buses"]] == pytest.approx([-10, -10 / 0.9])


def test_the_published_interconnector_of_nempy():
    """It takes 5% of the flow at the middle, which is 0.05 / 1.025 of what is sent."""
    result = solve(
        zones(90, unit("A", 0, 100, {"linear": 50}, bus="a"), limit_mw=120, loss=0.05 / 1.025)
    )
    assert outputs(result)["A"] == pytest.approx(94.615385)
    assert [bus["price_per_mwh"] for bus in result["buses"]] == pytest.approx([50, 52.564103])


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_standing_loss_goes_by_the_hour_and_a_low_level_blocks_nothing(minutes):
    store = STORE | {"charge_mw": 0, "min_mwh": 30, "loss_per_h": 0.2, "final_mwh": 0}
    result = solve(
        fleet([50] * (120 // minutes), DEAR, storage_units=[store], period_minutes=minutes)
    )
    assert result["dispatch"][1]["energy_mwh"][-1] == pytest.approx(20 * 0.8**2)


def test_reserve_needs_energy_behind_it_and_no_unit_covers_its_own_trip():
    fast = {"id": "Fast", "requirement_mw": 15, "sustain_h": 2, "offers": {"S": {}}}
    problem = fleet([100], A, storage_units=[STORE], reserves=[fast | {"shortfall_price": 7}])
    [held] = solve(problem)["reserves"]
    assert (*held["held_mw"], *held["shortfall_mw"], *held["price"]) == pytest.approx((10, 5, 7))
    small = unit("B", 0, 60, {"linear": 30})
    result = solve(fleet([50], A, small, reserves=[{"id": "Trip", "cover_trips": True}]))
    assert result["reserves"][0]["by_unit"]["B"][0] >= outputs(result)["A"][0] - 1e-6


def test_a_budget_has_a_price_and_is_not_renewed_in_silence():
    water = {"id": "Water", "over": "horizon", "output": {"A": 1}, "max": 60}
    problem = fleet([100, 100], A, DEAR, limits=[water], period_minutes=30)
    result = solve(problem)
    assert (result["limits"][0]["value"], result["limits"][0]["price"]) == pytest.approx((60, 90))
    with pytest.warns(UserWarning, match="'Water' starts afresh.*60 was used"):
        chain(result, problem)


def test_a_cyclic_store_goes_on_from_its_level():
    store = STORE | {"cyclic": True, "initial_mwh": 0}
    problem = fleet([120, 50], A, DEAR, storage_units=[store])
    result = solve(problem)
    [carried] = chain(result, problem, after=1)["storage_units"]
    assert result["cost"] == pytest.approx(1700) and "cyclic" not in carried
    assert carried["initial_mwh"] == pytest.approx(result["dispatch"][2]["initial_mwh"] - 20)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            fleet([90], A, reserves=[{"id": "Up", "requirement_mw": 25}]),
            "reserve 'Up'.*15 MW short",
        ),
        (
            fleet([50, 90], A, limits=[{"id": "L", "output": {"A": 1}, "max": 70}]),
            "period 2.*'L'.*20",
        ),
        (fleet([50], A | {"commitment": {"on": False}}), "Held off: 'A'"),
        (zones([50], A | {"bus": "a"}, limit_mw=30), "island of bus 'b'.*30 MW"),
    ],
)
def test_an_infeasible_day_names_the_rule(problem, words):
    with pytest.raises(InfeasibleError, match=words):
        solve(problem)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"storage_units": [STORE | {"inflow_mwh": 1}]}, "Did you mean 'inflow_mw'"),
        ({"storage_units": [STORE | {"max_mwh": 1}]}, "Unknown field 'max_mwh'. Known"),
        ({"reserves": [{"id": "R", "offers": {"a": {}}}]}, "Did you mean 'A'"),
        ({"limits": [{"id": "L", "flow": {"A": 1}, "max": 1}]}, "No branch or link"),
        ({"fuel_prices": {"gas": [1, 2, 3]}}, "3 entries, but demand_mw has 2"),
    ],
)
def test_a_mistake_is_named(fields, words):
    with pytest.raises(InvalidRequestError, match=words):
        solve(fleet([50, 50], A, **fields))
