"""Helper processes, for work that would stall the event loop.

Threads would not do: parsing and validation hold the interpreter lock for their whole length, and
cannot be stopped. Work waits only behind work of its own kind and of about its own size.
"""

import asyncio
import os
import pickle
import sys
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, TypeVarTuple

from eedispatch.processes import MB, resident_mb
from eedispatch.schemas.errors import RefusalError
from eedispatch.service.helper import LENGTH, framed

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

LANE_EDGES_BYTES = (MB // 4, 4 * MB)  # between small, medium and large work
LANE_WIDTHS = (2, 2, 1)  # how many of each run at once
SPARES = 3  # kept warm once helpers are in use: a new one takes seconds on a busy machine
MOST_IDLE = 4
BLOATED_MB = 300  # a helper that holds more after its work is replaced

Helper = asyncio.subprocess.Process


def _end(helper: Helper) -> None:
    with suppress(ProcessLookupError):
        helper.kill()


async def _ask(helper: Helper, call: object) -> tuple[Any, Exception | None]:
    assert helper.stdin and helper.stdout
    helper.stdin.write(framed(call))
    await helper.stdin.drain()
    [size] = LENGTH.unpack(await helper.stdout.readexactly(LENGTH.size))
    value, error = pickle.loads(await helper.stdout.readexactly(size))
    return value, error


class ProcessPool:
    """No helper starts until one is needed."""

    def __init__(self) -> None:
        self._idle: list[Helper] = []  # the most recently used comes last
        self._lanes: dict[tuple[str, int], asyncio.Semaphore] = {}

    def lane(self, kind: str, size: int) -> asyncio.Semaphore:
        """To be held around `run`, for work on so many bytes."""
        grade = bisect_left(LANE_EDGES_BYTES, size)
        return self._lanes.setdefault((kind, grade), asyncio.Semaphore(LANE_WIDTHS[grade]))

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """If this is cancelled, the work is killed."""
        for _ in range(2):
            helper = await self._take()
            try:
                value: T
                value, error = await _ask(helper, (function, arguments))
            except (EOFError, OSError, RuntimeError):  # the last is uvloop's, for a closed pipe
                _end(helper)
                continue
            except BaseException:
                _end(helper)
                raise
            self._put_back(helper)
            await self._stock(SPARES)
            if error:
                raise error
            return value
        raise RefusalError("unavailable", "The process that was handling this died. Try again.")

    async def _take(self) -> Helper:
        await self._stock(2)  # so that one is left, however long this work takes
        return self._idle.pop()

    async def _stock(self, count: int) -> None:
        self._idle = [helper for helper in self._idle if helper.returncode is None]
        while len(self._idle) < count:
            command = [sys.executable, "-P", "-m", "eedispatch.service.helper", str(os.getpid())]
            pipe = asyncio.subprocess.PIPE
            helper = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe)
            self._idle.insert(0, helper)

    def _put_back(self, helper: Helper) -> None:
        if resident_mb(helper.pid) > BLOATED_MB:
            _end(helper)
            return
        self._idle.append(helper)
        if len(self._idle) > MOST_IDLE:
            _end(self._idle.pop(0))

    def close(self) -> None:
        for helper in self._idle:
            _end(helper)
