import copy

import numpy as np
import pytest

import eedispatch
from eedispatch import InfeasibleError, InvalidRequestError, solve
from tests import day_model
from tests.cases import case, fleet, unit
from tests.days import straight_day, with_grid


def grid(demand, loads, branches, *units, **more):
    network = {
        "buses": [{"id": name, "load_mw": load} for name, load in loads.items()],
        "branches": [
            {
                "id": f"L{k}",
                "from_bus": ends[0],
                "to_bus": ends[1],
                "reactance_pu": x,
                "limit_mw": limit,
            }
            for k, (ends, x, limit) in enumerate(branches, 1)
        ],
    }
    return fleet(demand, *units, network=network | more)


CHEAP, DEAR = unit("Cheap", 0, 300, bus="a"), unit("Dear", 0, 300, {"linear": 50}, bus="b")
TRIANGLE = [("ab", 0.1, None), ("bc", 0.1, None), ("ac", 0.1, 80)]


@pytest.mark.parametrize("seed", range(16))
def test_bus_prices_match_finite_differences_of_the_angle_model(seed):
    units = [
        u | {"ramp": {}, "available_mw": 1e3}
        for u in straight_day(4 * seed + 1, 5, 1, 0)["thermal_units"]
    ]
    problem = with_grid(seed, fleet([260.0], *units))
    problem["network"]["overload_price"] = 200.0
    buses = problem["network"]["buses"]
    scale = 260 / sum(bus["load_mw"] for bus in buses)
    for bus in buses:
        bus["load_mw"] *= scale
    plain = [{k: v for k, v in u.items() if k not in ("ramp", "available_mw")} for u in units]
    result, best = (
        solve(problem | {"demand_mw": 260, "thermal_units": plain}),
        day_model.solve(problem)[0],
    )
    assert result["objective"] == pytest.approx(best, rel=1e-7)
    for k, bus in enumerate(result["buses"]):
        more = copy.deepcopy(problem) | {"demand_mw": [260.001]}
        more["network"]["buses"][k]["load_mw"] += 0.001
        assert bus["price_per_mwh"] == pytest.approx(
            (day_model.solve(more)[0] - best) / 0.001, abs=1e-2
        )


def test_a_binding_limit_has_its_price_and_a_bus_price_may_be_negative():
    result = solve(grid(150, {"a": 0, "b": 0, "c": 150}, TRIANGLE, CHEAP, DEAR))
    assert [bus["price_per_mwh"] for bus in result["buses"]] == pytest.approx([10, 50, 90])
    [limit] = result["binding"]
    assert (limit["branch"], limit["outage"], limit["price_per_mwh"]) == (
        "L3",
        None,
        pytest.approx(120),
    )
    assert result["congestion_cost"] == pytest.approx(60 * 40)
    lines = [("ac", 0.1, None), ("bc", 0.1, 10), ("ab", 0.1, None)]
    result = solve(grid(150, {"a": 0, "b": 150, "c": 0}, lines, CHEAP, DEAR))
    assert result["buses"][2]["price_per_mwh"] == pytest.approx(-30)


def test_outages_and_islands():
    lines = [("ab", 0.1, 70), ("ab", 0.1, 70), ("bc", 0.1, None)]
    problem = grid(100, {"a": 0, "b": 90, "c": 10}, lines, CHEAP, DEAR, contingencies="all")
    result = solve(problem)
    assert result["dispatch"][0]["p_mw"] == pytest.approx(70) and result["binding"][0]["outage"]
    assert "'L3'" in result["warnings"][0]
    problem["network"]["contingencies"] = ["L3"]
    with pytest.raises(InvalidRequestError, match=r"L3.*split"):
        solve(problem)
    result = solve(grid(100, {"a": 30, "b": 70}, [], CHEAP, DEAR))
    assert [row["p_mw"] for row in result["dispatch"]] == pytest.approx([30, 70])


def test_an_overload_is_named_priced_or_reported():
    problem = grid(100, {"a": 0, "b": 100}, [("ab", 0.1, 60)], CHEAP)
    with pytest.raises(InfeasibleError, match=r"'L1'.*40 MW"):
        solve(problem)
    [violation] = eedispatch.evaluate(problem, {"Cheap": 100})["violations"]
    assert "'L1'" in violation["detail"] and "40 MW" in violation["detail"]
    problem["network"]["overload_price"] = 1000
    result = solve(problem)
    assert (result["binding"][0]["overload_mw"], result["penalty_cost"]) == pytest.approx(
        (40, 40_000)
    )


@pytest.mark.parametrize("objective", ["ecd", "emd", "eed", "pareto"])
def test_valve_points_on_a_grid_with_every_objective(objective):
    units = [u | {"bus": "ab"[k % 2]} for k, u in enumerate(case("10-unit")["thermal_units"][:4])]
    result = solve(
        grid(290, {"a": 0, "b": 1}, [("ab", 0.1, 110)], *units),
        objective,
        **{"points": 3} if objective == "pareto" else {},
    )
    for point in result.get("front", [result]):
        p = np.array([row["p_mw"] for row in point["dispatch"]])
        assert point["certificate"]["optimal"] and p[::2].sum() <= 110 + 1e-6
        assert point["branches"][0]["flow_mw"] == pytest.approx(p[::2].sum())
