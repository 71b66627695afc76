"""Hold a request until its job ends."""

import asyncio
import time
from collections import defaultdict, deque
from contextlib import suppress
from itertools import chain

import redis
from redis.asyncio import Redis

from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.jobs import UNFINISHED
from eedispatch.store import FINISHED_CHANNEL
from eedispatch.store.jobs import JobStore, StoredJob

RECHECK_S = 1.0  # in case an announcement is lost
QUIET_S = 3.0


class Waiting:
    """One subscription per process wakes all its waiting requests."""

    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._wakers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._just_ended: deque[str] = deque(maxlen=200)  # news can outrun the reply to `create`
        self.closing = False  # once set, waiting requests get the job as it stands

    async def _follow(self, client: Redis) -> None:
        """Until the subscription falls silent, or the store moves on to other connections."""
        async with client.pubsub() as news:
            async with asyncio.timeout(QUIET_S):
                await news.subscribe(FINISHED_CHANNEL)
            pinged = False
            while client is self._store.redis:
                message = await news.get_message(timeout=QUIET_S)
                if not message and pinged:
                    return
                if pinged := not message:
                    await news.ping()
                elif message["type"] == "subscribe":  # news may have been missed until now
                    for waker in chain.from_iterable(self._wakers.values()):
                        waker.set()
                elif message["type"] == "message":
                    self._just_ended.append(job_id := message["data"].decode())
                    for waker in self._wakers.get(job_id, ()):
                        waker.set()

    async def listen(self) -> None:
        while True:
            with suppress(redis.RedisError, OSError):
                await self._follow(self._store.redis)
                continue
            await asyncio.sleep(0.2)

    async def job(
        self, owner: str, job_id: str, seconds: float, known: StoredJob | None = None
    ) -> StoredJob:
        """The job, as soon as it has ended or the time is up.

        `known` is the state of a job that was just accepted. It saves the first look, and is the
        answer if the store fails, so that the caller still learns the job's id.
        """
        deadline, waker = time.monotonic() + seconds, asyncio.Event()
        self._wakers[job_id].add(waker)
        try:
            job = known if job_id not in self._just_ended else None
            job = job or await self._store.get(owner, job_id, "result")
            while True:
                left = deadline - time.monotonic()
                if job.summary.status not in UNFINISHED or left <= 0 or self.closing:
                    return await self._store.whole(job)
                with suppress(TimeoutError):
                    async with asyncio.timeout(min(left, RECHECK_S)):
                        await waker.wait()
                waker.clear()
                job = await self._store.get(owner, job_id, "result")
        except RefusalError as refusal:
            if known and refusal.kind == "unavailable":
                return known
            raise
        finally:
            self._wakers[job_id].discard(waker)
            if not self._wakers[job_id]:
                del self._wakers[job_id]
