"""The routes that create jobs."""

import logging
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response

from eedispatch.schemas.jobs import UNFINISHED, Job, Validation
from eedispatch.schemas.requests import JOB_REQUESTS
from eedispatch.service.context import Owner, Shared, json_response
from eedispatch.service.errors import documented
from eedispatch.service.intake import submission_of
from eedispatch.service.openapi import json_body
from eedispatch.service.routes.queries import SubmitQuery
from eedispatch.settings import LEAST_MEMORY_MB
from eedispatch.store.jobs import StoredJob

log = logging.getLogger("eedispatch.api")
router = APIRouter(tags=["Solve"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: the same key and body give the same job.",
    ),
]


def _add_route(kind: str, path: str, summary: str) -> None:
    async def submit(
        request: Request,
        shared: Shared,
        owner: Owner,
        query: Annotated[SubmitQuery, Query()],
        idempotency_key: IdempotencyKey = None,
    ) -> Response:
        submission, need = await shared.process(request, partial(submission_of, kind))
        if need.mb > LEAST_MEMORY_MB:
            gauges = await shared.store.gauges()
            if memory_mb := gauges[shared.store.queue_for(submission)].memory_mb:
                need.check_fits(memory_mb)
        if query.validate_only:
            validation = Validation(valid=True, deliverable_mw=list(submission.deliverable_mw))
            return json_response(validation.model_dump_json())
        accepted, is_new = await shared.store.create(owner, submission, idempotency_key)
        log.info(
            "job=%s kind=%s %s", accepted.id, kind, "accepted" if is_new else "asked for again"
        )
        job = StoredJob(accepted)
        if query.wait or not is_new:
            job = await shared.waiting.job(owner, accepted.id, query.wait, job if is_new else None)
        ended = query.wait and job.summary.status not in UNFINISHED
        return json_response(
            job.json(),
            200 if ended else 202,
            {"Location": f"{request.scope['prefix']}/v1/jobs/{accepted.id}"},
        )

    model = JOB_REQUESTS[kind]
    router.post(
        path,
        summary=summary,
        description=model.__doc__,
        operation_id=f"submit_{kind}",
        status_code=202,
        response_model=Job,
        response_description="The job is stored and will run.",
        responses={
            200: {
                "model": Job | Validation,
                "description": "The job ended within `wait`, or `validate_only` passed.",
            },
            **documented(
                "malformed", "conflict", "too-large", "invalid", "queue-full", "unavailable"
            ),
        },
        openapi_extra=json_body(model, kind),
    )(submit)


_add_route("ecd", "/v1/ecd", "Least cost")
_add_route("emd", "/v1/emd", "Least emission")
_add_route("eed", "/v1/eed", "A weighted mix of cost and emission")
_add_route("pareto", "/v1/pareto", "The Pareto front")
_add_route("study", "/v1/studies", "Compare algorithms")
_add_route("schedule", "/v1/schedules", "A schedule over several periods")
