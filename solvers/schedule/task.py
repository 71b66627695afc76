"""One objective on one horizon: what its methods share, and the best that they have found."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Objective
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.cells import cells_of, sampler_of, typical_slope, weights_of
from eedispatch.solvers.schedule.constraints.network import Limits
from eedispatch.solvers.schedule.estimate import pieces_below
from eedispatch.solvers.schedule.horizon import Flags, Horizon, Schedule
from eedispatch.solvers.schedule.kernels.pieces import LEAST_CURVED
from eedispatch.solvers.schedule.prices import Prices
from eedispatch.solvers.schedule.rules import is_feasible


class InfeasibleError(Exception):
    """It is proven that no schedule keeps every rule."""


class Task:
    def __init__(self, horizon: Horizon, objective: Objective, gap: float, budget: Budget) -> None:
        self.horizon, self.objective, self.gap, self._budget = horizon, objective, gap, budget
        self._seconds = budget.remaining_s
        self.weights, self.capped = weights_of(objective)
        self.cells = cells = cells_of(horizon, self.weights + self.capped)
        self.sample, self.sample_capped = (
            sampler_of(horizon, self.weights),
            sampler_of(horizon, self.capped),
        )
        self.slope = typical_slope(self.sample, cells) or objective.penalty or 1.0
        self.scale = 10 / self.slope
        self.cap_scale = (
            1 / (typical_slope(self.sample_capped, cells) or 1.0) if objective.cap else 1.0
        )
        tops = np.flatnonzero(np.diff(cells.owner, append=-1))
        self.size = float(
            np.abs(self.sample(cells.owner[tops], cells.left[tops], cells.right[tops])[:2])
            .max(axis=0)
            .sum()
        )
        self.size += abs(objective.offset)
        self.floor = (
            max(1.0, 1e-3 * abs(objective.offset))
            if objective.normalised
            else min(1.0, 1e-3 * self.size) or 1.0
        )
        self.limits = Limits(horizon)
        self.best: Schedule | None = None
        self.prices: Prices | None = None
        self.is_settled = False  # the best is a local optimum, so its prices are final
        self.has_trouble = False  # HiGHS gave up on a model
        self.value, self.bound = math.inf, -math.inf

    @property
    def tolerance(self) -> float:
        """The wanted gap, in the objective's own units."""
        return self.gap * max(abs(self.value if self.best else 0.0), self.floor)

    @property
    def is_proven(self) -> bool:
        return self.value - self.bound <= 0.999 * self.tolerance

    @cached_property
    def is_convex(self) -> Flags:
        """By unit: whether its curves need no binary in any period."""
        horizon, cells, is_convex = self.horizon, self.cells, np.ones(self.horizon.size, bool)
        for sample in (self.sample, self.sample_capped)[: 1 + bool(self.objective.cap)]:
            pieces = pieces_below(cells, sample, 0.01 * self.gap)
            runs = np.bincount(pieces.cells.owner[pieces.heads], minlength=horizon.low.size)
            is_convex &= runs.reshape(horizon.low.shape).max(axis=1, initial=0) <= 1
            concave = sample(cells.owner, cells.left, cells.right)[LEAST_CURVED] < 0
            is_convex[cells.owner[concave] // horizon.periods] = False
        return is_convex

    @property
    def plain_bound(self) -> float:
        """Each unit at its own best, whatever the demand: all that there is if time ran out at
        once.
        """
        pieces, least = pieces_below(self.cells, self.sample), np.zeros(self.horizon.low.size)
        np.minimum.at(
            least, pieces.cells.owner, pieces.value + np.minimum(pieces.slope * pieces.width, 0)
        )
        return float(least.sum()) + self.objective.offset

    def offer(
        self,
        schedule: Schedule,
        price: Callable[[], Prices | None] | None = None,
        *,
        is_settled: bool = False,
    ) -> bool:
        """Keep it if it is the best, by the exact formulas. One with prices wins a near tie."""
        books = Accounts(self.horizon, schedule)
        value = books.value(self.objective)
        allowance = 1e-10 * (abs(value) + abs(self.objective.offset))
        if is_settled and not self.is_settled:  # the other may owe its lead to a slight imbalance
            allowance = max(allowance, 0.02 * self.tolerance)
        if not value < self.value + (allowance if price else -allowance):
            return False
        if self.is_settled and not is_settled and value > self.value - allowance:
            return False
        if not (books.meets_cap(self.objective) and is_feasible(books)):
            return False
        self.best, self.value = schedule, value
        self.prices = price() if price else None
        self.is_settled = is_settled and self.prices is not None
        self.report()
        return True

    def raise_bound(self, bound: float) -> None:
        """Less an allowance for the tolerances of HiGHS."""
        part = min(max(0.02 * self.gap, 1e-10), 1e-7)
        allowance = part * abs(bound) + 1e-10 * abs(self.objective.offset)
        self.bound = max(self.bound, bound - allowance if bound < math.inf else self.value)
        self.report()

    def report(self, estimate: float = math.inf) -> None:
        best = min(self.value, estimate)
        figures = (each if math.isfinite(each) else None for each in (best, min(self.bound, best)))
        self._budget.report(1 - self._budget.remaining_s / max(self._seconds, 1e-9), *figures)
