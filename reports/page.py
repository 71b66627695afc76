"""Put the report together."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from eedispatch.reports import charts, network_views, study_views, views, wording
from eedispatch.reports.bars import bars
from eedispatch.reports.finished import Finished
from eedispatch.reports.schedule_charts import ScheduleCharts
from eedispatch.schemas.kinds import Front
from eedispatch.schemas.problem import Problem
from eedispatch.schemas.results import DispatchResult, StudyResult
from eedispatch.schemas.schedule import ScheduleProblem

_TEMPLATES = Environment(
    loader=PackageLoader("eedispatch.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["figure"] = wording.figure
_TEMPLATES.globals |= {
    "views": views,
    "wording": wording,
    "study_views": study_views,
    "network_views": network_views,
}


LARGE_FLEET = 50  # beyond this many units, a summary leads and the list is folded away


def _interval_parts(job: Finished, problem: Problem, result: DispatchResult) -> dict[str, Any]:
    units = views.units(job)
    parts = {"units": units, "bars": bars(problem, result)}
    states = units.columns["State"][:-1]
    if len(states) <= LARGE_FLEET:
        return parts
    free = [k for k, state in enumerate(states) if not state]
    return parts | {
        "summary": views.summary(job, states),
        "merit_order": charts.merit_order(problem, result),
        "marginal": views.View(views.only(units.columns, free[: views.MOST_ROWS])),
        "marginal_count": len(free),
    }


def _study_parts(result: StudyResult, label: str, axes: tuple[str, str]) -> dict[str, Any]:
    label = "Hypervolume" if result.anchors else label
    return {
        "measure": label,
        "spread": charts.spread(result, label),
        "mean_convergence": charts.mean_convergence(result, label),
        "best_fronts": result.anchors and charts.best_fronts(result, *axes),
    }


def render(job: Finished) -> str:
    """One page with no scripts and no links to anything outside it."""
    request, problem, result, answer = job.request, job.problem, job.result, job.answer
    unit = wording.objective_unit(request)
    label = f"Objective, {unit}" if unit else "Weighted objective"
    axes = wording.heading("cost", problem), wording.heading("emission", problem)
    parts: dict[str, Any] = {}
    if isinstance(result, Front):
        parts["front_chart"] = charts.front(job.tables["front"], result.best_compromise, *axes)
    if isinstance(result, StudyResult):
        parts |= _study_parts(result, label, axes)
    if isinstance(problem, Problem) and isinstance(answer, DispatchResult):
        parts |= _interval_parts(job, problem, answer)
    if answer and isinstance(problem, ScheduleProblem):
        parts["day"] = ScheduleCharts(problem, job.tables)
    if len(prices := [price for price, _ in network_views.bus_prices(job)]) > views.MOST_ROWS:
        parts["price_chart"] = charts.price_spread(prices, problem.currency)
    if answer:
        parts |= {"search": answer.search, "convergence": charts.convergence(answer, label)}
    proven, verdict = wording.verdict(job)
    return _TEMPLATES.get_template("report.html").render(
        **parts, job=job, request=request, proven=proven, verdict=verdict, objective_unit=unit
    )
