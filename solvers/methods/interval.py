"""One interval, by the paper's searches and the branch and bound."""

import math
import time
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from eedispatch.solvers import model
from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.components import Horizon, Prices, Schedule
from eedispatch.solvers.errors import (
    CapUnreachableError,
    DemandBetweenZonesError,
    NothingFoundError,
)
from eedispatch.solvers.fleet import LEAST, LEAST_COST, Cap, Fleet, Floats, Objective
from eedispatch.solvers.methods import ties
from eedispatch.solvers.methods.fleets import as_one_fleet, schedule_of, variables_of
from eedispatch.solvers.methods.solution import Certificate, Options, Solution, certify
from eedispatch.solvers.price import local_prices
from eedispatch.solvers.proof.driver import Proof, hull_price, prove
from eedispatch.solvers.search.run import search

SEARCH_SHARE = 0.25  # of the time, if a proof follows
LEAST_TOTAL_GAP = 1e-9  # to which the least of a capped total is proven
FULL = 1e-6  # of the demand: with less headroom, the fleet can deliver no more

_fleets: WeakKeyDictionary[Horizon, Fleet] = WeakKeyDictionary()


def _fleet_of(horizon: Horizon) -> Fleet:
    if horizon not in _fleets:
        _fleets[horizon] = as_one_fleet(horizon, LEAST_COST)[0]
    return _fleets[horizon]


def _dispatch_of(proof: Proof) -> Floats:
    if proof.dispatch is not None:
        return proof.dispatch
    if proof.lower_bound == math.inf:
        raise DemandBetweenZonesError(*proof.nearest_mw)
    raise NothingFoundError


def _start_under_cap(fleet: Fleet, cap: Cap, budget: Budget) -> Floats:
    """The dispatch with the least capped total, which meets the cap if any does."""
    least = LEAST[cap.quantity]
    proof = prove(fleet, least, gap=LEAST_TOTAL_GAP, budget=budget, enough=cap.limit)
    dispatch = _dispatch_of(proof)
    if model.meets_cap(fleet, cap, dispatch):
        return dispatch
    found = model.totals(fleet, dispatch)[cap.quantity]
    if (
        proof.lower_bound <= cap.limit
        and not _certificate(fleet, least, proof, dispatch, LEAST_TOTAL_GAP).optimal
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
    from eedispatch.solvers.methods.stalled.driver import second_bound  # HiGHS is slow to import

    return second_bound(fleet, objective, gap, p, budget)


def solve(
    horizon: Horizon,
    objective: Objective,
    options: Options,
    budget: Budget,
    to_beat: Schedule | None,
) -> Solution:
    started, fleet = time.perf_counter(), _fleet_of(horizon)
    known = variables_of(horizon, to_beat.p) if to_beat else None

    def value(p: Floats) -> float:
        return model.objective_at(fleet, objective, p)

    found = None
    if options.search:
        found = search(
            fleet,
            objective,
            options.search,
            budget.share(SEARCH_SHARE) if options.proves else budget,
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
        schedule=schedule_of(horizon, dispatch),
        certificate=certificate if options.certify else None,
        search=found,
        stop_reason="cancelled" if budget.monitor.cancelled else reason,
        time_s=time.perf_counter() - started,
        hull_price=proof.hull_price if proof else None,
    )


def break_tie(
    horizon: Horizon, schedule: Schedule, quantity: int, gap: float, budget: Budget
) -> tuple[Schedule, StopReason]:
    p = variables_of(horizon, schedule.p)
    p, reason = ties.break_tie(_fleet_of(horizon), p, quantity, gap, budget)
    return schedule_of(horizon, p), reason


def prices_of(horizon: Horizon, solution: Solution) -> Prices:
    """The local price, and that which clears the convex hulls of the curves."""
    fleet, objective = _fleet_of(horizon), solution.objective
    p = variables_of(horizon, solution.schedule.p)
    local, hull = local_prices(fleet, objective, p), solution.hull_price
    if local.demand is None and (
        objective.cap
        or model.delivered(fleet, fleet.high) - fleet.demand <= FULL * abs(fleet.demand)
    ):
        hull = None
    elif hull is None and objective.cost:
        hull = hull_price(fleet, objective, p)
    at_bus, of_hulls = np.array([local.demand, hull], float).reshape(2, 1, 1)
    return Prices({"buses": at_bus, "hull": of_hulls}, local.cap)


def _ties(fleet: Fleet, objective: Objective, p: Floats, best: Floats) -> bool:
    """Whether `p` is as good as `best`, but for rounding."""
    mine, theirs = (model.objective_at(fleet, objective, x) for x in (p, best))
    return mine <= theirs + 1e-11 * abs(theirs - objective.offset)


def _certificate(
    fleet: Fleet, objective: Objective, proof: Proof, dispatch: Floats, wanted_gap: float
) -> Certificate:
    value = model.objective_at(fleet, objective, dispatch)
    measure = max(abs(value), proof.gap_floor)
    return certify(value, proof.lower_bound, measure, wanted_gap, proof.rounding)
