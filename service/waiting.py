"""Hold a request until its job ends."""

import asyncio
import time
from collections import defaultdict
from contextlib import suppress

import redis

from schemas.errors import RefusalError
from schemas.jobs import UNFINISHED
from worker.store import FINISHED_CHANNEL
from worker.store.jobs import JobStore, StoredJob

RECHECK_S = 1.0  # in case an announcement is lost


class Waiting:
    """One subscription per process wakes all its waiting requests."""

    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._wakers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self.closing = False  # once set, waiting requests get the job as it stands

    async def listen(self) -> None:
        while True:
            with suppress(redis.RedisError, OSError):
                async with self._store.redis.pubsub(ignore_subscribe_messages=True) as news:
                    await news.subscribe(FINISHED_CHANNEL)
                    while True:
                        if message := await news.get_message(timeout=30):
                            for waker in self._wakers.get(message["data"].decode(), ()):
                                waker.set()
            await asyncio.sleep(0.2)

    async def job(
        self, owner: str, job_id: str, seconds: float, known: StoredJob | None = None
    ) -> StoredJob:
        """The job, as soon as it has ended or the time is up.

        If the store fails, the `known` state of a job that was just accepted is the answer, so that
        the caller still learns its id.
        """
        deadline, waker = time.monotonic() + seconds, asyncio.Event()
        self._wakers[job_id].add(waker)
        try:
            while True:
                waker.clear()
                job = await self._store.get(owner, job_id, "result")
                left = deadline - time.monotonic()
                if job.summary.status not in UNFINISHED or left <= 0 or self.closing:
                    return job
                with suppress(TimeoutError):
                    async with asyncio.timeout(min(left, RECHECK_S)):
                        await waker.wait()
        except RefusalError as refusal:
            if known and refusal.kind == "unavailable":
                return known
            raise
        finally:
            self._wakers[job_id].discard(waker)
            if not self._wakers[job_id]:
                del self._wakers[job_id]
