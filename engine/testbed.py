"""A problem as an optimiser of the user's own sees it: bounds, a repair and a counted objective."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eedispatch.engine.dispatcher import Dispatcher
from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Floats, Objective
from eedispatch.solvers.search.population import Scorer

UNBALANCED = 1e20  # the score of a row that the repair left off balance, times 1 + the MW


class BudgetSpentError(Exception):
    """Raised through an optimiser that asks for more evaluations or time than its run has."""


class BadAnswerError(Exception):
    """What an optimiser returned is no dispatch."""


class Testbed:
    __test__ = False  # its name would make pytest collect it

    def __init__(
        self,
        dispatcher: Dispatcher,
        objective: Objective,
        optimum: Callable[[], float],
        limits: tuple[int, Budget] | None = None,
    ) -> None:
        variables = dispatcher.variables(objective)
        self._scorer, self._columns = Scorer(variables.space, variables.columns), variables.columns
        self._optimum, self._limits = optimum, limits
        self._trace: list[tuple[int, float]] = []  # of a limited run: evaluations, and the best
        self._best: Floats | None = None
        self._spent = 0
        #: The units in service, in the order of a row. A day's row has each period's in turn.
        self.ids = variables.ids
        #: The least and the greatest of each variable in MW, shape (n, 2).
        self.bounds = np.empty((len(self._columns), 2))
        self.bounds[self._columns] = np.c_[
            variables.space.constraints.low, variables.space.constraints.high
        ]
        #: Rows scored so far. It may be set back to 0.
        self.evaluations = 0

    @cached_property
    def optimum(self) -> float:
        """The least objective, which is solved for at first use."""
        return self._optimum()

    def _rows(self, x: ArrayLike) -> tuple[Floats, bool]:
        rows, n = np.array(x, float, order="C"), len(self.bounds)
        if rows.ndim not in (1, 2) or rows.shape[-1] != n:
            raise ValueError(f"x must have the shape ({n},) or (k, {n}), not {rows.shape}.")
        if not np.isfinite(rows).all():
            raise ValueError("x must be finite, but it holds NaN or infinity.")
        return rows.reshape(-1, n), rows.ndim == 1

    def repair(self, x: ArrayLike) -> Floats:
        """A feasible dispatch near each row of `x`, in the shape of `x`. It is not counted."""
        rows, single = self._rows(x)
        self._scorer(rows)
        return np.asarray(rows[0]) if single else rows

    def __call__(self, x: ArrayLike) -> Any:
        """The objective of `repair(x)`: a float for the shape (n,), an array for (k, n).

        Zones or ramps can leave a row off balance. It scores 1e20 × (1 + the MW that are left).
        """
        rows, single = self._rows(x)
        values, left_mw = self._scorer(rows)
        if left_mw.any():
            values = np.where(left_mw > 0, UNBALANCED * (1 + left_mw), values)
        self.evaluations += len(rows)
        if self._limits:
            self._account(rows, values, *self._limits)
        return float(values[0]) if single else values

    def _account(self, rows: Floats, values: Floats, most: int, budget: Budget) -> None:
        allowed = values[: most - self._spent]
        record = self._trace[-1][1] if self._trace else UNBALANCED
        for k in np.flatnonzero(allowed < record).tolist():
            if allowed[k] < record:
                record, self._best = float(allowed[k]), rows[k].copy()
                self._trace.append((self._spent + k + 1, record))
        self._spent += len(allowed)
        if len(allowed) < len(values) or budget.interruption():
            raise BudgetSpentError


Optimiser = Callable[[Any, int, np.random.Generator], ArrayLike]


def run_optimiser(
    optimiser: Optimiser, bench: Testbed, evaluations: int, seed: int
) -> tuple[Floats, list[tuple[int, float]], int]:
    """The variables that it ends with, repaired; its trace; and the evaluations that it made.

    One that overspends is stopped, and ends with the best that it had seen within its budget.
    """
    try:
        x = optimiser(bench, evaluations, np.random.default_rng(seed))
    except BudgetSpentError:
        x = bench._best  # type: ignore[assignment]
    try:
        if x is None:
            raise ValueError("It returned nothing, or found nothing feasible within its budget.")
        rows, _ = bench._rows(x)
        if len(rows) != 1:
            raise ValueError(f"It returned {len(rows)} rows, not one.")
        if left_mw := bench._scorer(rows)[1, 0]:
            raise ValueError(f"Even repaired, its answer is {left_mw:,.6g} MW off balance.")
    except (TypeError, ValueError) as error:
        raise BadAnswerError(str(error)) from None
    return rows[0, bench._columns], bench._trace, bench._spent
