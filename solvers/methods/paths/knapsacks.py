"""A stronger bound for small fleets, in which each period's balance is kept as a knapsack.

Every cell gets an extra cost in each period, such that the extras of any outputs that balance add
up to nothing or less. The paths' total with the extras is then still a bound. Once it stops rising,
the cells are halved; those that only dearer schedules than the best can pass are ruled out on the
way.
"""

from dataclasses import replace

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.components import Generators, Horizon, Losses
from eedispatch.solvers.fleet import LEAST_COST, Floats
from eedispatch.solvers.linear.cells import ranks
from eedispatch.solvers.methods.paths.kernels.chains import NEVER, share_out
from eedispatch.solvers.methods.paths.lagrangian import WHOLE_CELL, Lagrangian
from eedispatch.solvers.methods.periods import provable_fleet
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.proof.driver import prove

MOST_CELLS = 40_000  # of one period
TOTAL_GAP, TOTAL_S, TOTAL_NODES = 1e-4, 0.05, 300  # for each bound on a total output
ROUNDING = 1e-9  # of the curves' size
STALE_SWEEPS, STALE_PART = 5, 0.02  # so many that close less of what is open have stalled


def _total_outputs(horizon: Horizon, budget: Budget) -> Floats:
    """(T, 2): bounds on the sum of the outputs that meet each demand after losses."""
    generators, losses = horizon[Generators], horizon[Losses]
    if not len(losses.rows):
        return np.outer(horizon.demand + losses.b00, [1, 1])
    totals: Floats = np.c_[generators.low.sum(axis=0), generators.high.sum(axis=0)]
    for t in range(horizon.periods):
        if (fleet := provable_fleet(horizon, t)) is None:
            continue
        for side, sign in enumerate((1, -1)):
            curves = np.zeros_like(fleet.curves)
            curves["linear"] = sign
            summed, own = replace(fleet, curves=curves), budget.aside(TOTAL_S)
            proof = prove(summed, LEAST_COST, gap=TOTAL_GAP, budget=own, most_nodes=TOTAL_NODES)
            if proof.dispatch is not None:
                totals[t, side] = sign * proof.lower_bound
    return totals


class Knapsacks:
    def __init__(
        self, task: Task, paths: Lagrangian, prices: Floats, cap_price: float, budget: Budget
    ) -> None:
        self._task, self._prices, self._cap_price = task, prices, cap_price
        self._totals, self._paths = _total_outputs(task.horizon, budget), paths
        self._constant = paths.set_prices(prices)
        self._extra = np.zeros(paths.table.shape)
        self._bounds: list[float] = []
        self.is_spent = False

    def _halve(self) -> None:
        coarse = self._paths
        fine = Lagrangian(self._task, coarse.lattice.step / 2, coarse.centre, self._cap_price)
        self._paths = fine
        fine.set_prices(self._prices)
        counts = np.diff(fine.lattice.first)
        parent = np.repeat(coarse.lattice.first[:-1], counts) + ranks(counts) // 2
        fine.table[coarse.table[:, parent] >= NEVER] = NEVER
        self._extra, self._bounds = np.ascontiguousarray(self._extra[:, parent]), []

    def _sweep(self, budget: Budget) -> float:
        task, paths, lattice = self._task, self._paths, self._paths.lattice
        units, cells = len(lattice.origin), paths.table.shape[1]
        numbers = (self._totals - lattice.origin.sum()) / lattice.step
        ends = np.ceil(numbers[:, 0] - units - WHOLE_CELL), np.floor(numbers[:, 1] + WHOLE_CELL)
        windows = np.column_stack(ends).clip(0).astype(np.int64)
        to_go, so_far = paths.to_go(paths.table + self._extra)[1], np.zeros(cells)
        work, sums = np.empty((2, cells)), np.empty((units + 3, windows.max() + 1))
        limit, total = task.value - self._constant + ROUNDING * task.size, -np.inf
        for t, window in enumerate(windows):
            tables = paths.table, to_go, so_far, self._extra
            total = share_out(lattice, t, *tables, window, limit, work, sums, paths.queue)
            if budget.monitor.cancelled:
                break
        return min(total, limit) + self._constant

    def advance(self, budget: Budget, most_sweeps: int = 10**9) -> None:
        task, bounds = self._task, self._bounds
        for _ in range(most_sweeps):
            if self.is_spent or task.is_proven or budget.interruption():
                return
            bounds.append(self._sweep(budget))
            task.raise_bound(min(bounds[-1], task.value))
            gain = bounds[-1] - bounds[-1 - STALE_SWEEPS] if bounds[STALE_SWEEPS + 1 :] else np.inf
            if gain < STALE_PART * (task.value - bounds[-1]):
                self.is_spent = 2 * self._paths.table.shape[1] > MOST_CELLS
                if not self.is_spent:
                    self._halve()
                    bounds = self._bounds
