"""Spinning reserve, from the headroom of running thermal units."""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.components.generators import Generators
from eedispatch.solvers.components.horizon import HARD, Component, Horizon, Schedule
from eedispatch.solvers.components.model import Model
from eedispatch.solvers.components.ramps import Ramps
from eedispatch.solvers.fleet import Flags, Floats
from eedispatch.solvers.linear.program import NONE


@dataclass(frozen=True, eq=False)
class Reserve(Component):
    stage = 6
    is_blamed_first = True  # or a store that has to stand in for it would be

    required: Floats  # (1, T) MW

    @classmethod
    def absent(cls, horizon: Horizon) -> "Reserve":
        return cls(np.zeros((1, horizon.periods)))

    @property
    def features(self) -> set[str]:
        is_priced = (self.prices["reserve"] < HARD).any()
        return {"reserve", "a priced reserve"} if is_priced else {"reserve"}

    @property
    def needs_headroom(self) -> Flags:
        return self.required > 0

    def add_to(self, model: Model) -> None:
        """Σ r ≥ required. Where no ramp, start or stop limits a unit's r, it is high·u − p."""
        program, generators = model.program, model.horizon[Generators]
        rows = program.rows(self.required, np.inf, where=self.needs_headroom)
        program.add(rows, model.reserve)
        unlimited = np.where(generators.is_thermal & (model.reserve == NONE), rows, NONE)
        program.add(unlimited, model.status.on, generators.high)
        program.add(unlimited, model.outputs(generators), -1.0)
        program.add(rows, model.series.get("held up", NONE), -1.0)  # for named products
        model.soften(rows, self.prices["reserve"])
        model.name_price("reserve", rows)

    def shortfalls(self, horizon: Horizon, schedule: Schedule) -> dict[str, Floats]:
        headroom = horizon[Ramps].ceiling(horizon, schedule) - schedule.p[: horizon.size]
        gives = schedule.on & horizon[Generators].is_thermal
        left = (np.maximum(headroom, 0) * gives).sum(axis=0) - schedule.series.get("held up", 0)
        return {"reserve": (self.required - left) * self.needs_headroom}
