"""The past never blocks a day: the rules that give way to a derating or an outage."""

import math
from dataclasses import dataclass

from eedispatch.engine.curves import allowed_outputs
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.problem import AnyProblem
from eedispatch.schemas.thermal import ScheduledUnit
from eedispatch.solvers.components.commitment import SAME_H
from eedispatch.solvers.tolerances import CARRIED_MW, ROUNDING_MW


def whole_periods(hours: float, period_hours: float) -> int:
    return max(math.ceil(hours / period_hours - SAME_H), 0)


@dataclass(frozen=True)
class Waivers:
    """The periods in which a rule gives way, because even the fastest descent cannot keep it."""

    ramp: tuple[int, ...] = ()  # into which the unit may fall faster than its ramp
    min_up: int | None = None  # in which it stops before its minimum up time is over
    stop_mw: int | None = None  # in which it stops from above its `stop_mw`


def waivers_of(unit: ScheduledUnit, problem: AnyProblem) -> Waivers:
    rules, ramp = unit.commitment, unit.ramp
    if unit.available_mw is None or (rules and (rules.initial_h or 1) < 0):
        return Waivers()
    previous = -math.inf if ramp is None or ramp.previous_mw is None else ramp.previous_mw
    down = ramp.steps(problem.period_minutes)[1] if ramp else math.inf
    ranges, available = allowed_outputs(unit), unit.available_mw
    least = previous  # that it can have come down to
    waived: list[int] = []
    last_outputs = [previous + (rules.previous_reserve_mw if rules else 0)]  # before each stop
    available = available if isinstance(available, list) else [available] * problem.periods
    for t, most in enumerate(available):
        if not ranges or most < ranges[0][0]:
            return _for_outage(unit, problem.period_minutes / 60, tuple(waived), last_outputs)
        floor = least - down
        reached = (max(low, floor) for low, high in ranges if high >= floor - ROUNDING_MW)
        least = next(reached, floor)
        if least > most + CARRIED_MW:
            waived.append(t)
            least = max(min(high, most) for low, high in ranges if low <= most)
        last_outputs.append(least)
    return Waivers(tuple(waived))


def _for_outage(
    unit: ScheduledUnit, hours: float, ramp: tuple[int, ...], last_outputs: list[float]
) -> Waivers:
    """`last_outputs` has an entry for each period up to that of the outage."""
    rules, outage = unit.commitment, len(last_outputs) - 1
    if rules is None:
        return Waivers(ramp)
    held = whole_periods(rules.min_up_h - (rules.initial_h or rules.min_up_h), hours)
    least = min(last_outputs[min(held, outage) :])
    is_above = rules.stop_mw is not None and least > rules.stop_mw + CARRIED_MW
    return Waivers(ramp, outage if outage < held else None, outage if is_above else None)


def in_words(unit: ScheduledUnit, problem: AnyProblem, waivers: Waivers) -> list[str]:
    name, texts = f"Unit {quoted(unit.id)}", []
    if waivers.ramp:
        later = f" and {len(waivers.ramp) - 1} more" * (len(waivers.ramp) > 1)
        texts.append(
            f"{name} cannot ramp down to its available_mw in time, so its down ramp is waived in "
            f"{problem.name_of(waivers.ramp[0])}{later}."
        )
    if waivers.min_up is not None:
        texts.append(
            f"{name} is out in {problem.name_of(waivers.min_up)}, so what is left of its "
            "min_up_h is waived."
        )
    if waivers.stop_mw is not None and unit.commitment:
        texts.append(
            f"{name} is out in {problem.name_of(waivers.stop_mw)} and cannot come down to "
            f"{mw(unit.commitment.stop_mw or 0)} before, so its stop_mw is waived."
        )
    return texts
