"""Stores of energy."""

import numpy as np

from eedispatch.engine.audit import Audit, listed_figures
from eedispatch.engine.reading import Reading, column
from eedispatch.engine.rule import Rule
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.problem import ScheduleProblem
from eedispatch.schemas.storage import StorageUnit
from eedispatch.solvers.components import HARD, Diagnosis
from eedispatch.solvers.components.storage import Storage
from eedispatch.solvers.tolerances import NOISE_MW


def _check_store(audit: Audit, day: ScheduleProblem, store: StorageUnit) -> None:
    p = audit.p[audit.reading.row[store.id]]
    stored = np.where(p > 0, -p / store.discharge_efficiency, -p * store.charge_efficiency)
    energy = store.initial_mwh + audit.reading.hours * np.cumsum(stored)
    audit.require("limit", -p - store.charge_mw, "charges {mw} above its limit", [store])
    audit.require("limit", p - store.discharge_mw, "discharges {mw} above its limit", [store])
    audit.require("storage", -energy, "has drawn {mw}h more than it held", [store])
    audit.require(
        "storage", energy - store.capacity_mwh, "holds {mw}h more than its capacity", [store]
    )
    missing = np.zeros(len(p))
    if store.least_final_mwh and (short := store.least_final_mwh - energy[-1]) > NOISE_MW:
        missing[-1] = audit.of_unit[store.id]["final_shortfall_mwh"] = float(short)
    if price := day.missing_energy_price(store):
        audit.charge(price, missing[-1:])
        warning = f"Store {quoted(store.id)} ends {mw(missing[-1])}h below its final_mwh."
        audit.warnings += [warning] * bool(missing[-1] > audit.tolerance)
    else:
        audit.require("storage", missing, "ends {mw}h below its final_mwh", [store])
    audit.of_unit[store.id]["energy_mwh"] = listed_figures(energy)


class StorageRule(Rule):
    fields = groups = ("storage_units",)

    def translate(self, reading: Reading) -> Storage | None:
        day, stores = reading.problem, reading.in_service("storage_units")
        if not (stores and isinstance(day, ScheduleProblem)):
            return None
        is_last = np.arange(reading.periods) == reading.periods - 1
        return Storage(
            bus=reading.buses(stores),
            charge=column(s.charge_mw for s in stores),
            discharge=column(s.discharge_mw for s in stores),
            capacity=column(s.capacity_mwh for s in stores),
            initial=column(s.initial_mwh for s in stores),
            charge_efficiency=column(s.charge_efficiency for s in stores),
            discharge_efficiency=column(s.discharge_efficiency for s in stores),
            final=column(s.least_final_mwh for s in stores) * is_last,
            prices={"final": reading.series([day.missing_energy_price(s) for s in stores], HARD)},
        )

    def check(self, audit: Audit) -> None:
        if not isinstance(day := audit.reading.problem, ScheduleProblem):
            return
        for store in day.storage_units:
            audit.of_unit[store.id]["energy_mwh"] = [store.initial_mwh] * audit.reading.periods
            if store.in_service:
                _check_store(audit, day, store)

    def explain(self, reading: Reading, found: Diagnosis) -> tuple[str, str] | None:
        if found.cause != "final":
            return None
        final = found.horizon[Storage].final.sum()
        short = f": it stays {mw(found.amount)}h short" * bool(found.amount)
        text = f"the stored energy cannot end at the {mw(final)}h that final_mwh asks for{short}."
        return text, "storage_units"
