"""The API's side of the store."""

import asyncio
import hashlib
import json
import secrets
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import redis
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from eedispatch.schemas.errors import ProblemDetails, RefusalError
from eedispatch.schemas.jobs import JobPage, JobSummary, Progress
from eedispatch.settings import Queue, Settings
from eedispatch.store import FORMAT, PREFIX, SCRIPT, SUMMARY, job_key
from eedispatch.store.connection import Link, complaints, options_of
from eedispatch.store.documents import Inline, Upload, download

PATIENCE_S = 2.5  # for a command and its answer, both of which are small
DOWNLOADS = 32  # of large documents at once
PROMPT_LIMIT_S = 300  # a small job with no longer a time limit may run out of turn


@dataclass(frozen=True)
class Submission:
    """A request that passed every check."""

    kind: str
    request: str  # JSON
    fingerprint: str  # the same for requests that differ only in layout
    names: str  # JSON: the label and the problem's name
    has_parts: bool
    seed: int
    time_limit_s: float
    deliverable_mw: tuple[float, float]
    need_mb: int
    is_small: bool


class Gauges(NamedTuple):
    """Of one queue."""

    waiting: int  # tasks
    processes: int  # that are warm
    memory_mb: int  # the most that a worker allows a job; 0 if none says


@dataclass(frozen=True)
class StoredJob:
    """The documents stay JSON: they can be large, and are mostly just passed on.

    Until `JobStore.whole` has fetched it, a large one is given by its size.
    """

    summary: JobSummary
    result: Inline = None
    request: Inline = None

    def json(self) -> bytes:
        assert not isinstance(self.result, int)
        unknown = set(JobSummary.model_fields) - self.summary.model_fields_set
        head = self.summary.model_dump_json(exclude=unknown).encode()
        return b'%b,"result":%b}' % (head[:-1], self.result or b"null")


def _newer_format(stored: int) -> RefusalError:
    return RefusalError(
        "newer-format",
        f"A later release stored this job, in format {stored}. This one reads formats up to "
        f"{FORMAT}. Upgrade the API and the workers to run it or read it.",
    )


def _is_newer(record: Sequence[Any]) -> bool:
    return int(record[SUMMARY.index("format")]) > FORMAT


def _summary(job_id: str, record: Sequence[Any]) -> JobSummary:
    fields = dict(zip(SUMMARY, record, strict=False))
    lasting: dict[str, Any] = {  # what no format may change
        name: value and datetime.fromtimestamp(int(value) / 1000, UTC)
        for name, value in fields.items()
        if name.endswith("_at")
    }
    lasting |= {name: fields[name].decode() for name in ("kind", "status")}
    lasting |= {"id": job_id, "attempts": int(fields["attempts"])}
    if _is_newer(record):  # its kind may be unknown here
        error = _newer_format(int(fields["format"])).details
        return JobSummary.model_construct(**lasting, progress=Progress(), error=error)
    return JobSummary(
        **lasting,
        **json.loads(fields["names"] or "{}"),  # format 1 has none
        progress=Progress.model_validate_json(fields["progress"] or "{}"),
        error=fields["error"] and ProblemDetails.model_validate_json(fields["error"]),
    )


def _unavailable(error: Exception) -> RefusalError:
    return RefusalError("unavailable", f"{complaints.about(error)} Try again.")


def _no_such_job() -> RefusalError:
    return RefusalError("not-found", "There is no such job. It may have been deleted, or expired.")


class JobStore:
    """`owner` names the keys whose jobs a caller sees, as jobs.lua describes."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.link = Link(settings.redis)
        self._downloads = ThreadPoolExecutor(DOWNLOADS)
        self._retired: set[asyncio.Task[None]] = set()
        self._connect()

    def _connect(self) -> None:
        options = options_of(self._settings.redis)
        if kind := options.get("connection_class"):
            options["connection_class"] = getattr(redis.asyncio, kind.__name__)
        pool = BlockingConnectionPool(
            **options,
            max_connections=64,
            socket_connect_timeout=1,
            socket_timeout=None,  # `_ask` has the deadline, and needs no task for each write
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),  # a connection may be stale
        )
        self._client, self._era = Redis.from_pool(pool), self.link.era
        self._script = self._client.register_script(SCRIPT)

    @property
    def redis(self) -> Redis:
        if self._era != self.link.era:
            self._abandon(self._client)
        return self._client

    def _abandon(self, client: Redis) -> None:
        """Its connections may all be silent, or lead to a server that is no longer the primary."""

        async def close_when_idle() -> None:
            await asyncio.sleep(2 * PATIENCE_S)
            with suppress(redis.RedisError, OSError):
                await client.aclose()

        if client is self._client:
            self._connect()
            self._retired.add(closing := asyncio.create_task(close_when_idle()))
            closing.add_done_callback(self._retired.discard)

    async def _ask(self, command: Callable[[], Any], *, again: bool = True) -> Any:
        client = self.redis
        try:
            async with asyncio.timeout(PATIENCE_S):
                return await command()
        except (redis.RedisError, OSError) as error:
            if isinstance(error, redis.ReadOnlyError | TimeoutError):
                self._abandon(client)
            if again and isinstance(error, redis.ReadOnlyError):
                return await self._ask(command, again=False)
            raise _unavailable(error) from error

    async def _call(self, *arguments: bytes | str | float) -> Any:
        return await self._ask(lambda: self._script(args=arguments))

    def queue_for(self, submission: Submission) -> Queue:
        is_long = submission.has_parts or submission.time_limit_s > self._settings.short_job_s
        return "long" if is_long else "short"

    async def create(
        self, owner: str, submission: Submission, idempotency_key: str | None
    ) -> tuple[JobSummary, bool]:
        """Store and queue a job, or find the one that the key made before. True if it is new."""
        settings = self._settings
        is_brief = not submission.has_parts and submission.time_limit_s <= PROMPT_LIMIT_S
        request = Upload(submission.request)
        for piece in request.pieces():
            request.stored = await self._call("stage_request", *piece)
        key = hashlib.sha256(idempotency_key.encode()).hexdigest() if idempotency_key else ""
        outcome, job_id, values = await self._call(
            *("create", secrets.token_hex(16), owner, key, submission.fingerprint),
            *(settings.max_waiting_jobs, request.argument),
            *("kind", submission.kind, "seed", submission.seed, "names", submission.names),
            *("time_limit_s", submission.time_limit_s),
            *("need_mb", submission.need_mb, "prompt", int(is_brief and submission.is_small)),
            *("queue", self.queue_for(submission), "max_attempts", settings.max_attempts),
            *("retention_ms", int(settings.retention_days * 86_400_000)),
        )
        complaints.settled(has_room=outcome == b"stored")
        if outcome == b"conflict":
            detail = f"This Idempotency-Key was used for another request, job {job_id.decode()}."
            raise RefusalError("conflict", detail)
        if outcome == b"full":
            detail = f"The limit of {settings.max_waiting_jobs:,} waiting jobs is reached."
            raise RefusalError("queue-full", detail)
        return _summary(job_id.decode(), values), outcome == b"stored"

    async def get(self, owner: str, job_id: str, *documents: str) -> StoredJob:
        """The job, with those of its `result` and `request` that are named."""
        reply = await self._call("get", job_id, owner, *documents)
        if not reply:
            raise _no_such_job()
        record, values = reply
        named = {} if _is_newer(record) else dict(zip(documents, values, strict=True))
        return StoredJob(_summary(job_id, record), **named)

    async def whole(self, job: StoredJob) -> StoredJob:
        """The job with its large documents fetched, for however long their bytes keep coming."""
        loop, key = asyncio.get_running_loop(), job_key(job.summary.id)
        for name in ("request", "result"):
            if isinstance(getattr(job, name), int):
                try:
                    document = await loop.run_in_executor(
                        self._downloads, download, self.link, key, name
                    )
                except redis.RedisError as error:
                    raise _unavailable(error) from error
                if document is None:
                    raise _no_such_job()
                job = replace(job, **{name: document})  # type: ignore[arg-type]
        return job

    async def page(self, owner: str, status: str | None, cursor: str | None, limit: int) -> JobPage:
        rows = await self._call("list", owner, status or "all", cursor or "inf", limit + 1)
        last = rows[limit - 1][1][SUMMARY.index("number")].decode() if len(rows) > limit else None
        jobs = [_summary(job_id.decode(), values) for job_id, values in rows[:limit]]
        return JobPage(jobs=jobs, next_cursor=last)

    async def cancel(self, owner: str, job_id: str) -> None:
        await self._call("cancel", job_id, owner)

    async def delete(self, owner: str, job_id: str) -> None:
        if not await self._call("delete", job_id, owner):
            raise _no_such_job()

    async def gauges(self, *, must_accept: bool = False) -> dict[str, Gauges]:
        rows = await self._call("ready" if must_accept else "gauges")
        return {queue.decode(): Gauges(*figures) for queue, *figures in rows}

    async def counters(self) -> dict[str, float]:
        stats: dict[Any, Any] = await self._ask(lambda: self.redis.hgetall(f"{PREFIX}stats"))
        return {name.decode(): float(value) for name, value in stats.items()}
