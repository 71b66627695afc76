"""Solve one dispatch problem: search, then improve and prove."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import partial

from eedispatch.solvers import model
from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.fleet import (
    LEAST,
    Cap,
    Fleet,
    Floats,
    Objective,
)
from eedispatch.solvers.proof.driver import Proof, prove
from eedispatch.solvers.search.run import Search, SearchOptions, search


@dataclass(frozen=True)
class Options:
    search: SearchOptions | None = field(default_factory=SearchOptions)  # None goes to the proof
    certify: bool = True
    gap: float = 1e-6

    @property
    def proves(self) -> bool:
        return self.certify or self.search is None


@dataclass(frozen=True)
class Certificate:
    lower_bound: float
    gap: float
    optimal: bool
    floor: float  # the least that the gap is measured against


@dataclass(frozen=True)
class Solution:
    objective: Objective
    dispatch: Floats
    certificate: Certificate | None
    search: Search | None
    stop_reason: StopReason
    time_s: float
    hull_price: float | None = None  # if the proof had it to hand


@dataclass
class DemandBetweenZonesError(Exception):
    """No allowed outputs deliver the demand. These totals, in MW, come nearest."""

    below: float
    above: float


@dataclass
class CapUnreachableError(Exception):
    """No dispatch meets the cap. The least total lies between the last two."""

    cap: float
    lower_bound: float
    least_found: float


@dataclass
class FalseBoundError(Exception):
    """A bound lies above the objective of a feasible dispatch. That is a fault of ours."""

    bound: float
    objective: float


class NothingFoundError(Exception):
    """The budget ended before a feasible dispatch was found or ruled out."""


class NumericalError(Exception):
    """Rounding, and not the clock, kept a solver from an answer."""


def _dispatch_of(proof: Proof) -> Floats:
    if proof.dispatch is not None:
        return proof.dispatch
    if proof.lower_bound == math.inf:
        raise DemandBetweenZonesError(*proof.nearest_mw)
    raise NothingFoundError


def _start_under_cap(fleet: Fleet, cap: Cap, budget: Budget) -> Floats:
    """The dispatch with the least capped total, which meets the cap if any does."""
    least = LEAST[cap.quantity]
    proof = prove(fleet, least, gap=1e-9, budget=budget, enough=cap.limit)
    dispatch = _dispatch_of(proof)
    if model.meets_cap(fleet, cap, dispatch):
        return dispatch
    found = model.totals(fleet, dispatch)[cap.quantity]
    if (
        proof.lower_bound <= cap.limit
        and not _certificate(fleet, least, proof, dispatch, 1e-9).optimal
    ):
        raise NothingFoundError
    raise CapUnreachableError(cap.limit, proof.lower_bound, found)


def _any_feasible(fleet: Fleet, objective: Objective, budget: Budget) -> Floats:
    if objective.cap:
        return _start_under_cap(fleet, objective.cap, budget)
    return _dispatch_of(prove(fleet, objective, gap=1.0, budget=budget, enough=math.inf))


def _second_bound(
    fleet: Fleet, objective: Objective, gap: float, p: Floats, budget: Budget
) -> tuple[float, Floats]:
    from eedispatch.solvers.stalled.driver import second_bound  # HiGHS is slow to import

    return second_bound(fleet, objective, gap, p, budget)


def solve(
    fleet: Fleet,
    objective: Objective,
    options: Options,
    budget: Budget,
    known: Floats | None = None,
) -> Solution:
    """The best dispatch that the options and the budget allow.

    `known` is a feasible dispatch, which is returned unless a better one is found.
    """
    started = time.perf_counter()

    def value(p: Floats) -> float:
        return model.objective_at(fleet, objective, p)

    found = None
    if options.search:
        found = search(
            fleet, objective, options.search, budget.share(0.25) if options.proves else budget
        )
    starts = [p for p in (known, found.dispatch if found else None) if p is not None]
    if not starts and (objective.cap or not options.proves):
        starts = [_any_feasible(fleet, objective, budget.share(1.0, quiet=True))]
        if options.search and not options.proves:  # zones or a tight cap defeated the search
            found = search(fleet, objective, replace(options.search, start=starts[0]), budget)
            starts = starts if found.dispatch is None else [found.dispatch]

    proof = None
    if options.proves:
        on_stall = partial(_second_bound, fleet, objective, options.gap)
        proof = prove(
            fleet,
            objective,
            gap=options.gap,
            budget=budget.share(1.0),
            starts=starts,
            priced=True,
            on_stall=on_stall,
        )
        dispatch = _dispatch_of(proof)
    else:
        dispatch = min(starts, key=value)
    if known is not None and _ties(fleet, objective, known, dispatch):
        dispatch = known

    certificate = _certificate(fleet, objective, proof, dispatch, options.gap) if proof else None
    reason: StopReason = found.stop_reason if found else "iterations"
    if proof and certificate:
        reason = "optimal" if certificate.optimal else proof.interruption or "iterations"
    return Solution(
        objective=objective,
        dispatch=dispatch,
        certificate=certificate if options.certify else None,
        search=found,
        stop_reason="cancelled" if budget.monitor.cancelled else reason,
        time_s=time.perf_counter() - started,
        hull_price=proof.hull_price if proof else None,
    )


def _ties(fleet: Fleet, objective: Objective, p: Floats, best: Floats) -> bool:
    """Whether `p` is as good as `best`, but for rounding."""
    mine, theirs = (model.objective_at(fleet, objective, x) for x in (p, best))
    return mine <= theirs + 1e-11 * abs(theirs - objective.offset)


def certify(
    value: float, bound: float, floor: float, wanted_gap: float, rounding: float
) -> Certificate:
    """A bound may lie above the objective that was reached by `rounding`, and by no more."""
    if bound > value + rounding:
        raise FalseBoundError(bound, value)
    bound = min(bound, value)
    gap = (value - bound) / max(abs(value), floor)
    return Certificate(bound, gap, gap <= wanted_gap, floor)


def _certificate(
    fleet: Fleet, objective: Objective, proof: Proof, dispatch: Floats, wanted_gap: float
) -> Certificate:
    value = model.objective_at(fleet, objective, dispatch)
    return certify(value, proof.lower_bound, proof.gap_floor, wanted_gap, proof.rounding)
