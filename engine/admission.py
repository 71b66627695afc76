"""What is answered at once, with nothing compiled: the checks of a request, and evaluations."""

from typing import Any

from pydantic import BaseModel

from eedispatch.engine.check import audit_of, figures_of
from eedispatch.engine.prechecks import check_schedulable
from eedispatch.engine.topology import singular
from eedispatch.engine.translation import Translation, read, translate
from eedispatch.schemas.errors import FieldError, RefusalError, pointer, validated
from eedispatch.schemas.requests import EvaluateRequest, JobRequest
from eedispatch.schemas.results import Evaluation
from eedispatch.schemas.schedule_results import ScheduleEvaluation
from eedispatch.solvers.grid import SingularGridError
from eedispatch.solvers.shortcuts import SUPPORTED, Shortcut


def check_searchable(translation: Translation, search: str, *path: str) -> None:
    if beyond := translation.horizon.features - SUPPORTED[Shortcut.SEARCHES]:
        detail = (
            f"{search} cannot solve a problem with {' and '.join(sorted(beyond))}: its repair "
            "keeps only to the limits, ramps, zones and balance of thermal and wind units. The "
            "algorithm `exact` can."
        )
        raise RefusalError.of_fields([FieldError(pointer=pointer(path), detail=detail)])


def admit(request: JobRequest, translation: Translation | None = None) -> tuple[float, float]:
    """Refuse a request that plainly has no answer. Return the MW that its fleet can deliver."""
    translation = translation or translate(request.problem)
    path = ("algorithms",) if request.kind == "study" else ("solver", "algorithm")
    for search in request.algorithms_used:
        if search != "exact":
            check_searchable(translation, search, *path)
    return check_schedulable(translation)


def evaluation_of(document: Any) -> BaseModel:
    request = validated(EvaluateRequest, document)
    reading = read(request.problem)
    decisions = vars(request) | (
        {} if reading.topology else {"unserved_mw": None, "surplus_mw": None}
    )
    try:
        audit = audit_of(reading, decisions, request.tolerance_mw)
    except SingularGridError:
        raise singular() from None
    verdict = {"feasible": not audit.violations, "violations": audit.violations}
    model = ScheduleEvaluation if reading.is_day else Evaluation
    return model.model_validate(figures_of(audit) | verdict)
