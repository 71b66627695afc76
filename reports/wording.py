"""Figures and verdicts in words, for the report and the terminal alike."""

import math
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple, get_args

from eedispatch import __version__
from eedispatch.reports.finished import Finished
from eedispatch.schemas.base import listed
from eedispatch.schemas.fleet import Fleet
from eedispatch.schemas.kinds import Front, Single
from eedispatch.schemas.problem import ScheduleProblem
from eedispatch.schemas.requests import EcdFields, EedFields, JobRequest
from eedispatch.schemas.results import DispatchResult, StudyResult
from eedispatch.schemas.solver import SearchAlgorithm

_TITLES = {
    "ecd": "Least-cost dispatch",
    "emd": "Least-emission dispatch",
    "eed": "Weighted dispatch",
    "pareto": "Cost and emission front",
    "study": "Study of algorithms",
}
_FIELD_NAMES = {  # where a field's own words will not do
    "p_mw": "Output",
    "start_cost": "Cost of starts",
    "penalty_cost": "Penalties",
    "unserved_reserve_mw": "Missing reserve",
    "emission_cap": "Cap",
    "weight": "ω",
    "branch": "Limit of",
    "outage": "After the loss of",
}
_IMBALANCES = {
    "losses_mw": "Losses",
    "unserved_mw": "Unserved demand",
    "surplus_mw": "Surplus",
    "unserved_reserve_mw": "Missing reserve",
}
_CUT_SHORT = {"time_limit": " The time limit cut it short.", "cancelled": " It was cancelled."}


def figure(value: float | None, decimals: int = 2) -> str:
    """With at least that many decimals, and more for a small number."""
    if value is None:
        return "–"
    if 0 < abs(value) < 1e-4:
        return f"{value:.1e}"
    return f"{value + 0.0:,.{max(decimals, 4) if 0 < abs(value) < 1 else decimals}f}"


def column(values: Iterable[float | None], least: int = 2) -> list[str]:
    """With one number of decimals: enough for three digits of the largest value."""
    every = list(values)
    largest = max((abs(value) for value in every if value), default=1.0)
    decimals = min(max(least, 2 - math.floor(math.log10(largest))), 8)
    return ["–" if x is None else f"{round(x, decimals) + 0.0:,.{decimals}f}" for x in every]


class Figure(NamedTuple):
    name: str
    value: float | None
    unit: str
    decimals: int = 2


def title(request: JobRequest) -> str:
    if request.kind == "schedule":
        return _TITLES[request.aim].replace("dispatch", "schedule")
    return _TITLES[request.kind]


def rates(problem: Fleet) -> tuple[str, str]:
    """The units of total cost and emission: per hour, or for a schedule's whole horizon."""
    per = "" if isinstance(problem, ScheduleProblem) else "/h"
    return problem.currency + per, problem.emission_unit + per


def heading(field: str, problem: Fleet) -> str:
    """A field of a result in words, with the unit of measure that its name shows."""
    cost, emission = rates(problem)
    units = {"_per_mwh": f"{problem.currency}/MWh", "_mwh": "MWh", "_mw": "MW", "_h": "h"}
    suffix = next((suffix for suffix in units if field.endswith(suffix)), "")
    name = _FIELD_NAMES.get(field) or field.removesuffix(suffix).replace("_", " ").capitalize()
    totals = {"cost": cost, "emission": emission}
    unit = units.get(suffix) or next((totals[word] for word in totals if word in field), "")
    return f"{name}, {unit}" if unit else name


def objective_unit(request: JobRequest) -> str:
    """Of the objective; empty for a weighted one."""
    cost, emission = rates(request.problem)
    is_cost = request.aim == "ecd" or getattr(request, "spacing", "") == "even"
    return emission if request.aim == "emd" else cost if is_cost else ""


def _prices(request: JobRequest, result: DispatchResult) -> list[Figure]:
    problem, local, hull = request.problem, result.price_per_mwh, result.hull_price_per_mwh
    money = f"{problem.currency}/MWh"
    if request.aim == "emd":
        unit = f"{problem.emission_unit}/MWh"
        return [Figure("Marginal emission", result.marginal_price, unit, 4)]
    if request.aim == "ecd" and local is None:  # format 1 has only this price
        local = result.marginal_price
    if hull is None or math.isclose(hull, local or 0, rel_tol=1e-4, abs_tol=1e-6):
        return [Figure("Marginal price", local, money, 4)]
    clearing = Figure("Clearing price", hull, money, 4)
    return [clearing, Figure("Marginal price, local", local, money, 4)]


def _of_periods(job: Finished) -> list[Figure]:
    problem, periods, units = job.problem, job.tables["periods"], job.tables["units"]
    unit = "MWh" if isinstance(problem, ScheduleProblem) else "MW"
    rows = [Figure("Demand", job.hours * sum(periods.get("demand_mw", [problem.demand_mw])), unit)]
    for field, name in _IMBALANCES.items():
        if abs(total := job.hours * sum(periods.get(field, ()))) > 1e-9:
            rows.append(Figure(name, total, unit))
    if "starts" in units:
        starts, cost = (sum(filter(None, units[field])) for field in ("starts", "start_cost"))
        rows += [Figure("Starts", starts, "", 0), Figure("Cost of starts", cost, problem.currency)]
    if prices := [price for price in periods.get("price_per_mwh", ()) if price is not None]:
        rows.append(Figure("Mean price", fmean(prices), f"{problem.currency}/MWh"))
    return rows


def headline(job: Finished) -> list[Figure]:
    """The main figures of a result."""
    request, problem, result = job.request, job.problem, job.answer
    if result is None:
        return []
    cost, emission = rates(problem)
    rows = [Figure("Cost", result.cost, cost)]
    if result.emission is not None:
        rows.append(Figure("Emission", result.emission, emission))
    if isinstance(request, EcdFields) and request.emission_cap is not None:
        rows.append(Figure("Emission cap", request.emission_cap, emission))
    if isinstance(request, EcdFields) and request.emission_price:
        rows.append(Figure("Cost with priced emission", result.objective, cost))
    if isinstance(request, EedFields) and request.aim == "eed":
        rows.append(Figure(f"Objective at ω = {request.weight:g}", result.objective, "", 6))
    rows += _of_periods(job)
    if isinstance(result, DispatchResult):
        rows += _prices(request, result)
    if result.price_per_emission:
        unit = f"{problem.currency}/{problem.emission_unit}"
        rows.append(Figure("Price of emission", result.price_per_emission, unit, 4))
    if result.congestion_cost is not None:
        rows.append(Figure("Cost of congestion", result.congestion_cost, cost))
    if result.penalty_cost:
        rows.append(Figure("Penalties, not in the cost", result.penalty_cost, cost))
    return rows


def assumptions(request: JobRequest) -> list[str]:
    """What the result rests on that its figures do not show."""
    problem, lines = request.problem, list(request.notes)
    if isinstance(request, EcdFields) and request.emission_price:
        unit = f"{problem.currency}/{problem.emission_unit}"
        lines.append(f"Emission is priced at {request.emission_price:,g} {unit}.")
    if isinstance(request, EcdFields) and request.emission_cap is not None:
        lines.append(f"Emission is capped at {figure(request.emission_cap)} {rates(problem)[1]}.")
    if idle := [unit.id for unit in problem.units if not unit.in_service]:
        lines.append(f"Out of service: {listed(idle, 30)}.")
    if any(getattr(unit, "commitment", None) for unit in problem.thermal_units):
        lines.append(
            "Prices are those with the commitment fixed, so they do not recover the cost of starts."
        )
    else:
        lines.append("No unit has `commitment`, so every unit in service runs.")
    if not problem.network:
        return [*lines, "No network is given, so no line limits apply."]
    outages = problem.network.contingencies
    lost = "any one branch" if outages == "all" else f"any one of {listed(outages, 10)}"
    rule = f"Limits also hold after the loss of {lost}" if outages else "No outage is allowed for"
    return [*lines, f"Flows are those of the DC model. {rule}."]


def provenance(job: Finished) -> list[tuple[str, str]]:
    facts = {
        "Label": job.request.label,
        "Problem": job.request.problem.name,
        "Date": f"{job.when:%Y-%m-%d %H:%M:%S} UTC",
        "Job": job.job_id,
        "Solving time": f"{job.result.solve_time_s:.3f} s",
        "Written by": f"eedispatch {__version__}",
    }
    return [(name, text) for name, text in facts.items() if text]


def algorithm_name(name: str) -> str:
    """Ours in capitals, and a user's as it was given."""
    first, space, rest = name.partition(" ")
    return first.upper() + space + rest if first in get_args(SearchAlgorithm) else name


def _dispatch_verdict(request: JobRequest, result: Single) -> tuple[bool, str]:
    proof, unit = result.certificate, objective_unit(request)
    if proof is None:
        doubt = "this is the search's own answer, and a better dispatch may exist"
        return False, f"Not proven: {doubt}."
    decimals = 4 if unit else 6
    rounded_down = math.floor(proof.lower_bound * 10**decimals) / 10**decimals  # so it stays true
    bound = f"{rounded_down:,.{decimals}f} {unit}".strip()
    what = "schedule" if request.kind == "schedule" else "dispatch"
    claim = f"no feasible {what} has an objective below {bound}, a gap of {proof.gap:.1e}."
    if not proof.optimal:
        return False, f"Not proven optimal, but {claim}"
    within = f"within {math.ceil(proof.gap * 1e5) / 1e3:g}% of the optimum"
    return True, f"Proven {'optimal' if proof.gap <= 1e-5 else within}: {claim}"


def _study_verdict(request: JobRequest, result: StudyResult) -> str:
    claim = f"The optimum is {figure(result.optimum, 4)} {objective_unit(request)}"
    if result.anchors:
        claim = f"No front has a hypervolume above {figure(result.optimum, 4)}"
    return (
        f"{len(result.seeds)} runs of each, with the seeds {result.seeds[0]} to "
        f"{result.seeds[-1]}. {claim}, {'' if result.optimum_proven else 'not '}proven."
    )


def verdict(job: Finished) -> tuple[bool, str]:
    """Whether the answer is proven, and what exactly was shown."""
    request, result = job.request, job.result
    if isinstance(result, Single):
        proven, text = _dispatch_verdict(request, result)
    elif isinstance(result, Front):
        proofs = (point.certificate for point in result.front)
        gaps = [proof.gap for proof in proofs if proof and proof.optimal]
        proven = len(gaps) == len(result.front) and result.stop_reason == "optimal"
        text = f"{len(gaps)} of {len(result.front)} points are proven optimal"
        text += " for their weight or cap"
        text += f", with a gap of at most {max(gaps):.1e}." if gaps else "."
    else:
        proven, text = result.optimum_proven, _study_verdict(request, result)
    return proven, text + _CUT_SHORT.get(result.stop_reason, "")
