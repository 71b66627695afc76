"""Pairs of flows of which only one may run at a time, such as charging and discharging."""

import numpy as np

from eedispatch.solvers.components.horizon import Schedule
from eedispatch.solvers.components.model import Model, Refinement, Start
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.tolerances import NOISE_MW, ROUNDING_MW

FEW_PERIODS = 200  # up to which a row that cheats gets its binaries for all periods at once


class OneWay(Refinement):
    """Most optima run one way by themselves. The rule comes in only where one does not.

    `rows` are the injections, which are the flow out less the flow in. `gain` is what a MW that
    runs both ways changes; where it is 0, the two simply cancel.
    """

    def __init__(self, model: Model, rows: slice, gain: Floats) -> None:
        self._rows, self._gain = rows, gain
        self._guess = model.guess.p[rows] if model.guess else None
        self._way = np.zeros(model.p[rows].shape)  # 1 out or -1 in; for a bound, either

    def split(self, model: Model, most_in: Floats, most_out: Floats) -> tuple[Ints, Ints]:
        """The columns of the flows in and out. out ≤ most·z and in ≤ most·(1 − z), for a binary."""
        program, is_bound = model.program, self._guess is None
        self._in = program.columns(0.0, most_in * (is_bound | (self._way <= 0)))
        self._out = program.columns(0.0, most_out * (is_bound | (self._way >= 0)))
        net, parts = model.p[self._rows].ravel(), np.r_[self._out.ravel(), self._in.ravel()]
        owners, signs = np.tile(np.arange(len(net)), 2), np.repeat([1.0, -1.0], len(net))
        program.equate(net, owners, parts, signs, defines=True)
        chooses = is_bound & (self._way != 0)
        self._is_out = program.columns(0.0, 1.0, where=chooses, integer=True)
        rows = program.at_most_zero(chooses)
        program.add(rows, self._out)
        program.add(rows, self._is_out, -most_out)
        rows = program.rows(-np.inf, most_in, where=chooses)
        program.add(rows, self._in)
        program.add(rows, self._is_out, most_in)
        return self._in, self._out

    def learn(self, model: Model, x: Floats) -> bool:
        both = np.minimum(x[self._in], x[self._out])
        cheats = (both * self._gain > ROUNDING_MW) & (self._way == 0)
        if self._guess is not None:
            net = np.where(np.abs(self._guess) > NOISE_MW, self._guess, x[self._out] - x[self._in])
            self._way[cheats] = np.where(net > 0, 1.0, -1.0)[cheats]
        elif self._way.any() and model.horizon.periods <= FEW_PERIODS:
            self._way[cheats.any(axis=1)] = 1.0
        else:
            self._way[cheats] = 1.0
        return bool(cheats.any())

    def start(self, schedule: Schedule) -> Start:
        yield self._is_out.ravel(), (schedule.p[self._rows] > 0).ravel().astype(float)
