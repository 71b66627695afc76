"""What the routes of one API process share."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request, Response

from eedispatch.schemas.errors import RefusalError
from eedispatch.service.body import Bodies, is_small
from eedispatch.service.pool import ProcessPool
from eedispatch.service.waiting import Waiting
from eedispatch.settings import Settings
from eedispatch.store.jobs import JobStore

T = TypeVar("T")


class Context:
    def __init__(self, settings: Settings) -> None:
        self.store = JobStore(settings)
        self.waiting = Waiting(self.store)
        self.pool = ProcessPool()
        self._bodies = Bodies()

    async def process(
        self, request: Request, work: Callable[[bytes], T], *, heavy: bool = False
    ) -> T:
        """Apply `work` to the request's body: in a helper process, unless it is surely quick."""
        async with self._bodies.of(request) as body:
            if heavy or not is_small(body):
                lane = self.pool.lane("import" if heavy else "check", len(body))
                return await while_wanted(request, self._in_helper(lane, work, body))
            return work(body)

    async def _in_helper(
        self, lane: asyncio.Semaphore, work: Callable[[bytes], T], body: bytes
    ) -> T:
        async with lane:
            return await self.pool.run(work, body)


async def while_wanted(request: Request, work: Coroutine[Any, Any, T]) -> T:
    """Do the work, but stop it if the caller hangs up. The request's body must have been read."""

    async def hang_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, leaving = asyncio.create_task(work), asyncio.create_task(hang_up())
    try:
        await asyncio.wait((working, leaving), return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise RefusalError("request-timeout", "The caller hung up before the answer.")
        return working.result()
    finally:
        working.cancel()
        leaving.cancel()


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def _owner(request: Request) -> str:
    return str(request.scope["owner"])


Shared = Annotated[Context, Depends(_context)]
Owner = Annotated[str, Depends(_owner)]


def json_response(
    content: bytes | str, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    return Response(content, status, headers, "application/json")
