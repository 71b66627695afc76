"""Named products of reserve, up and down, from offers."""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.components.generators import Generators
from eedispatch.solvers.components.horizon import Component, Horizon, Schedule, sums_by
from eedispatch.solvers.components.model import Model
from eedispatch.solvers.components.storage import Storage
from eedispatch.solvers.fleet import COST, Flags, Floats, Ints
from eedispatch.solvers.linear.program import NONE, ONE


@dataclass(frozen=True, eq=False)
class Products(Component):
    """`prices` has a rule for each product, in their order."""

    required: Floats  # by product and period, MW
    is_up: Flags
    covers_trips: Flags
    sustain_h: Floats
    product: Ints  # by offer
    row: Ints  # of the injections
    most: Floats  # by offer and period, MW
    price: Floats  # per MW and hour

    @property
    def features(self) -> set[str]:
        return {"named reserves"}

    @property
    def needs_headroom(self) -> bool:
        return bool(self.is_up.any())

    @property
    def needs_footroom(self) -> bool:
        return not self.is_up.all()

    def add_to(self, model: Model) -> None:
        """Σ held + shortfall = need, which is the requirement, or more to cover a trip."""
        program, generators = model.program, model.horizon[Generators]
        held = model.series["held"] = program.columns(0.0, self.most)
        model.account(COST, held, model.horizon.hours * self.price)
        need = program.columns(
            self.required, np.where(self.covers_trips[:, None], np.inf, self.required)
        )
        rows = program.rows(np.zeros(need.shape), 0.0)
        program.add(rows[self.product], held)
        program.add(rows, need, -1.0)
        model.soften(rows, np.vstack(list(self.prices.values())))
        model.name_price("products", rows)
        is_thermal = np.broadcast_to(generators.is_thermal, generators.least.shape)
        for k in np.flatnonzero(self.covers_trips):  # p + what the unit holds itself ≤ need
            rows = program.at_most_zero(is_thermal)
            own = (self.product == k) & (self.row < len(rows))
            program.add(rows, model.outputs(generators))
            program.add(rows[self.row[own]], held[own])
            program.add(rows, need[k], -1.0)
        for sign in (1, -1):
            offers = np.flatnonzero(self.is_up[self.product] == (sign > 0))
            self._share_power(model, held[offers], self.row[offers], sign)
            if "storage" in model.horizon.features:
                self._share_energy(model, held[offers], offers, sign)
        of_thermal = self.is_up[self.product] & np.isin(self.row, np.flatnonzero(is_thermal[:, 0]))
        total = model.series["held up"] = program.columns(np.zeros((1, need.shape[1])), np.inf)
        rows = program.rows(np.zeros(total.shape), 0.0)
        program.add(rows, total, -1.0)
        program.add(rows, held[of_thermal])

    def _share_power(self, model: Model, held: Ints, row: Ints, sign: int) -> None:
        """Σ held ≤ high·u − p, or downward p − low·u; or what ramps leave of that."""
        program, horizon, size = model.program, model.horizon, model.horizon.size
        is_offered = np.isin(np.arange(len(model.p)), row)[:, None]
        rows = program.at_most_zero(is_offered & np.ones(horizon.periods, bool))
        program.add(rows[row], held)
        room, generators = model.reserve if sign > 0 else model.footroom, horizon[Generators]
        program.add(rows[:size], room, -1.0)
        rows[:size][room != NONE] = NONE
        program.add(rows, model.p, sign)
        program.add(rows[:size], model.status.on, -generators.high if sign > 0 else generators.low)
        _, low, high = horizon.injections
        program.add(rows[size:], ONE, -high[size:] if sign > 0 else low[size:])

    def _share_energy(self, model: Model, held: Ints, offers: Ints, sign: int) -> None:
        """Σ sustain·held ≤ η·(e − floor), or downward (capacity − e)/η."""
        program, stores = model.program, model.horizon[Storage]
        store = self.row[offers] - model.horizon.rows_of(stores).start
        is_store = (store >= 0) & (store < len(stores.bus))
        drain = 1 / stores.discharge_efficiency if sign > 0 else stores.charge_efficiency
        limit = -stores.floor if sign > 0 else stores.capacity + 0 * stores.floor
        rows = program.rows(-np.inf, limit, where=np.isin(range(len(limit)), store)[:, None])
        hours = self.sustain_h[self.product[offers]][is_store, None]
        program.add(rows[store[is_store]], held[is_store], hours * drain[store[is_store]])
        program.add(rows, model.series["energy"], -sign)

    def amounts(self, horizon: Horizon, schedule: Schedule, quantity: int) -> Floats | float:
        return horizon.hours * self.price * schedule.series["held"] if quantity == COST else 0.0

    def shortfalls(self, horizon: Horizon, schedule: Schedule) -> dict[str, Floats]:
        held, need = schedule.series["held"], self.required.copy()
        thermal = np.flatnonzero(horizon[Generators].is_thermal)
        for k in np.flatnonzero(self.covers_trips):
            lost, own = schedule.p.copy(), self.product == k
            lost[self.row[own]] += held[own]
            need[k] = np.maximum(need[k], lost[thermal].max(axis=0, initial=0))
        missing = need - sums_by(self.product, held, len(need))
        return dict(zip(self.prices, missing[:, None], strict=True))
