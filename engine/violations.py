"""The rules that a schedule breaks, in words."""

from itertools import islice
from typing import Any

from eedispatch.engine.horizon import Timeline
from eedispatch.engine.schedule_checks import sentence
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.results import Violation
from eedispatch.schemas.schedule import ScheduleProblem
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.rules import Breach, breaches

MOST = 1_000
# The kind of each rule about a unit, and the end of a sentence about it.
_OF_UNITS = {
    "off": ("commitment", "is off, but gives {mw}"),
    "minimum": ("limit", "is {mw} below its minimum"),
    "maximum": ("limit", "is {mw} above its maximum or what is available"),
    "ramp_up": ("ramp", "rises by {mw} more than its ramp allows"),
    "ramp_down": ("ramp", "falls by {mw} more than its ramp allows"),
    "zone": ("zone", "is {mw} inside a prohibited zone"),
    "start_limit": ("commitment", "starts {mw} above its start_mw"),
    "stop_limit": ("commitment", "stops from {mw} above its stop_mw"),
    "must_run": ("commitment", "is off, but must run"),
    "min_up": ("commitment", "stops {periods} before its minimum up time is over"),
    "min_down": ("commitment", "starts {periods} before its minimum down time is over"),
    "charge": ("limit", "charges {mw} above its limit"),
    "discharge": ("limit", "discharges {mw} above its limit"),
    "empty": ("storage", "has drawn {mw}h more than it held"),
    "full": ("storage", "holds {mw}h more than its capacity"),
    "final": ("storage", "ends {mw}h below its final_mwh"),
}


def overload_in_words(line: Timeline, branch: int, outage: int, excess: float) -> str:
    assert line.topology
    ids = line.topology.branch_ids
    return (
        f"{quoted(ids[branch])} by {mw(excess)}"
        + f" after the loss of {quoted(ids[outage])}" * bool(outage >= 0)
    )


def _described(line: Timeline, books: Accounts, breach: Breach) -> tuple[str, dict[str, Any]]:
    amount, row = breach.amount, breach.row
    if breach.rule in _OF_UNITS:
        kind, words = _OF_UNITS[breach.rule]
        text = words.format(mw=mw(amount), periods=f"{amount:g} period{'s' * (amount > 1)}")
        fields = {
            "kind": kind,
            "unit_id": line.units[row].id,
            "amount_mw": amount * ("{mw}" in words),
        }
        return f"unit {quoted(line.units[row].id)} {text}.", fields
    if breach.rule == "overload":
        assert line.topology
        ids = line.topology.branch_ids
        fields = {
            "kind": "overload",
            "branch_id": ids[row],
            "outage": ids[breach.outage] if breach.outage >= 0 else None,
        }
        return (
            f"the flow overloads branch {overload_in_words(line, row, breach.outage, amount)}.",
            fields,
        )
    if breach.rule == "reserve":
        return f"the reserve is {mw(amount)} short.", {"kind": "reserve"}
    if breach.rule == "shed":
        return f"{mw(amount)} more load is shed than may be.", {"kind": "balance"}
    if breach.rule == "surplus":
        return f"a surplus of {mw(amount)} needs a surplus_price.", {"kind": "balance"}
    side = "more" if books.imbalance[row, breach.period] > 0 else "less"
    whose = "an island's" if len(books.imbalance) > 1 else "the"
    return f"after losses, the units deliver {mw(amount)} {side} than {whose} demand.", {
        "kind": "balance"
    }


def violations_of(line: Timeline, books: Accounts, tolerance_mw: float) -> list[Violation]:
    found = []
    for breach in islice(breaches(books, tolerance_mw), MOST):
        text, fields = _described(line, books, breach)
        period = breach.period if isinstance(line.problem, ScheduleProblem) else None
        fields = {"unit_id": None, "amount_mw": breach.amount, "period": period} | fields
        found.append(Violation(**fields, detail=sentence(line, breach.period, text)))
    return found
