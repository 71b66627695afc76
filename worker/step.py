"""Perform one step of a job: from its claim to what the store keeps of it."""

import json
import logging
from functools import lru_cache
from typing import Any

from pydantic_core import from_json

from eedispatch.engine import Budget
from eedispatch.engine.kinds.job import Job, Split
from eedispatch.engine.kinds.registry import job_for
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.jobs import Progress
from eedispatch.schemas.kinds import Result, Single
from eedispatch.schemas.requests import JOB_REQUESTS
from eedispatch.store.tasks import Claim, Ending

log = logging.getLogger("eedispatch.worker")


@lru_cache(maxsize=1)  # the parts of a job tend to follow one another
def _job(kind: str, request: bytes, seed: int) -> Job[Any]:
    return job_for(JOB_REQUESTS[kind].model_validate(json.loads(request)), seed)


def job_of(claim: Claim) -> Job[Any]:
    assert isinstance(claim.request, bytes)
    return _job(claim.kind, claim.request, claim.seed)


def _concluding(result: Result, fraction: float) -> Ending:
    cancelled = result.stop_reason == "cancelled"
    progress = Progress(fraction=fraction if cancelled else 1.0)
    if isinstance(result, Single):
        progress.best_objective = result.objective
        progress.lower_bound = result.certificate.lower_bound if result.certificate else None
    status = "cancelled" if cancelled else "succeeded"
    return Ending(status, result.model_dump_json(), progress.model_dump_json())  # type: ignore[arg-type]


def _gathered(job: Job[Any], claim: Claim, plan: Any) -> Ending:
    parts = [from_json(part) if part else None for part in claim.parts]
    result = job.gather(plan, parts, claim.spent_s, claim.cancelled)
    done = sum(map(bool, claim.part_bytes))
    if left_out := done - sum(map(bool, claim.parts)):
        result.warnings.append(
            f"To end promptly once cancelled, {left_out} of the {done} finished parts were left "
            "out, and count as not begun."
        )
    return _concluding(result, done / len(parts))


def perform(job: Job[Any], claim: Claim, budget: Budget) -> Ending:
    with job.explained():
        if claim.step == "begin":
            outcome = job.begin(budget)
            if isinstance(outcome, Split):
                return Ending("split", json.dumps(outcome.plan), str(outcome.parts))
            return _concluding(outcome, budget.monitor.fraction)
        assert isinstance(claim.plan, bytes)
        plan = json.loads(claim.plan)
        if claim.step == "end":
            return _gathered(job, claim, plan)
        if budget.interruption():
            return Ending("part")
        return Ending("part", json.dumps(job.part(plan, int(claim.step), budget, claim.parts_left)))


def out_of_memory(cause: str) -> RefusalError:
    return RefusalError.at(
        "out-of-memory",
        f"The job ran out of memory: {cause}. Chain shorter horizons, use fewer units, or give a "
        "worker more memory (EEDISPATCH_MEMORY_MB).",
        "problem",
    )


def ending_of(error: Exception, claim: Claim, *, cancelled: bool) -> Ending:
    """What becomes of a step that gave no answer."""
    if isinstance(error, RefusalError):
        refusal = error
    elif isinstance(error, MemoryError):
        refusal = out_of_memory("the system refused it more")
    else:
        log.error("job=%s step=%s raised", claim.job_id, claim.step, exc_info=error)
        detail = f"The solver raised an error. The worker's log has it under job={claim.job_id}."
        refusal = RefusalError("internal", detail)
    if refusal.kind == "time-limit" and claim.step.isdigit():
        return Ending("part")
    if refusal.kind == "time-limit" and cancelled:
        return Ending("cancelled")
    return Ending("failed", refusal.details.model_dump_json())
