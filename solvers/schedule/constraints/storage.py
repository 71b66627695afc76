"""Stores: their energy, and that none charges and discharges at once."""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.schedule.horizon import Flags, Horizon
from eedispatch.solvers.schedule.model import Model, shifted
from eedispatch.solvers.schedule.program import ONE


@dataclass(frozen=True)
class Stores:
    """(stores, T) columns."""

    charge: Ints
    discharge: Ints
    energy: Ints

    def wasting(self, horizon: Horizon, x: Floats) -> Flags:
        """Where a solution burns energy by doing both."""
        waste = 1 / horizon.storage.discharge_efficiency - horizon.storage.charge_efficiency
        return np.asarray(np.minimum(x[self.charge], x[self.discharge]) * waste[:, None] > 1e-9)


def stored_energy(model: Model, direction: Floats | float = 0.0) -> Stores:
    """e(t) = e(t − 1) + hours·(η·charge − discharge/η). A `direction` of 1 or -1 allows only
    one.
    """
    program, horizon, storage = model.program, model.horizon, model.horizon.storage
    every = np.ones((horizon.stores, horizon.periods), bool)
    charge = program.columns(0.0, storage.charge[:, None] * (every & (direction <= 0)))
    discharge = program.columns(0.0, storage.discharge[:, None] * (every & (direction >= 0)))
    energy = program.columns(0.0, storage.capacity[:, None] * every)
    final = program.rows(storage.final, np.inf, where=storage.final > 0)
    program.add(final, energy[:, -1])
    program.add(final, model.shortfall(storage.final_price, where=storage.final > 0))
    model.priced.append(final)
    owners, signs = np.tile(np.arange(every.size), 2), np.repeat([1.0, -1.0], every.size)
    program.equate(
        model.p[horizon.size :].ravel(),
        owners,
        np.r_[discharge.ravel(), charge.ravel()],
        signs,
        defines=True,
    )
    rows = program.rows(0.0, 0.0, where=every)
    program.add(rows, energy)
    program.add(rows, shifted(energy, 1), -1.0)
    program.add(rows[:, 0], ONE, -storage.initial)
    program.add(rows, charge, -horizon.hours * storage.charge_efficiency[:, None])
    program.add(rows, discharge, horizon.hours / storage.discharge_efficiency[:, None])
    return Stores(charge, discharge, energy)


def one_direction(model: Model, stores: Stores, where: Flags) -> Ints:
    """discharge ≤ most·z and charge ≤ most·(1 − z), for a binary z."""
    program, storage = model.program, model.horizon.storage
    discharges = program.columns(0.0, 1.0, where=where, integer=True)
    rows = program.at_most_zero(where)
    program.add(rows, stores.discharge)
    program.add(rows, discharges, -storage.discharge[:, None])
    rows = program.rows(-np.inf, storage.charge[:, None], where=where)
    program.add(rows, stores.charge)
    program.add(rows, discharges, storage.charge[:, None])
    return discharges
