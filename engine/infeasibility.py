"""Why no schedule exists, in words and figures."""

import numpy as np

from eedispatch.engine.components.network import overload_in_words
from eedispatch.engine.prechecks import held
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import rules
from eedispatch.schemas.base import mw
from eedispatch.schemas.errors import RefusalError
from eedispatch.solvers.components.accounts import Accounts
from eedispatch.solvers.components.commitment import Commitment
from eedispatch.solvers.components.generators import Generators
from eedispatch.solvers.components.network import Network
from eedispatch.solvers.components.reserve import Reserve
from eedispatch.solvers.components.storage import Storage
from eedispatch.solvers.methods.diagnosis import Diagnosis

MOST_BRANCHES = 10
# Why the demand cannot be met.
_OF_BALANCE = {
    "storage": "The stored energy runs out, or the stores are full.",
    "ramp": "The ramps, or the limits on starting and stopping, allow no more change from the "
    "period before.",
    "commitment": "The minimum up and down times do not allow it.",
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


def _of_grid(reading: Reading, found: Diagnosis) -> str:
    text = "no dispatch keeps the flows within their limits."
    if (nearest := found.nearest) and reading.topology:
        over = nearest.horizon[Network].overloads(nearest.horizon, nearest.schedule)
        over = over.only(np.flatnonzero(over.period == found.period))
        worst = np.argsort(-over.excess)[:MOST_BRANCHES].tolist()
        named = [overload_in_words(reading.topology, over, k) for k in worst]
        named += [f"and {len(over.excess) - len(worst):,} more"] * (len(over.excess) > len(worst))
        text += (
            f" These branches cannot be relieved, and at best are overloaded: {', '.join(named)}."
        )
    return f"{text} With an overload_price, overloads are priced and reported."


def _in_words(reading: Reading, found: Diagnosis, cause: str) -> tuple[str, str]:
    """The cause, and the field that is at fault."""
    amount, demand = found.amount, reading.demand[found.period]
    if cause == "grid":
        return _of_grid(reading, found), "network"
    if cause == "reserve":
        required = found.horizon[Reserve].required[0, found.period]
        text = f"the reserve of {mw(required)} cannot be kept beside the demand of {mw(demand)}"
        if "storage" in found.horizon.features and found.horizon[Storage].final.any():
            text += " and the stores' final_mwh"
        least = f": at most {mw(required - amount)} can, which is {mw(amount)} short"
        return f"{text}{least * bool(amount)}.", "reserve_mw"
    if cause == "final":
        final = found.horizon[Storage].final.sum()
        text = f"the stored energy cannot end at the {mw(final)}h that final_mwh asks for"
        return f"{text}{f': it stays {mw(amount)}h short' * bool(amount)}.", "storage_units"
    for rule in rules():
        if cause in rule.causes:
            words, field = rule.causes[cause]
            return (
                f"{words}{f': at best it is missed by {abs(amount):,.6g}' * bool(amount)}.",
                field,
            )
    text = f"the demand of {mw(demand)} cannot be met"
    if amount:
        side = "little" if amount > 0 else "much"
        text += f": the nearest that can be delivered is {mw(demand - amount)}, "
        text += f"{mw(abs(amount))} too {side}"
    return (
        f"{text}. {_OF_BALANCE.get(cause, f'The rule {cause!r} does not allow it.')}",
        "demand_mw",
    )


def refusal_of(reading: Reading, found: Diagnosis) -> RefusalError:
    if found.cause is None:
        detail = "No schedule keeps every rule. The time ran out before the cause was found."
        return RefusalError.at("infeasible", detail, "problem")
    text, field = _in_words(reading, found, found.cause)
    if found.nearest and found.cause != "grid":
        text += _held(reading, found.nearest, found.period)
    return RefusalError.at("infeasible", reading.sentence(found.period, text), "problem", field)
