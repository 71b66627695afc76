"""Why no schedule exists, in words and figures."""

import numpy as np

from eedispatch.engine.horizon import Timeline
from eedispatch.engine.schedule_checks import names, sentence
from eedispatch.engine.violations import overload_in_words
from eedispatch.schemas.base import mw
from eedispatch.schemas.errors import RefusalError
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.diagnosis import Diagnosis
from eedispatch.solvers.schedule.horizon import HARD, Horizon

_CAUSES = {
    "storage": "The stored energy runs out, or the stores are full.",
    "ramp": (
        "The ramps, or the limits on starting and stopping, allow no more change from the "
        "period before."
    ),
    "commitment": "The minimum up and down times do not allow it.",
    "zones": "It falls in a gap that the prohibited zones leave.",
    "capacity": (
        "It is beyond the capacity of the units, or in a gap between their minimum outputs."
    ),
}


def _held(line: Timeline, books: Accounts, period: int) -> str:
    """The units that the nearest schedule could not have switched in that period."""
    horizon, on = books.horizon, books.schedule.on[:, period]
    (must, cannot), periods = horizon.held, np.arange(period)
    recent_start = (
        books.starts[:, :period] & (period - periods < horizon.setting("min_up", 0))
    ).any(axis=1)
    recent_stop = (
        books.stops[:, :period] & (period - periods < horizon.setting("min_down", 0))
    ).any(axis=1)
    held_on = on & (must[:, period] | recent_start) & (horizon.setting("min_up", 0)[:, 0] > 0)
    held_off = ~on & (cannot[:, period] | recent_stop)
    return "".join(
        f" Held {word}: {names(line, flags)}."
        for word, flags in (("on", held_on), ("off", held_off))
        if flags.any()
    )


def _of_grid(line: Timeline, found: Diagnosis) -> str:
    text = "no dispatch keeps the flows within their limits."
    if found.nearest:
        over = found.nearest.overloads
        worst = np.argsort(-over.excess)[:10]
        named = ", ".join(
            overload_in_words(line, over.branch[k], over.outage[k], over.excess[k]) for k in worst
        )
        text += f" These branches cannot be relieved, and at best are overloaded: {named}"
        text += (
            f", and {len(over.excess) - len(worst):,} more."
            if len(over.excess) > len(worst)
            else "."
        )
    return f"{text} With an overload_price, overloads are priced and reported."


def _amount(horizon: Horizon, found: Diagnosis) -> float:
    """The MW or MWh that are missing at best, or if negative too many; 0 if it is not known."""
    books, t = found.nearest, found.period
    if books is None:
        return 0.0
    if found.cause == "reserve":
        return float(books.missing_reserve[t])
    if found.cause == "final":
        return float(books.missing_energy[horizon.storage.final_price == HARD].sum())
    short = books.schedule.shed[:, t].sum() * (horizon.unserved_price[t] == HARD)
    over = books.schedule.surplus[:, t].sum() * (horizon.surplus_price[t] == HARD)
    return float(short if short > over else -over)


def refusal_of(line: Timeline, found: Diagnosis) -> RefusalError:
    horizon, t = line.horizon, found.period
    if found.cause is None:
        detail = "No schedule keeps every rule. The time ran out before the cause was found."
        return RefusalError.at("infeasible", detail, "problem")
    amount = _amount(horizon, found)
    field = {"grid": "network", "reserve": "reserve_mw", "final": "storage_units"}.get(
        found.cause, "demand_mw"
    )
    if found.cause == "grid":
        text = _of_grid(line, found)
    elif found.cause == "reserve":
        text = (
            f"the reserve of {mw(horizon.reserve[t])} cannot be kept beside the demand of "
            f"{mw(horizon.demand[t])}"
        )
        if found.nearest and found.nearest.horizon.storage.final.any():
            text += " and the stores' final_mwh"
        text += (
            f": at most {mw(horizon.reserve[t] - amount)} can, which is {mw(amount)} short."
            if amount
            else "."
        )
    elif found.cause == "final":
        text = (
            f"the stored energy cannot end at the {mw(horizon.storage.final.sum())}h that "
            "final_mwh asks for"
        )
        text += f": it stays {mw(amount)}h short." if amount else "."
    else:
        text = f"the demand of {mw(horizon.demand[t])} cannot be met"
        if amount:
            nearest = mw(horizon.demand[t] - amount)
            text += (
                f": the nearest that can be delivered is {nearest}, {mw(abs(amount))} too "
                f"{'little' if amount > 0 else 'much'}"
            )
        text += f". {_CAUSES[found.cause]}"
    if found.nearest and found.cause != "grid":
        text += _held(line, found.nearest, t)
    return RefusalError.at("infeasible", sentence(line, t, text), "problem", field)
