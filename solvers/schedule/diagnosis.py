"""Why a horizon has no schedule: the first period that fails, and the rule at fault."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.dispatch import NothingFoundError
from eedispatch.solvers.fleet import LEAST_COST, Floats, Objective
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.general import solve_generally
from eedispatch.solvers.schedule.horizon import HARD, Horizon
from eedispatch.solvers.schedule.task import InfeasibleError, Task


@dataclass(frozen=True)
class Diagnosis:
    period: int
    # reserve, final, grid, storage, ramp, commitment, zones or capacity; None if time ran out
    cause: str | None
    nearest: Accounts | None  # of the periods up to that one, as near to feasible as they come


def _is_infeasible(horizon: Horizon, budget: Budget) -> bool:
    task = Task(horizon, Objective(), 1.0, budget)
    try:
        solve_generally(task, budget, until_feasible=True)
    except InfeasibleError:
        return True
    if task.best is None:
        raise NothingFoundError
    return False


def _first_to_fail(part: Callable[[int], Horizon], periods: int, budget: Budget) -> int:
    """The least count for which `part` is infeasible, as it is for `periods`."""
    feasible, infeasible = 0, periods
    while infeasible - feasible > 1:
        middle = (feasible + infeasible) // 2
        if _is_infeasible(part(middle), budget):
            infeasible = middle
        else:
            feasible = middle
    return infeasible


def _with_reserve_until(horizon: Horizon, periods: int) -> Horizon:
    return replace(horizon, reserve=horizon.reserve * (np.arange(horizon.periods) < periods))


def _lifted(horizon: Horizon) -> Iterator[tuple[str, Horizon]]:
    """The horizon without each family of rules that it has, in turn."""
    storage, shapes = horizon.storage, horizon.shapes
    if horizon.reserve.any():
        yield "reserve", _with_reserve_until(horizon, 0)
    if storage.final.any():
        yield "final", replace(horizon, storage=replace(storage, final=0 * storage.final))
    if horizon.grid and horizon.grid.overload_price is None:
        yield "grid", replace(horizon, grid=horizon.grid.without_limits())
    if horizon.stores:
        vast = (storage.charge + storage.discharge) * horizon.hours * horizon.periods
        vast /= storage.discharge_efficiency
        endless = replace(storage, capacity=3 * vast, initial=vast, final=0 * vast)
        yield "storage", replace(horizon, storage=endless)
    free = np.full(horizon.size, np.inf)
    unlimited = {
        i: replace(rules, start_mw=np.inf, stop_mw=np.inf) for i, rules in horizon.switching.items()
    }
    yield "ramp", replace(horizon, up=free, down=free, switching=unlimited)
    if horizon.switching:
        loose = {
            i: replace(rules, held=0, min_up=1, min_down=1, must_run=False)
            for i, rules in horizon.switching.items()
        }
        yield "commitment", replace(horizon, switching=loose)
    if len(shapes.segments) > shapes.size:
        whole = replace(
            shapes,
            segments=np.c_[shapes.low, shapes.high],
            first_segment=np.arange(shapes.size + 1),
        )
        yield "zones", replace(horizon, shapes=whole)


def _nearest(horizon: Horizon, cause: str, period: int, budget: Budget) -> Accounts | None:
    """Let a period break the rule at fault, or else its balance, by as little as it can."""

    def priced(price: Floats, is_at_fault: object) -> Floats:
        return np.where(price < HARD, 0.0, np.where(np.asarray(is_at_fault), 1.0, HARD))

    then = np.arange(horizon.periods) == period
    unbalanced, grid = then & (cause not in ("reserve", "final", "grid")), horizon.grid
    if grid:
        price = 1.0 if cause == "grid" else grid.overload_price and 0.0
        grid = replace(grid, overload_price=price)
    is_final_kept = cause in ("reserve", "final", "grid")
    final_price = priced(horizon.storage.final_price, cause == "final") if is_final_kept else 0.0
    penalised = replace(
        horizon,
        shapes=replace(horizon.shapes, curves=np.zeros_like(horizon.shapes.curves)),
        switching={
            i: replace(rules, tiers=((0.0, 0.0),), stop_cost=0.0)
            for i, rules in horizon.switching.items()
        },
        reserve=horizon.reserve * ~unbalanced,
        unserved_price=priced(horizon.unserved_price, unbalanced),
        surplus_price=priced(horizon.surplus_price, unbalanced),
        reserve_price=priced(horizon.reserve_price, then & (cause == "reserve")),
        storage=replace(horizon.storage, final_price=np.zeros(horizon.stores) + final_price),
        grid=grid,
    )
    task = Task(penalised, LEAST_COST, 1e-6, budget)
    with suppress(InfeasibleError):
        solve_generally(task, budget)
    return Accounts(penalised, task.best) if task.best and task.is_proven else None


def diagnose(horizon: Horizon, budget: Budget) -> Diagnosis:
    periods = horizon.periods
    try:
        periods = _first_to_fail(horizon.first, periods, budget)
        failing = horizon.first(periods)
        lifted = (name for name, each in _lifted(failing) if not _is_infeasible(each, budget))
        cause = next(lifted, "capacity")
        if cause == "reserve":
            periods = _first_to_fail(lambda k: _with_reserve_until(failing, k), periods, budget)
            failing = _with_reserve_until(failing, periods)
    except NothingFoundError:
        return Diagnosis(periods - 1, None, None)
    return Diagnosis(periods - 1, cause, _nearest(failing, cause, periods - 1, budget))
