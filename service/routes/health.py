"""The routes for whoever runs the service."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.jobs import Health, Readiness
from eedispatch.service import metrics
from eedispatch.service.context import Shared
from eedispatch.service.errors import documented

router = APIRouter(tags=["Operations"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", summary="Is the API alive?")
async def health() -> Health:
    """Answers while this process runs, whatever the state of Redis and the workers."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", summary="Can a dispatch be solved now?", responses=documented("unavailable"))
async def readiness(shared: Shared) -> Readiness:
    """Answers 200 only when the store would take a job, and a warm worker serves the short
    queue.
    """
    gauges = await shared.store.gauges(must_accept=True)
    workers = {queue: each.processes for queue, each in gauges.items()}
    if not workers["short"]:
        raise RefusalError("unavailable", "No worker is ready. A first start compiles the solvers.")
    return Readiness(status="ok", workers=workers)


@router.get(
    "/metrics",
    summary="Prometheus metrics",
    response_class=PlainTextResponse,
    responses=documented("unavailable"),
)
async def get_metrics(shared: Shared) -> Response:
    """Figures for the whole service, the same from every API process."""
    text = metrics.exposition(await shared.store.gauges(), await shared.store.counters())
    return Response(text, media_type="text/plain; version=0.0.4")
