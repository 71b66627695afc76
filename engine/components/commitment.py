"""Units that may be off."""

import math

import numpy as np

from eedispatch.engine.audit import Audit, Document
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.engine.waivers import Waivers, whole_periods
from eedispatch.schemas.base import quoted
from eedispatch.schemas.commitment import Commitment as Rules
from eedispatch.schemas.errors import RefusalError
from eedispatch.solvers.components import Commitment, Horizon, Schedule
from eedispatch.solvers.components.commitment import SAME_H
from eedispatch.solvers.tolerances import CARRIED_MW

_ALWAYS_ON = Rules(must_run=True)


def _initial_h(rules: Rules, hours: float) -> float:
    return rules.initial_h or max(rules.min_up_h, hours)


def _is_above_stop(unit: object, rules: Rules) -> float:
    """By how much, with the reserve that it held, before the first period."""
    ramp = vars(unit).get("ramp")
    if rules.stop_mw is None or not ramp or ramp.previous_mw is None or (rules.initial_h or 1) < 0:
        return 0.0
    return float(ramp.previous_mw + rules.previous_reserve_mw - rules.stop_mw)


def _check_changes(audit: Audit, i: int, rules: Rules) -> None:
    """Walk through the unit's starts and stops."""
    reading, unit, on = audit.reading, audit.reading.units[i], audit.on[i]
    waivers, hours = reading.waivers.get(i, Waivers()), reading.hours
    initial_h = _initial_h(rules, hours)
    since_h, starts = -abs(initial_h), list[float]()
    for t in np.flatnonzero(on != np.append(initial_h > 0, on[:-1])).tolist():
        lasted_h, since_h = t * hours - since_h, t * hours
        early = whole_periods((rules.min_down_h if on[t] else rules.min_up_h) - lasted_h, hours)
        if early and (on[t] or t != waivers.min_up):
            change, way = ("starts", "down") if on[t] else ("stops", "up")
            when = f"{early} period{'s' * (early > 1)} before its minimum {way} time is over"
            audit.violation(
                "commitment", t, 0, f"unit {quoted(unit.id)} {change} {when}.", unit_id=unit.id
            )
        if on[t]:
            tiers = rules.start_costs or ()
            reached = [tier for tier in tiers if tier.after_h <= lasted_h + SAME_H] or tiers[:1]
            starts.append(reached[-1].cost if reached else rules.start_cost or 0.0)
            audit.cost[i, t] += starts[-1]
            audit.emission[i, t] += rules.start_emission
        else:
            audit.cost[i, t] += rules.stop_cost
            audit.fields["stop_cost"] += rules.stop_cost
        edge, most = (t, rules.start_mw) if on[t] else (t - 1, rules.stop_mw)
        if most is not None and (on[t] or t != waivers.stop_mw):
            excess = np.zeros(reading.periods)
            excess[t] = audit.p[i, edge] - most if edge >= 0 else _is_above_stop(unit, rules)
            words = (
                "starts {mw} above its start_mw" if on[t] else "stops from {mw} above its stop_mw"
            )
            audit.require("commitment", excess, words, [unit])
            audit.ceiling[i, edge : edge + 1] = np.minimum(audit.ceiling[i, edge : edge + 1], most)
    audit.fields["start_cost"] += math.fsum(starts)
    audit.of_unit[unit.id] |= {"starts": len(starts), "start_cost": math.fsum(starts)}


class CommitmentRule(Rule):
    fields = ()
    order = 1

    def translate(self, reading: Reading) -> Commitment | None:
        if not (given := dict(reading.having("commitment"))):
            return None
        hours, rows, tiers = reading.hours, [], []
        for i, unit in enumerate(reading.generators):
            rules, waivers = given.get(i, _ALWAYS_ON), reading.waivers.get(i, Waivers())
            initial_h = _initial_h(rules, hours)
            left_h = (rules.min_up_h if initial_h > 0 else rules.min_down_h) - abs(initial_h)
            held = whole_periods(left_h, hours) if waivers.min_up is None else waivers.min_up
            is_above = _is_above_stop(unit, rules) > CARRIED_MW and waivers.stop_mw != 0
            least = (max(whole_periods(h, hours), 1) for h in (rules.min_up_h, rules.min_down_h))
            rows.append(
                (
                    initial_h,
                    rules.must_run,
                    held,
                    is_above,
                    *least,
                    rules.stop_cost,
                    rules.start_emission,
                )
            )
            own = [(tier.after_h, tier.cost) for tier in rules.start_costs or ()]
            tiers.append(own or [(0.0, rules.start_cost or 0.0)])
        initial, must_run, periods, above, *rest = np.array(rows, float).T[:, :, None]
        fixed = np.full((len(rows), reading.periods), np.nan)
        for i, rules in given.items():
            fixed[i] = np.array(rules.on, float)
        most = max(map(len, tiers))
        padded = np.array([each + each[-1:] * (most - len(each)) for each in tiers], float)
        return Commitment(
            initial, must_run > 0, periods, above > 0, *rest, fixed=fixed, tiers=padded
        )  # type: ignore[misc]

    def decisions(self, reading: Reading, horizon: Horizon, schedule: Schedule) -> Document:
        return {
            "on": {reading.units[i].id: schedule.on[i] for i, _ in reading.having("commitment")}
        }

    def check(self, audit: Audit) -> None:
        reading, given = audit.reading, dict(audit.reading.having("commitment"))
        for name, on in audit.decisions["on"].items():
            if name in reading.row and reading.row[name] not in given and not all(on):
                detail = f"Unit {quoted(name)} has no `commitment`, so it always runs."
                raise RefusalError.at("invalid", detail, "on", name)
        if not reading.is_day:
            return
        audit.fields |= {"start_cost": 0.0, "stop_cost": 0.0}
        audit.require(
            "commitment", np.abs(audit.p) * ~audit.on, "is off, but gives {mw}", reading.units
        )
        for i, rules in given.items():
            name = reading.units[i].id
            for t in np.flatnonzero(~audit.on[i] & rules.must_run).tolist():
                audit.violation(
                    "commitment", t, 0, f"unit {quoted(name)} is off, but must run.", unit_id=name
                )
            for t in np.flatnonzero(np.array(rules.on, float) == ~audit.on[i]).tolist():
                states = "on, but is fixed off" if audit.on[i, t] else "off, but is fixed on"
                audit.violation(
                    "commitment", t, 0, f"unit {quoted(name)} is {states}.", unit_id=name
                )
            _check_changes(audit, i, rules)
        for unit in reading.problem.thermal_units:
            if commitment := vars(unit).get("commitment"):
                audit.of_unit[unit.id]["initial_h"] = _initial_h(commitment, reading.hours)
