"""A schedule's figures as callers get them, all from the exact formulas."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from eedispatch.engine.curves import fuel_names
from eedispatch.engine.evaluate import unit_outputs
from eedispatch.engine.horizon import Timeline
from eedispatch.engine.system import System
from eedispatch.schemas.problem import Problem
from eedispatch.schemas.schedule import ScheduleProblem
from eedispatch.schemas.schedule_units import StorageUnit
from eedispatch.schemas.units import ThermalUnit
from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.horizon import HARD
from eedispatch.solvers.schedule.prices import Prices
from eedispatch.state import state_after

Document = dict[str, Any]


def _listed(values: Floats) -> Any:
    """With None for NaN, and no negative zero."""
    cells: Any = values + 0.0
    if (is_missing := np.isnan(cells)).any():
        cells = cells.astype(object)
        cells[is_missing] = None
    return cells.tolist()


def _bus_prices(line: Timeline, prices: Prices | None) -> Floats:
    horizon = line.horizon
    if prices is None:
        return np.full(horizon.loads.shape, np.nan)
    return prices.buses


def system_price(line: Timeline, prices: Prices | None) -> Floats:
    """By period, of one more MW of demand, which is spread over the buses as the loads are."""
    grid, by_bus = line.horizon.grid, _bus_prices(line, prices)
    if grid is None or not grid.shares.any():
        return np.asarray(by_bus[0])
    return np.asarray(grid.shares[grid.shares != 0] @ by_bus[grid.shares != 0])


def _binding(
    line: Timeline, books: Accounts, prices: Prices | None
) -> tuple[list[Document], Floats]:
    """The limits that have a price or are overloaded, and each branch's price by period."""
    grid, flows = line.horizon.grid, books.flows
    assert grid and line.topology
    found: dict[tuple[int, ...], float | None] = dict.fromkeys(
        zip(
            *(
                each.tolist()
                for each in (books.overloads.period, books.overloads.branch, books.overloads.outage)
            ),
            strict=True,
        )
    )
    by_branch = np.full(flows.shape, np.nan if prices is None else 0.0)
    if prices and (limits := prices.limits):
        np.add.at(by_branch, (limits.branch, limits.period), prices.of_limits)
        for k in np.flatnonzero(
            prices.of_limits > 1e-7 * np.abs(np.nan_to_num(prices.buses)).mean()
        ):
            key = int(limits.period[k]), int(limits.branch[k]), int(limits.outage[k])
            found[key] = float(prices.of_limits[k])
    period, branch, outage = np.array(sorted(found), np.int64).reshape(-1, 3).T
    flow = flows[branch, period] + grid.shares_after(branch, outage) * flows[outage, period]
    limit, ids = (
        np.where(outage >= 0, grid.emergency[branch], grid.limit[branch]),
        line.topology.branch_ids,
    )
    return [
        {
            "branch": ids[b],
            "outage": ids[o] if o >= 0 else None,
            "period": t if isinstance(line.problem, ScheduleProblem) else None,
            "flow_mw": f,
            "limit_mw": most,
            "overload_mw": abs(f) - most if abs(f) - most > 1e-7 else 0.0,
            "price_per_mwh": found[t, b, o],
        }
        for (t, b, o), f, most in zip(sorted(found), flow.tolist(), limit.tolist(), strict=True)
    ], by_branch


def _of_network(line: Timeline, books: Accounts, prices: Prices | None) -> Document:
    network, horizon = line.problem.network, line.horizon
    prices_given = (horizon.unserved_price, horizon.surplus_price, horizon.reserve_price)
    is_priced = any((each < HARD).any() for each in (*prices_given, horizon.storage.final_price))
    is_priced |= bool(network and network.overload_price)
    fields: Document = {"penalty_cost": books.penalties if is_priced else None}
    if not network:
        return fields
    binding, of_branches = _binding(line, books, prices)
    tables = np.zeros((2, len(network.branches), horizon.periods))
    tables[:, [branch.in_service for branch in network.branches]] = books.flows, of_branches
    pick = slice(None) if isinstance(line.problem, ScheduleProblem) else 0
    flows, branch_prices, bus_prices = (
        _listed(each[:, pick]) for each in (*tables, _bus_prices(line, prices))
    )
    buses = [
        {"id": bus.id, "price_per_mwh": price}
        for bus, price in zip(network.buses, bus_prices, strict=True)
    ]
    for name, mw in (("unserved_mw", books.schedule.shed), ("surplus_mw", books.schedule.surplus)):
        for k in np.flatnonzero(mw.any(axis=1)):
            buses[k][name] = mw[k].tolist()
    branches = [
        {"id": branch.id, "flow_mw": flow, "price_per_mwh": price}
        for branch, flow, price in zip(network.branches, flows, branch_prices, strict=True)
    ]
    return fields | {"buses": buses, "branches": branches, "binding": binding}


def _unit_schedules(line: Timeline, books: Accounts) -> list[Document]:
    horizon, schedule, rows = line.horizon, books.schedule, []
    place, zeros = {unit.id: i for i, unit in enumerate(line.units)}, [0.0] * horizon.periods
    for unit in line.problem.units:
        i = place.get(unit.id)
        row: Document = {
            "id": unit.id,
            "p_mw": zeros,
            "on": [i is not None] * horizon.periods,
            "reserve_mw": zeros,
            "cost": 0.0,
            "emission": 0.0,
        }
        if i is not None:
            row["p_mw"] = _listed(schedule.p[i])
        else:
            row["in_service"] = False
            if commitment := vars(unit).get("commitment"):
                row["initial_h"] = commitment.initial_h or max(commitment.min_up_h, horizon.hours)
        if isinstance(unit, StorageUnit):
            row["energy_mwh"] = (
                [unit.initial_mwh] * horizon.periods
                if i is None
                else _listed(books.energy[i - horizon.size])
            )
            if i is not None:
                row["final_shortfall_mwh"] = float(books.missing_energy[i - horizon.size]) or None
        elif i is not None:
            row |= {"on": schedule.on[i].tolist(), "reserve_mw": _listed(books.reserve[i])}
            row |= {"cost": math.fsum(books.cost[i]), "emission": math.fsum(books.emission[i])}
        if isinstance(unit, ThermalUnit) and i is not None:
            row["emission"] = None if unit.emission is None else row["emission"]
            if unit.cost.fuels:
                row["fuel"] = [
                    name if on else None
                    for name, on in zip(fuel_names(unit.cost, row["p_mw"]), row["on"], strict=True)
                ]
            if rules := horizon.switching.get(i):
                row |= {
                    "initial_h": rules.initial_h,
                    "starts": int(books.starts[i].sum()),
                    "start_cost": math.fsum(books.start_costs[i]),
                }
        rows.append(row)
    return rows


def schedule_totals(line: Timeline, books: Accounts, prices: Prices | None) -> Document:
    """`prices` are in money."""
    problem, horizon = line.problem, line.horizon
    assert isinstance(problem, ScheduleProblem)
    unknown = np.full(horizon.periods, np.nan)
    columns = {
        "demand_mw": horizon.demand,
        "cost": books.cost.sum(axis=0),
        "emission": unknown if problem.without_emission else books.emission.sum(axis=0),
        "losses_mw": books.losses,
        "unserved_mw": books.schedule.shed.sum(axis=0),
        "surplus_mw": books.schedule.surplus.sum(axis=0),
        "reserve_mw": books.reserve.sum(axis=0),
        "required_reserve_mw": horizon.reserve if horizon.reserve.any() else unknown,
        "unserved_reserve_mw": books.missing_reserve,
        "price_per_mwh": system_price(line, prices),
        "reserve_price": prices.reserve if prices else unknown,
    }
    periods = [
        dict(zip(columns, values, strict=True)) | {"start": problem.time_of(t)}
        for t, values in enumerate(zip(*map(_listed, columns.values()), strict=True))
    ]
    fields = _of_network(line, books, prices) | {
        "dispatch": _unit_schedules(line, books),
        "periods": periods,
        "period_minutes": problem.period_minutes,
        "cost": float(books.cost.sum()),
        "start_cost": float(books.start_costs.sum()),
        "stop_cost": float(books.stop_costs.sum()),
        "emission": None if problem.without_emission else float(books.emission.sum()),
    }
    thermal = {
        unit.id: vars(unit.commitment) if unit.commitment else {}
        for unit in problem.thermal_units
        if unit.in_service or unit.commitment
    }
    state = state_after(fields, horizon.periods, thermal)
    return fields | {"end_state": state}


def interval_totals(line: Timeline, books: Accounts, prices: Prices | None) -> Document:
    problem = line.problem
    assert isinstance(problem, Problem)
    outputs: Mapping[str, float] = dict(
        zip((unit.id for unit in line.units), _listed(books.schedule.p[:, 0]), strict=True)
    )
    rows = unit_outputs(System(problem, line.horizon.shapes, list(outputs)), outputs)
    return _of_network(line, books, prices) | {
        "dispatch": rows,
        "cost": float(books.cost.sum()),
        "emission": None if problem.without_emission else float(books.emission.sum()),
        "losses_mw": 0.0,
        "imbalance_mw": float(books.imbalance.sum()),
    }
