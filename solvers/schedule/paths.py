"""Days of valve-point units, on which a MILP is weak: bounds from paths, and schedules from
beams.
"""

import time
from dataclasses import replace

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import FUEL_RIPPLE, LEAST_COST, Floats
from eedispatch.solvers.schedule.beam import BeamSearch
from eedispatch.solvers.schedule.descent import descend
from eedispatch.solvers.schedule.general import solve_generally
from eedispatch.solvers.schedule.horizon import Horizon, Schedule
from eedispatch.solvers.schedule.knapsacks import Knapsacks
from eedispatch.solvers.schedule.lattice import Paths
from eedispatch.solvers.schedule.shortcuts import Shortcut
from eedispatch.solvers.schedule.task import Task

FEW_UNITS = 12  # that one beam can move together
WIDEST = 30_000
TINY = 24  # units × periods, which the general model often settles at once
MOST_CELLS = 6_000_000  # of a table


def _start(task: Task, budget: Budget) -> tuple[Floats, float] | None:
    """Solve the day without its ripples, for a first schedule and prices of the balance and the
    cap.
    """
    shapes = task.horizon.shapes
    curves, points = shapes.curves.copy(), shapes.points.copy()
    curves["valve_amplitude"] = points[:, FUEL_RIPPLE] = 0
    horizon = replace(task.horizon, shapes=replace(shapes, curves=curves, points=points))
    smooth = Task(horizon, task.objective, 1e-3, budget.aside(budget.remaining_s))
    solve_generally(smooth, budget.aside(budget.remaining_s), until_feasible=True)
    task.raise_bound(smooth.bound)
    if not (smooth.best and smooth.prices):
        return None
    task.offer(smooth.best)
    descend(task, smooth.best, budget, 1e-3)
    prices = np.nan_to_num(smooth.prices.buses[0]) * horizon.hours
    return (prices, max(smooth.prices.cap, 0.0)) if task.best else None


def _polish(task: Task, p: Floats | None, budget: Budget) -> bool:
    before = task.value
    if p is not None:
        task.offer(Schedule.running(task.horizon, p))
        descend(task, Schedule.running(task.horizon, p), budget, 1e-3)
    return task.value < before - 1e-8 * abs(before)


def _in_groups(task: Task, search: BeamSearch, budget: Budget, patience: int) -> None:
    """Beams on a few units at a time, until so many in a row have brought nothing."""
    horizon, rng, idle = task.horizon, search.rng, 0
    free = np.flatnonzero((horizon.high > horizon.low).any(axis=1))
    while idle < patience and len(free) > 2 and not (budget.interruption() or task.is_proven):
        assert task.best
        units = rng.choice(free, min(int(rng.integers(5, 9)), len(free) - 1), replace=False)
        p = search.run(task.best.p, units, 100 + 10 * min(idle, 40), bool(rng.integers(2)), budget)
        idle = 0 if p is not None and task.offer(Schedule.running(horizon, p)) else idle + 1
    if task.best and not task.is_settled:
        descend(task, task.best, budget, 1e-3)


def follow_paths(task: Task, budget: Budget) -> None:
    """Returns early if it can do no more, and leaves the time to the general model."""
    horizon = task.horizon
    if horizon.low.size <= TINY:
        solve_generally(task, budget.share(0.1))
    if task.is_proven or not (start := _start(task, budget.share(0.5))):
        return
    prices, cap_price = start
    span = float((horizon.shapes.high - horizon.shapes.low)[horizon.shape_of[:, 0]].sum())

    def paths(cells_per_unit: float) -> Paths:
        assert task.best
        cells = min(cells_per_unit * horizon.size, MOST_CELLS / horizon.periods)
        return Paths(
            task, 2.0 ** np.floor(np.log2(max(span, 1e-6) / cells)), task.best.p, cap_price
        )

    prices = paths(100).ascend(prices, 300, budget.share(0.15))
    search, every = BeamSearch(paths(400), prices), np.arange(horizon.size)
    is_small = horizon.size <= FEW_UNITS
    for backwards in (False, True) if is_small else ():
        assert task.best
        _polish(task, search.run(task.best.p, every, 300, backwards, budget), budget)
    if not is_small:
        _in_groups(task, search, budget.share(0.1), 3 * horizon.size)
    prices = paths(400).ascend(prices, 200, budget.share(0.12), pace=0.2)
    paths(8_000).ascend(prices, 1, budget)
    search = BeamSearch(paths(400), prices)
    if not is_small:
        _in_groups(task, search, budget.share(0.95), 20 * horizon.size)
        return
    knapsacks = None
    if Shortcut.KNAPSACKS.suits(horizon):
        knapsacks = Knapsacks(task, paths(50), prices, cap_price, budget)
    width = 1_000
    while not (task.is_proven or budget.interruption()):
        assert task.best
        started = time.monotonic()
        _in_groups(task, search, budget.share(0.3), 8 * horizon.size)
        if knapsacks and not knapsacks.is_spent:
            seconds = 2 * (time.monotonic() - started) + 2e-3 * width
            knapsacks.advance(budget.aside(min(seconds, budget.remaining_s)))
        elif width > WIDEST:
            return
        for backwards in (False, True) if width <= WIDEST and not task.is_proven else ():
            _polish(task, search.run(task.best.p, every, width, backwards, budget), budget)
        width *= 3


def compile_kernels(horizon: Horizon) -> None:
    """Run each kernel once, on a small day that is feasible."""
    budget = Budget.of(3600)
    task = Task(horizon, LEAST_COST, 1e-9, budget)
    start = _start(task, budget)
    assert start and task.best
    paths = Paths(task, 50.0, task.best.p, 0.0)
    BeamSearch(paths, start[0]).run(task.best.p, np.arange(horizon.size), 2, False, budget)
    Knapsacks(task, paths, *start, budget).advance(budget, most_sweeps=1)
