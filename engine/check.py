"""The one check of every dispatch and schedule. It reads only the request and the decisions.

Every figure of a result comes from here, and none from a solver.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from eedispatch.engine.audit import Audit, Document, listed_figures
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import rules
from eedispatch.solvers.components import Prices
from eedispatch.state import state_after


def audit_of(
    reading: Reading, decisions: Mapping[str, Any], tolerance: float, prices: Prices | None = None
) -> Audit:
    audit, every = Audit(reading, decisions, tolerance), rules()
    for rule in every:
        rule.check(audit)
        rule.report(audit, prices)
    for unit in reading.problem.units:
        if unit.group:
            audit.of_unit[unit.id]["group"] = unit.group
    if idle := [unit for unit in reading.problem.units if not unit.in_service]:
        p = reading.series([decisions["dispatch_mw"].get(unit.id) for unit in idle], 0.0)
        audit.require("out_of_service", np.abs(p), "gives {mw}, but is out of service", idle)
    if audit.violations:  # by period, and by unit before what concerns the whole
        place = {unit.id: k for k, unit in enumerate(reading.problem.units)}
        audit.violations.sort(key=lambda v: (v.period or 0, place.get(v.unit_id or "", math.inf)))
    return audit


def _of_interval(audit: Audit) -> Document:
    reading = audit.reading
    figures = np.hstack([audit.p, audit.cost, audit.emission]) + 0.0
    by_id = dict(zip(reading.row, figures.tolist(), strict=True))
    rows = []
    for unit in reading.problem.units:
        p, cost, emission = by_id.get(unit.id, (0.0, 0.0, 0.0))
        rows.append({"id": unit.id, "p_mw": p, "cost": cost, "emission": emission})
        for name, series in audit.of_unit.get(unit.id, {}).items():
            rows[-1][name] = series[0] if isinstance(series, list) else series
    totals = {name: float(audit.of_period[name][0]) for name in ("losses_mw", "imbalance_mw")}
    return totals | {"dispatch": rows}


def _of_day(audit: Audit) -> Document:
    reading, problem, rows = audit.reading, audit.reading.problem, []
    zeros = [0.0] * reading.periods
    for unit in problem.units:
        row: Document = {
            "id": unit.id,
            "p_mw": zeros,
            "reserve_mw": zeros,
            "cost": 0.0,
            "emission": 0.0,
        }
        if (i := reading.row.get(unit.id)) is None:
            row |= {"on": [False] * reading.periods, "in_service": False}
        else:
            row |= {"p_mw": listed_figures(audit.p[i]), "on": audit.on[i].tolist()}
            row |= {"cost": float(audit.cost[i].sum()), "emission": float(audit.emission[i].sum())}
        rows.append(row | audit.of_unit[unit.id])
    emission = audit.emission.sum(axis=0) + (np.nan if problem.without_emission else 0)
    columns = audit.of_period | {
        "cost": audit.cost.sum(axis=0) + audit.link_cost,
        "emission": emission,
    }
    periods = [
        dict(zip(columns, values, strict=True)) | {"start": problem.time_of(t)}
        for t, values in enumerate(zip(*map(listed_figures, columns.values()), strict=True))
    ]
    fields = {"dispatch": rows, "periods": periods, "period_minutes": problem.period_minutes}
    commitments = ((unit, vars(unit)["commitment"]) for unit in problem.thermal_units)
    carried: Document = {
        u.id: vars(own) if own else {} for u, own in commitments if u.in_service or own
    }
    return fields | {"end_state": state_after(fields, reading.periods, carried)}


def figures_of(audit: Audit) -> Document:
    """As callers get them."""
    totals = {
        "cost": float(audit.cost.sum() + audit.link_cost.sum()),
        "emission": None if audit.reading.problem.without_emission else float(audit.emission.sum()),
        "penalty_cost": audit.penalty,
    }
    return audit.fields | totals | (_of_day if audit.reading.is_day else _of_interval)(audit)
