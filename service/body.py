"""Receive a request's body within the limits on size, memory and time."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request
from starlette.requests import ClientDisconnect

from eedispatch.schemas import limits
from eedispatch.schemas.errors import RefusalError

SMALL_BYTES = 64 * 2**10
SMALL_OBJECTS = 400
HELD_BYTES = 16 * limits.BODY_BYTES  # of all large bodies together
SILENT_S = 60  # in which each further SMALL_BYTES of a body must arrive


def is_small(body: bytes) -> bool:
    """Whether checking it takes milliseconds, even if every object in it is at fault."""
    return len(body) <= SMALL_BYTES and body.count(b"{") <= SMALL_OBJECTS


class Bodies:
    def __init__(self) -> None:
        self._held = 0

    def _check(self, size: int) -> None:
        if size > limits.BODY_BYTES:
            raise RefusalError("too-large", "The body is larger than the limit of 16 MB.")
        if size > SMALL_BYTES and self._held > HELD_BYTES:
            raise RefusalError("unavailable", "Too many large requests are under way. Try again.")

    @asynccontextmanager
    async def of(self, request: Request) -> AsyncIterator[bytes]:
        """The body, which counts as held until the block ends."""
        self._check(int(request.headers.get("content-length", 0)))
        chunks, size = [], 0
        try:
            try:
                async with asyncio.timeout(SILENT_S) as deadline:
                    async for chunk in request.stream():
                        if (size + len(chunk)) // SMALL_BYTES > size // SMALL_BYTES:
                            deadline.reschedule(asyncio.get_running_loop().time() + SILENT_S)
                        size += len(chunk)
                        self._held += len(chunk)
                        self._check(size)
                        chunks.append(chunk)
            except (TimeoutError, ClientDisconnect):
                raise RefusalError(
                    "request-timeout", f"The body stalled: under 64 kB of it came in {SILENT_S} s."
                ) from None
            body, chunks = b"".join(chunks), []
            yield body
        finally:
            self._held -= size
