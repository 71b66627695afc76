"""The columns and rows that every family of constraints may refer to."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from eedispatch.solvers.fleet import COST, Floats, Ints, Objective
from eedispatch.solvers.schedule.horizon import HARD, Horizon, Schedule, paid
from eedispatch.solvers.schedule.program import NONE, Program


def shifted(columns: Ints, periods: int) -> Ints:
    """In each period, the column of so many periods earlier; NONE beyond the horizon."""
    moved, count = np.full(columns.shape, NONE), columns.shape[-1]
    if abs(periods) < count:
        moved[..., max(periods, 0) : count + min(periods, 0)] = columns[
            ..., max(-periods, 0) : count - max(periods, 0)
        ]
    return moved


def values_of(columns: Ints, x: Floats) -> Floats:
    return np.where(columns == NONE, 0.0, x[columns])


@dataclass(frozen=True)
class Status:
    """(n, T) columns that count the units which run, start, and are off for the first period."""

    on: Ints
    start: Ints
    stop: Ints


@dataclass
class Model:
    horizon: Horizon
    objective: Objective
    cap_scale: float  # brings the capped quantity's slopes near to 1
    count: Floats  # (n,) identical units that each generator stands for
    program: Program = field(init=False)
    p: Ints = field(init=False)  # (n + stores, T)
    shed: Ints = field(init=False)  # (buses, T), or NONE
    surplus: Ints = field(init=False)
    hair: Ints = field(init=False)  # (islands, T) more load at every bus: none, but for prices
    penalised: list[Ints] = field(default_factory=list)  # columns
    priced: list[Ints] = field(default_factory=list)  # inequalities that have a price or a penalty
    cap: Ints = field(init=False)  # the row, or NONE
    status: Status = field(init=False)

    def __post_init__(self) -> None:
        horizon, cap = self.horizon, self.objective.cap
        self.program = program = Program(substitutes=not (horizon.grid or horizon.switching))
        low, high = horizon.output_range
        count = np.r_[self.count, np.ones(horizon.stores)][:, None]
        self.p = program.columns(low * count, np.maximum(low, high) * count)
        self.cap = program.rows(
            -np.inf, cap.limit * self.cap_scale if cap else 0.0, where=cap is not None
        )
        self.priced.append(self.cap)
        program.charge(0, self.objective.offset)
        every = np.ones(horizon.loads.shape, bool)
        self.shed = self.shortfall(
            horizon.unserved_price * horizon.hours, horizon.loads, where=horizon.loads > 0
        )
        self.surplus = self.shortfall(horizon.surplus_price * horizon.hours, where=every)
        self.hair = program.columns(0.0, 0.0, where=every[: horizon.island.max() + 1])

    @property
    def outputs(self) -> Ints:
        """Of the generators alone."""
        return self.p[: self.horizon.size]

    def account(self, quantity: int, columns: Ints, amounts: Floats | float) -> None:
        """Add to the total cost or emission."""
        objective = self.objective
        self.program.charge(
            columns, (objective.cost if quantity == COST else objective.emission) * amounts
        )
        if objective.cap and objective.cap.quantity == quantity:
            self.program.add(self.cap, columns, self.cap_scale * amounts)

    def shortfall(self, price: ArrayLike, most: ArrayLike = np.inf, *, where: ArrayLike) -> Ints:
        """Columns by which a rule may be broken at a price; NONE where that is HARD."""
        price, cap = np.asarray(price), self.objective.cap
        columns = self.program.columns(0.0, most, where=(price < HARD) & np.asarray(where))
        self.program.charge(columns, paid(price, np.array(self.objective.penalty)))
        if cap and cap.with_penalties:
            self.program.add(self.cap, columns, paid(price, np.array(self.cap_scale)))
        self.penalised.append(columns)
        return columns

    def unbalanced(self, x: Floats) -> list[Floats]:
        """What is shed, and the surplus."""
        return [np.maximum(values_of(columns, x), 0) for columns in (self.shed, self.surplus)]

    def schedule(self, x: Floats) -> Schedule:
        """Units that are counted together come out together."""
        on = values_of(self.status.on, x) > 0.5
        p = x[self.p]
        p[: self.horizon.size] *= on
        return Schedule(p, on, *self.unbalanced(x))
