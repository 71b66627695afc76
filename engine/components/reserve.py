"""Spinning reserve."""

import numpy as np

from eedispatch.engine.audit import Audit
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.schemas.base import mw
from eedispatch.schemas.problem import ScheduleProblem
from eedispatch.solvers.components import HARD, Diagnosis, Prices
from eedispatch.solvers.components.reserve import Reserve
from eedispatch.solvers.tolerances import NOISE_MW


class ReserveRule(Rule):
    fields = ("reserve_mw", "reserve_shortfall_price")
    order = 6

    def translate(self, reading: Reading) -> Reserve | None:
        day = reading.problem
        if not isinstance(day, ScheduleProblem) or not np.any(day.reserve_mw):
            return None
        price = reading.series([day.missing_reserve_price], HARD) * reading.hours
        return Reserve(reading.series([day.reserve_mw]), prices={"reserve": price})

    def check(self, audit: Audit) -> None:
        day, thermal = audit.reading.problem, audit.reading.thermal
        if not isinstance(day, ScheduleProblem):
            return
        held = (np.maximum(audit.ceiling - audit.p - audit.held_up, 0) * audit.on)[: len(thermal)]
        for unit, own in zip(thermal, held.tolist(), strict=True):
            audit.of_unit[unit.id]["reserve_mw"] = own
        [required] = audit.reading.series([day.reserve_mw])
        missing = required - held.sum(axis=0)
        missing[missing <= NOISE_MW] = 0.0
        audit.of_period |= {"reserve_mw": held.sum(axis=0), "unserved_reserve_mw": missing}
        if required.any():
            audit.of_period["required_reserve_mw"] = required
        if price := day.missing_reserve_price:
            audit.penalise(price, missing, "of reserve is not kept")
        else:
            audit.require("reserve", missing, "the reserve is {mw} short")

    def report(self, audit: Audit, prices: Prices | None) -> None:
        none = np.zeros((1, audit.reading.periods))
        [audit.of_period["reserve_price"]] = (
            prices.series.get("reserve", none) if prices else none + np.nan
        )

    def explain(self, reading: Reading, found: Diagnosis) -> tuple[str, str] | None:
        if found.cause != "reserve":
            return None
        required = found.horizon[Reserve].required[0, found.period]
        demand = reading.demand[found.period]
        text = f"the reserve of {mw(required)} cannot be kept beside the demand of {mw(demand)}"
        if "storage" in found.horizon.features and found.horizon.periods == reading.periods:
            text += " and the stores' final_mwh"
        if short := found.amount:
            text += f": at most {mw(required - short)} can, which is {mw(short)} short"
        return f"{text}.", "reserve_mw"
