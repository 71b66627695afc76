"""Pairs of flows of which only one may run at a time, such as charging and discharging."""

from collections.abc import Callable

import numpy as np

from eedispatch.solvers.components.horizon import Schedule
from eedispatch.solvers.components.model import Model, Refinement, Start
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.tolerances import NOISE_MW, ROUNDING_MW

FEW_PERIODS = 200  # up to which a row that cheats gets its binaries for all periods at once


class OneWay(Refinement):
    """Most optima run one way by themselves. The rule comes in only where one does not.

    `net` reads the flow out less the flow in from a schedule. `gain` is what a MW that runs both
    ways can gain; where it is 0, the two simply cancel.
    """

    def __init__(self, model: Model, net: Callable[[Schedule], Floats], gain: Floats) -> None:
        self._net, self._gain = net, gain
        self._guess = net(model.guess) if model.guess else None
        self._way = np.zeros(
            (len(gain), model.horizon.periods)
        )  # 1 out, -1 in; for a bound, either

    def split(
        self, model: Model, net: Ints, most_in: Floats, most_out: Floats
    ) -> tuple[Ints, Ints]:
        """The columns of the flows in and out. out ≤ most·z and in ≤ most·(1 − z), for a binary."""
        program, is_bound = model.program, self._guess is None
        self._in = program.columns(0.0, most_in * (is_bound | (self._way <= 0)))
        self._out = program.columns(0.0, most_out * (is_bound | (self._way >= 0)))
        parts = np.r_[self._out.ravel(), self._in.ravel()]
        owners, signs = np.tile(np.arange(net.size), 2), np.repeat([1.0, -1.0], net.size)
        program.equate(net.ravel(), owners, parts, signs, defines=True)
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
            self._way[cheats.any(axis=1, keepdims=True) & (self._gain + self._way > 0)] = 1.0
        else:
            self._way[cheats] = 1.0
        return bool(cheats.any())

    def start(self, schedule: Schedule) -> Start:
        yield self._is_out.ravel(), (self._net(schedule) > 0).ravel().astype(float)
