"""The FastAPI application, and the server that runs it."""

import asyncio
import gc
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cache, partial
from types import FrameType

import redis
import uvicorn
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.routing import Mount

from eedispatch import __version__
from eedispatch.service import errors, openapi
from eedispatch.service.access import Access
from eedispatch.service.context import Context
from eedispatch.service.routes import health, jobs, pages, problems, submit
from eedispatch.settings import Settings
from eedispatch.store.connection import Link
from eedispatch.store.lookout import LOOK_EVERY_S, Lookout
from eedispatch.store.tasks import TaskStore

log = logging.getLogger("eedispatch.api")


async def _keep_house(link: Link) -> None:
    """Follow the server, and sweep. The workers sweep too: this is for when none is left."""
    lookout, store = Lookout(link), TaskStore(link)
    while True:
        try:
            await asyncio.to_thread(lookout.look)
            with suppress(redis.RedisError):
                await asyncio.to_thread(store.sweep)
        except Exception:
            log.exception("The API's housekeeping failed, and will be tried again.")
        await asyncio.sleep(LOOK_EVERY_S)


def create_app(settings: Settings) -> FastAPI:
    context = Context(settings)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.openapi()  # slow enough to stall requests if it were left to the first to ask
        gc.freeze()
        chores = [
            asyncio.create_task(context.waiting.listen()),
            asyncio.create_task(_keep_house(context.store.link)),
        ]
        yield
        for chore in chores:
            chore.cancel()
        context.pool.close()
        await context.store.redis.aclose()

    app = FastAPIOffline(
        title="eedispatch",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = context
    app.router.routes = [
        route for route in app.routes if isinstance(route, Mount)
    ]  # `pages` has the rest
    for module in (submit, jobs, problems, health, pages):
        app.include_router(module.router)
    errors.install(app)
    app.add_middleware(Access, settings=settings)
    app.openapi = cache(partial(openapi.document, app, keyed=bool(settings.api_keys)))  # type: ignore[method-assign]
    return app


def run_api(settings: Settings) -> None:
    app = create_app(settings)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            app.state.context.waiting.closing = True
            super().handle_exit(sig, frame)

    # No access log: a URL is where a careless caller would put a key.
    options = {
        "access_log": False,
        "log_config": None,
        "timeout_graceful_shutdown": 5,
        "ws": "none",
        "workers": 1,
        "proxy_headers": False,
    }
    Server(uvicorn.Config(app, settings.host, settings.port, **options)).run()  # type: ignore[arg-type]
