"""A bound from prices: with one on each period's balance, the units' days fall apart into paths.

A path runs over cells of output. Each cell costs the least that any output in it does, and a ramp
reaches every cell that it touches, so the paths' total is a true bound at any prices.
"""

import math

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.proof.setup import diagonal_envelopes
from eedispatch.solvers.schedule.cells import ranks, sampler_of, shape_cells
from eedispatch.solvers.schedule.horizon import HARD, paid
from eedispatch.solvers.schedule.kernels.chains import Lattice, costs_to_go, price_cells
from eedispatch.solvers.schedule.task import Task


class Paths:
    """`centre` is a schedule's outputs, at which the losses are linearised. Prices are per
    period.
    """

    def __init__(self, task: Task, step: float, centre: Floats, cap_price: float) -> None:
        self.task, self.centre, horizon = task, centre, task.horizon
        self.weights, shapes = task.weights + cap_price * task.capped, horizon.shapes
        self.constant = task.objective.offset - cap_price * (
            task.objective.cap.limit if task.objective.cap else 0
        )
        counts = np.floor((shapes.high - shapes.low) / step + 1e-9).astype(np.int64) + 1
        own = horizon.shape_of[:, 0]
        up, down = (
            np.minimum(np.floor(each / step + 1e-6) + 1, counts[own]).astype(np.int64)
            for each in (horizon.up, horizon.down)
        )
        self.lattice = Lattice(
            float(step), shapes.low[own], np.r_[0, np.cumsum(counts[own])], up, down
        )
        owners = np.repeat(np.arange(shapes.size), counts)
        cells = shape_cells(horizon, self.weights).split(
            owners, shapes.low[owners] + step * ranks(counts)
        )
        a, b, slope_a, slope_b, least, most = sampler_of(
            horizon, self.weights, np.arange(shapes.size)
        )(*vars(cells).values())
        width = cells.right - cells.left
        sag = np.where(
            least >= 0, (slope_b - slope_a) * width / 4, np.maximum(most, 0) * width**2 / 8
        )
        pieces = np.c_[cells.left, cells.right, a - sag, b - sag]
        cell = np.floor(((cells.left + cells.right) / 2 - shapes.low[cells.owner]) / step)
        self._cell = np.clip(cell, 0, counts[cells.owner] - 1).astype(np.int64)
        self._pieces, self._first_piece = (
            pieces,
            np.searchsorted(cells.owner, np.arange(shapes.size + 1)),
        )
        self.rates = horizon.losses.rates(centre)
        self.need = horizon.demand + horizon.losses.at(centre) - centre.sum(axis=0)
        self._bends = np.zeros((2, horizon.size, 1))
        self._bends[:, horizon.losses.rows, 0] = diagonal_envelopes(horizon.losses.b)
        self.table = np.empty((horizon.periods, self.lattice.first[-1]))
        self.queue = np.empty(counts.max(), np.int64)

    def _bend(self, prices: Floats) -> Floats:
        return np.asarray(np.where(prices >= 0, self._bends[0], self._bends[1]))

    def set_prices(self, prices: Floats) -> float:
        """Fill in the table. Returns what has to be added to the paths' total."""
        horizon = self.task.horizon
        terms = np.stack(
            [*horizon.reach, self.centre, prices * self.rates, prices * self._bend(prices)]
        )
        price_cells(
            self.lattice,
            horizon.shape_of,
            self._first_piece,
            self._cell,
            self._pieces,
            terms,
            self.table,
        )
        return float(prices @ self.need) + self.constant

    def to_go(self, table: Floats, *, backwards: bool = False) -> tuple[float, Floats, Ints]:
        """The paths' total, each cell's cost to go, and the paths. Backwards, the last period is
        first.
        """
        lattice = (
            self.lattice._replace(up=self.lattice.down, down=self.lattice.up)
            if backwards
            else self.lattice
        )
        table = np.ascontiguousarray(table[::-1]) if backwards else table
        to_go, path = np.empty(table.shape), np.zeros(self.centre.shape, np.int64)
        return (
            costs_to_go(lattice, table, to_go, path, np.empty(len(self.queue)), self.queue),
            to_go,
            path,
        )

    def ascend(self, prices: Floats, steps: int, budget: Budget, pace: float = 1.0) -> Floats:
        """Better prices, by subgradient steps of Polyak's length along a running mean of
        directions.
        """
        task, lattice = self.task, self.lattice
        unserved = task.horizon.unserved_price  # above which it would pay to shed load
        ceiling = paid(unserved, np.array(task.horizon.hours * task.objective.penalty))
        ceiling[unserved == HARD] = math.inf
        prices = best_prices = np.minimum(prices, ceiling)
        best, idle, direction = -math.inf, 0, np.zeros(len(prices))
        for _ in range(steps):
            bound = self.set_prices(prices)
            total, _, path = self.to_go(self.table)
            bound += total
            if bound > best:
                best, best_prices, idle = bound, prices, 0
            elif (idle := idle + 1) % 12 == 0:
                pace *= 0.6
            moved = (
                np.minimum(
                    lattice.origin[:, None] + (path + 0.5) * lattice.step, task.horizon.reach[1]
                )
                - self.centre
            )
            unmet = self.need - ((self.rates - self._bend(prices) * moved) * moved).sum(axis=0)
            direction = 0.3 * unmet + 0.7 * direction
            if budget.interruption() or pace < 1e-4 or not direction.any() or best >= task.value:
                break
            length = 0.1 * pace * max(task.value - best, 0) / (direction @ direction)
            prices = np.minimum(prices + length * direction, ceiling)
        task.raise_bound(best)
        return best_prices
