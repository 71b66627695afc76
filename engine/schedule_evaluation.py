"""Price a given schedule, or a dispatch on a grid, and list the rules that it breaks."""

from typing import Any

import numpy as np

from eedispatch.engine.horizon import Timeline, timeline_of
from eedispatch.engine.network import singular
from eedispatch.engine.schedule_checks import sentence
from eedispatch.engine.schedule_totals import interval_totals, schedule_totals
from eedispatch.engine.violations import violations_of
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.requests import EvaluateRequest
from eedispatch.schemas.results import Evaluation, Violation
from eedispatch.schemas.schedule import ScheduleProblem
from eedispatch.schemas.schedule_results import ScheduleEvaluation
from eedispatch.schemas.schedule_units import entries
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.grid import SingularGridError
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.horizon import Schedule


def _schedule_of(line: Timeline, request: EvaluateRequest) -> Schedule:
    horizon = line.horizon
    p, on = np.zeros((len(line.units), horizon.periods)), np.ones(horizon.low.shape, bool)
    for i, unit in enumerate(line.units):
        p[i] = request.dispatch_mw[unit.id]
        if i in horizon.switching:
            on[i] = request.on.get(unit.id, np.abs(p[i]) > request.tolerance_mw)
        elif not all(request.on.get(unit.id, ())):
            raise RefusalError.at(
                "invalid",
                f"Unit {quoted(unit.id)} has no `commitment`, so it always runs.",
                "on",
                unit.id,
            )
    shed, surplus = np.zeros((2, *horizon.loads.shape))
    index = line.topology.bus_index if line.topology else {}
    for given, by_bus in ((request.unserved_mw, shed), (request.surplus_mw, surplus)):
        for bus, series in (given or {}).items():
            by_bus[index[bus]] = series
    over = Accounts(horizon, Schedule(p, on, shed, surplus)).imbalance
    if "shedding" in horizon.features and not (request.unserved_mw is not None and line.topology):
        loads = np.maximum(horizon.loads, 0)
        shed = np.minimum(_shared(-over, loads, horizon.island), loads)
    if "surplus" in horizon.features and not (request.surplus_mw is not None and line.topology):
        supply = np.maximum(-horizon.loads, 1e-30)
        np.add.at(supply, horizon.bus, np.maximum(p, 0))
        surplus = _shared(over, supply, horizon.island)
    return Schedule(p, on, shed, surplus)


def _shared(amounts: Floats, weights: Floats, island: Ints) -> Floats:
    """Each island's amount, if it has one, among its buses."""
    totals = np.zeros(amounts.shape)
    np.add.at(totals, island, weights)
    return weights / np.maximum(totals, 1e-300)[island] * (amounts * (amounts > 1e-9))[island]


def _idle_outputs(line: Timeline, request: EvaluateRequest) -> list[Violation]:
    is_day = isinstance(line.problem, ScheduleProblem)
    return [
        Violation(
            kind="out_of_service",
            unit_id=unit.id,
            amount_mw=abs(p),
            period=t if is_day else None,
            detail=sentence(
                line, t, f"unit {quoted(unit.id)} is at {mw(p)}, but is out of service."
            ),
        )
        for unit in line.problem.units
        for t, p in enumerate(
            () if unit.in_service else entries(request.dispatch_mw.get(unit.id, 0.0))
        )
        if abs(p) > request.tolerance_mw
    ]


def evaluate_schedule(request: EvaluateRequest) -> Evaluation | ScheduleEvaluation:
    line = timeline_of(request.problem)
    if not line.horizon.size and not line.horizon.features & {"storage", "shedding"}:
        raise RefusalError.at("invalid", "No generator is in service.", "problem", "thermal_units")
    books = Accounts(line.horizon, _schedule_of(line, request))
    for i in np.flatnonzero(~(np.abs(books.emission) < 1e290).all(axis=1)):
        detail = f"Unit {quoted(line.units[i].id)}: the emission overflows at this output."
        raise RefusalError.at("invalid", detail, "dispatch_mw", line.units[i].id)
    try:
        violations = (
            _idle_outputs(line, request) + violations_of(line, books, request.tolerance_mw)
        )[:1_000]
        verdict: dict[str, Any] = {"feasible": not violations, "violations": violations}
        if isinstance(line.problem, ScheduleProblem):
            return ScheduleEvaluation.model_validate(schedule_totals(line, books, None) | verdict)
        return Evaluation.model_validate(interval_totals(line, books, None) | verdict)
    except SingularGridError:
        raise singular() from None
