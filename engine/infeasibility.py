"""Why no schedule exists, in words and figures."""

import numpy as np

from eedispatch.engine.prechecks import held
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import rules
from eedispatch.schemas.base import mw
from eedispatch.schemas.errors import RefusalError
from eedispatch.solvers.components import Accounts, Commitment, Diagnosis, Generators

# Why the demand cannot be met.
_OF_BALANCE = {
    "storage": "The stored energy runs out, or the stores are full.",
    "ramp": "The ramps, or the limits on starting and stopping, allow no more change from the "
    "period before.",
    "commitment": "The minimum up and down times do not allow it.",
    "fixed states": "The states that `commitment.on` fixes do not allow it.",
    "zones": "It falls in a gap that the prohibited zones leave.",
    "capacity": "It is beyond the units' capacity, or in a gap between their minimum outputs.",
}


def _held(reading: Reading, nearest: Accounts, period: int) -> str:
    """The units that the nearest schedule could not have switched in that period."""
    horizon, commitment, on = nearest.horizon, nearest.horizon[Commitment], nearest.schedule.on
    (must, cannot), (starts, stops) = commitment.forced(horizon), commitment.changes(on)
    ago = period - np.arange(period)
    held_on = must[:, period] | (starts[:, :period] & (ago < commitment.min_up)).any(axis=1)
    held_off = cannot[:, period] | (stops[:, :period] & (ago < commitment.min_down)).any(axis=1)
    held_on &= on[:, period] & horizon[Generators].may_switch[:, 0]
    return held(reading, "on", held_on) + held(reading, "off", held_off & ~on[:, period])


def _of_balance(reading: Reading, found: Diagnosis) -> tuple[str, str]:
    amount, demand = found.amount, reading.demand[found.period]
    if found.cause not in _OF_BALANCE:
        return f"the rule {found.cause!r} cannot be kept beside the demand.", "demand_mw"
    text = f"the demand of {mw(demand)} cannot be met"
    if amount:
        text += f": the nearest that can be delivered is {mw(demand - amount)}, "
        text += f"{mw(abs(amount))} too {'little' if amount > 0 else 'much'}"
    return f"{text}. {_OF_BALANCE[found.cause]}", "demand_mw"


def refusal_of(reading: Reading, found: Diagnosis) -> RefusalError:
    if found.cause is None:
        detail = "No schedule keeps every rule. The time ran out before the cause was found."
        return RefusalError.at("infeasible", detail, "problem")
    explained = (each for rule in rules() if (each := rule.explain(reading, found)))
    text, field = next(explained, None) or _of_balance(reading, found)
    if found.nearest:
        text += _held(reading, found.nearest, found.period)
    return RefusalError.at(
        "infeasible", reading.sentence(found.period, text), "problem", *field.split("/")
    )
