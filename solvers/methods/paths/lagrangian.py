"""Lagrangian relaxation: with a price on each period's balance, each unit's day is a path.

A path runs over cells of output. Each cell costs the least that any output in it does, and a ramp
reaches every cell that it touches, so the paths' total is a true bound at any prices.
"""

import math

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.components import HARD, Generators, Losses, Ramps, paid
from eedispatch.solvers.components.scarcity import Scarcity
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.linear.cells import ranks
from eedispatch.solvers.linear.sampling import sampler_of, shape_cells
from eedispatch.solvers.methods.paths.kernels.chains import Lattice, costs_to_go, price_cells
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.proof.setup import diagonal_envelopes

WHOLE_CELL = 1e-6  # a range or a ramp that falls short of a cell's edge by less reaches it
# The subgradient steps: their part of Polyak's length, and the weight of the newest direction.
POLYAK_PART, NEWEST = 0.1, 0.3
IDLE_STEPS, SLOWING, SLOWEST = 12, 0.6, 1e-4  # the pace falls when so many bring nothing


class Lagrangian:
    """The losses are linearised at the outputs `centre`. Prices are per period."""

    def __init__(self, task: Task, step: float, centre: Floats, cap_price: float) -> None:
        self.task, self.centre = task, centre
        horizon, losses, cap = task.horizon, task.horizon[Losses], task.objective.cap
        shapes, own = horizon[Generators].shapes, horizon[Generators].shape_of[:, 0]
        self.weights = task.weights + cap_price * task.capped
        self.constant = task.objective.offset - cap_price * (cap.limit if cap else 0)
        counts = np.floor((shapes.high - shapes.low) / step + WHOLE_CELL).astype(np.int64) + 1
        up, down = (
            np.minimum(np.floor(each / step + WHOLE_CELL) + 1, counts[own]).astype(np.int64)
            for each in horizon[Ramps].steps
        )
        first = np.r_[0, np.cumsum(counts[own])]
        self.lattice = Lattice(float(step), shapes.low[own], first, up, down)
        owners = np.repeat(np.arange(shapes.size), counts)
        edges = shapes.low[owners] + step * ranks(counts)
        cells = shape_cells(shapes, self.weights).split(owners, edges)
        sample = sampler_of(shapes, horizon.hours * self.weights)
        a, b, slope_a, slope_b, least, most = cells.sampled(sample)
        width = cells.right - cells.left
        bent = np.maximum(most, 0) * width**2 / 8
        sag = np.where(least >= 0, (slope_b - slope_a) * width / 4, bent)
        self._pieces = np.c_[cells.left, cells.right, a - sag, b - sag]
        self._first_piece = np.searchsorted(cells.owner, np.arange(shapes.size + 1))
        cell = np.floor(((cells.left + cells.right) / 2 - shapes.low[cells.owner]) / step)
        self._cell = np.clip(cell, 0, counts[cells.owner] - 1).astype(np.int64)
        self.rates = losses.rates(centre)
        self.need = horizon.demand + losses.lost(centre) - centre.sum(axis=0)
        self._bends = np.zeros((2, horizon.size, 1))
        self._bends[:, losses.rows, 0] = diagonal_envelopes(losses.b)
        self.table = np.empty((horizon.periods, self.lattice.first[-1]))
        self.queue = np.empty(counts.max(), np.int64)

    def _bend(self, prices: Floats) -> Floats:
        return np.asarray(np.where(prices >= 0, self._bends[0], self._bends[1]))

    def set_prices(self, prices: Floats) -> float:
        """Fill in the table. Returns what has to be added to the paths' total."""
        generators = self.task.horizon[Generators]
        slopes, squares = prices * self.rates, prices * self._bend(prices)
        terms = np.stack([generators.low, generators.high, self.centre, slopes, squares])
        pieces = self._first_piece, self._cell, self._pieces
        price_cells(
            self.lattice, np.ascontiguousarray(generators.shape_of), *pieces, terms, self.table
        )
        return float(prices @ self.need) + self.constant

    def to_go(self, table: Floats, *, backwards: bool = False) -> tuple[float, Floats, Ints]:
        """The paths' total, each cell's cost to go, and the paths. Backwards, the last is first."""
        lattice = self.lattice
        if backwards:
            lattice = lattice._replace(up=lattice.down, down=lattice.up)
            table = np.ascontiguousarray(table[::-1])
        to_go, path = np.empty(table.shape), np.zeros(self.centre.shape, np.int64)
        total = costs_to_go(lattice, table, to_go, path, np.empty(len(self.queue)), self.queue)
        return total, to_go, path

    def ascend(self, prices: Floats, steps: int, budget: Budget, pace: float = 1.0) -> Floats:
        """Better prices, by subgradient steps along a running mean of directions."""
        task, lattice = self.task, self.lattice
        shedding = task.horizon[Scarcity].prices["shedding"][0]  # above which it pays to shed
        ceiling = np.where(shedding < HARD, paid(shedding, task.objective.penalty), math.inf)
        prices = best_prices = np.minimum(prices, ceiling)
        best, idle, direction = -math.inf, 0, np.zeros(len(prices))
        for _ in range(steps):
            bound = self.set_prices(prices)
            total, _, path = self.to_go(self.table)
            bound += total
            if bound > best:
                best, best_prices, idle = bound, prices, 0
            elif (idle := idle + 1) % IDLE_STEPS == 0:
                pace *= SLOWING
            outputs = lattice.origin[:, None] + (path + 0.5) * lattice.step
            moved = np.minimum(outputs, task.horizon[Generators].high) - self.centre
            unmet = self.need - ((self.rates - self._bend(prices) * moved) * moved).sum(axis=0)
            direction = NEWEST * unmet + (1 - NEWEST) * direction
            if budget.interruption() or pace < SLOWEST or not direction.any() or best >= task.value:
                break
            length = POLYAK_PART * pace * (task.value - best) / (direction @ direction)
            prices = np.minimum(prices + length * direction, ceiling)
        task.raise_bound(best)
        return best_prices
