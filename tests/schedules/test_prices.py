"""Prices against finite differences, with the commitment fixed."""

from itertools import pairwise

import numpy as np
import pytest

from eedispatch import InfeasibleError, solve
from tests import day_model, day_oracle
from tests.cases import fleet, unit
from tests.operator_days import operator_day
from tests.round_days import round_day

STEP_MW = 0.01
BENT = ("cost.quadratic", "cost.valve", "cost.fuels", "emission.q", "emission.exp", "prohibited")


def straight_and_convex(seed, day=round_day):
    problem = day(seed, (*BENT, "wind"))
    problem.get("losses", {}).pop("b", None)
    for each in problem["thermal_units"]:
        if points := each["cost"].get("points"):
            slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
            each["cost"] = each["cost"] if slopes == sorted(slopes) else {"linear": 20}
    for store in problem.get("storage_units", []):  # one that loses energy is not convex
        if seed % 2 or "surplus_price" in problem:
            store |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    for market in problem.get("market_units", []):  # nor is one that sells dearer than it buys
        market["sell_price"] = np.minimum(market["sell_price"], market["buy_price"]).tolist()
    return problem


def assert_prices_lie_between_the_differences(seed, day=round_day):
    problem = straight_and_convex(seed, day)
    try:
        result = solve(problem, solver={"gap": 1e-8})
    except InfeasibleError:
        assert day_model.solve(problem)[1] is None
        return
    on, hours = {row["id"]: row["on"] for row in result["dispatch"]}, day_oracle.hours_of(problem)
    least, ceiling = day_model.solve(problem, on=on)[0], problem.get("unserved_price", np.inf)
    for t, period in enumerate(result["periods"]):
        by_bus = {bus["id"]: bus["price_per_mwh"][t] for bus in result.get("buses", [])}
        for bus, price in (by_bus or {None: period["price_per_mwh"]}).items():
            saving, cost = (
                (day_model.solve(problem, on=on, more={(bus, t): step})[0] - least) / step / hours
                for step in (-STEP_MW, STEP_MW)
            )
            if price is None:
                rows = zip(day_oracle.generators(problem), result["dispatch"], strict=False)
                assert by_bus or not any(row["p_mw"][t] for _, row in rows)
            elif min(saving, ceiling) <= cost + 0.01:  # or else a store makes a concave kink
                assert min(saving, ceiling) - 0.01 <= price <= min(cost, ceiling) + 0.01, (t, bus)


@pytest.mark.parametrize("seed", range(40))
def test_prices_lie_between_the_differences(seed):
    assert_prices_lie_between_the_differences(seed)


@pytest.mark.parametrize("seed", range(20))
def test_so_do_those_of_an_operators_day(seed):
    assert_prices_lie_between_the_differences(seed, operator_day)


def lossy_day(seed):
    rng = np.random.default_rng(seed)
    units = [
        unit(f"G{k}", 0, 200, {"linear": rng.uniform(15, 30), "quadratic": rng.choice([0, 0.05])})
        | {"ramp": {"up_mw": 60, "down_mw": 60}}
        for k in range(3)
    ]
    store = {"id": "S", "charge_mw": 40, "discharge_mw": 40, "capacity_mwh": 100, "initial_mwh": 50}
    ids = ["G0", "G1", "S"][: 2 + seed % 2]
    losses = {"unit_ids": ids, "b": np.diag(rng.uniform(2e-5, 9e-4, len(ids))).tolist()}
    return fleet(rng.uniform(60, 220, 3).tolist(), *units, storage_units=[store], losses=losses)


@pytest.mark.parametrize("seed", range(4))
def test_prices_with_losses_are_the_slopes_of_the_cost(seed):
    problem = lossy_day(seed)
    for t, period in enumerate(solve(problem)["periods"]):
        less, more = (
            solve(problem, demand_mw=problem["demand_mw"] + step * np.eye(3)[t])["cost"]
            for step in (-0.05, 0.05)
        )
        assert period["price_per_mwh"] == pytest.approx((more - less) / 0.1, rel=5e-4)


A, B = unit("A", 20, 100), unit("B", 0, 50, {"linear": 80})
FULL = {"id": "S", "charge_mw": 20, "discharge_mw": 20, "capacity_mwh": 50, "initial_mwh": 50}


@pytest.mark.parametrize(
    ("problem", "prices"),
    [
        (fleet([100, 150, 160], A, B, unserved_price=900), [80, 80, 900]),
        (fleet([60, 100], A, B, unserved_price=40), [10, 10]),
        (fleet([130, 140], A, B, reserve_mw=20, unserved_price=900), [80, 530]),
        (fleet([150, 150], A, B, storage_units=[FULL], unserved_price=900), [80, 80]),
        (fleet([150, 155], A, B, storage_units=[FULL], unserved_price=900), [225, 225]),
        (fleet([20 - 4e-7] * 2, A, B), [10, 10]),
        (fleet([10, 20], A, surplus_price=70), [-70, 10]),
        (fleet([50], unit("Fixed", 50, 50), surplus_price=70, unserved_price=900), [10]),
    ],
)
def test_a_penalty_sets_a_price_only_while_it_is_paid(problem, prices):
    periods = solve(problem)["periods"]
    assert [period["price_per_mwh"] for period in periods] == pytest.approx(prices)
    for period in periods:
        assert period["reserve_price"] == pytest.approx(450 * (period["unserved_reserve_mw"] > 0))


def test_an_idle_store_gives_no_price_where_nothing_runs():
    off = unit("A", 20, 100, commitment={})
    periods = solve(fleet([0, 0], off, storage_units=[FULL | {"capacity_mwh": 90}]))["periods"]
    assert [period["price_per_mwh"] for period in periods] == [None, None]
