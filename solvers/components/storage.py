"""Stores of energy."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from eedispatch.solvers.components.horizon import Component, Horizon, Injections, Schedule
from eedispatch.solvers.components.model import Model
from eedispatch.solvers.components.one_way import OneWay
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.linear.program import ONE, shifted


@dataclass(frozen=True, eq=False)
class Storage(Component):
    bus: Ints
    charge: Floats  # MW
    discharge: Floats
    capacity: Floats  # MWh
    initial: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    final: Floats  # by period: the least level, which is 0 but in the last

    @property
    def features(self) -> set[str]:
        return {"storage"}

    def injections(self, horizon: Horizon) -> Injections:
        along = np.ones(horizon.periods)
        return Injections(self.bus, -self.charge * along, self.discharge * along)

    def add_to(self, model: Model) -> None:
        """e(t) = e(t − 1) + hours·(η·charge − discharge/η)."""
        program, horizon = model.program, model.horizon
        waste = 1 / self.discharge_efficiency - self.charge_efficiency
        one_way = model.refine(Storage, lambda: OneWay(model, horizon.rows_of(self), waste))
        charge, discharge = one_way.split(model, self.charge, self.discharge)
        energy = program.columns(np.zeros(charge.shape), self.capacity)
        rows = program.rows(np.zeros(charge.shape), 0.0)
        program.add(rows, energy)
        program.add(rows, shifted(energy, 1), -1.0)
        program.add(rows[:, :1], ONE, -self.initial)
        program.add(rows, charge, -horizon.hours * self.charge_efficiency)
        program.add(rows, discharge, horizon.hours / self.discharge_efficiency)
        rows = program.rows(self.final, np.inf, where=self.final > 0)
        program.add(rows, energy)
        model.soften(rows, self.prices["final"])

    def _energy(self, horizon: Horizon, schedule: Schedule) -> Floats:
        p = schedule.p[horizon.rows_of(self)]
        drawn = np.where(p > 0, p / self.discharge_efficiency, p * self.charge_efficiency)
        return np.asarray(self.initial - horizon.hours * np.cumsum(drawn, axis=1))

    def shortfalls(self, horizon: Horizon, schedule: Schedule) -> dict[str, Floats]:
        return {"final": (self.final - self._energy(horizon, schedule)) * (self.final > 0)}

    def excess(self, horizon: Horizon, schedule: Schedule) -> float:
        energy = self._energy(horizon, schedule)
        return float(np.maximum(-energy, energy - self.capacity).max())

    def lifted(self, horizon: Horizon) -> Iterator[tuple[str, Horizon]]:
        swing = (self.charge + self.discharge) / self.discharge_efficiency
        vast = swing * horizon.hours * horizon.periods
        endless = replace(self, capacity=3 * vast, initial=vast, final=0 * self.final)
        yield "storage", horizon.having(endless)
