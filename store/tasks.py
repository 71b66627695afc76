"""The workers' side of the store: claim a step of a job, hold it, and hand in what came of it."""

import logging
import secrets
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil
from typing import Any, Literal

from eedispatch.schemas.errors import RefusalError
from eedispatch.store import SCRIPT, job_key, work_key
from eedispatch.store.connection import Link, complaints
from eedispatch.store.documents import Inline, Upload, download

log = logging.getLogger("eedispatch.store")

WORKER_LOST = RefusalError(
    "worker-lost",
    "The worker died or stopped answering at every attempt to run this job, so it was given up. "
    "The job may need more memory than a worker has.",
).details.model_dump_json()
CANCELLED_PARTS_BYTES = 16 * 2**20  # as much as can be gathered in the time that a cancellation has

Standing = Literal["held", "wanted", "cancelled", "lost"]  # wanted: by a task that is overdue
Release = Literal["shutdown", "solver_died", "gave_way", "cancelled"]


@dataclass(frozen=True)
class Claim:
    """Its documents are whole only after `with_documents`."""

    task: str
    token: str
    kind: str
    seed: int
    spent_s: float  # by the steps that have ended
    parts_left: int
    cancelled: bool
    request: Inline
    plan: Inline
    part_bytes: list[int]  # for the step "end"; 0 where a part has no outcome
    parts: list[bytes | None] = field(default_factory=list)

    @property
    def job_id(self) -> str:
        return self.task.partition("/")[0]

    @property
    def step(self) -> str:
        return self.task.partition("/")[2]


@dataclass(frozen=True)
class Ending:
    """What came of a step; see `finish` in tasks.lua."""

    kind: Literal["succeeded", "failed", "cancelled", "split", "part"]
    document: str = ""
    extra: str = ""

    @cached_property
    def upload(self) -> Upload:
        return Upload(self.document)


def _parts_to_gather(claim: Claim) -> list[int]:
    """All that have an outcome. Of a cancelled job with too many, an even choice."""
    done = [index for index, size in enumerate(claim.part_bytes) if size]
    stride = ceil(sum(claim.part_bytes) / CANCELLED_PARTS_BYTES) if claim.cancelled else 1
    return done[:: max(stride, 1)]


class TaskStore:
    def __init__(self, link: Link, lease_s: float = 10, memory_mb: int = 0) -> None:
        self._link = link
        self._script = link.new_client().register_script(SCRIPT)
        self._lease_ms = int(1000 * lease_s)
        self._memory_mb = memory_mb

    def _call(self, *arguments: bytes | str | int | float) -> Any:
        reply = self._link.ask(lambda client: self._script(args=arguments, client=client))
        complaints.settled()
        return reply

    def claim(self, task: str | None) -> Claim | None:
        """With no task, an overdue one for a standby process."""
        token = secrets.token_hex(8)
        operation = ("claim", task) if task else ("claim_overdue",)
        reply = self._call(*operation, token, self._lease_ms, self._memory_mb)
        if not reply:
            return None
        claimed, (kind, seed, spent_s, parts_left, cancelled), request, plan, part_bytes = reply
        return Claim(
            task=claimed.decode(),
            token=token,
            kind=kind.decode(),
            seed=int(seed),
            spent_s=float(spent_s or 0),
            parts_left=int(parts_left or 0),
            cancelled=bool(cancelled),
            request=request,
            plan=plan,
            part_bytes=part_bytes,
        )

    def with_documents(self, claim: Claim) -> Claim:
        """On a slow link this takes longer than a lease, so renew it meanwhile."""
        job, work = job_key(claim.job_id), work_key(claim.job_id)
        if isinstance(claim.request, int):
            claim = replace(claim, request=download(self._link, job, "request"))
        if isinstance(claim.plan, int):
            claim = replace(claim, plan=download(self._link, work, "plan"))
        if claim.part_bytes:
            chosen = _parts_to_gather(claim)
            names = [f"part:{index}" for index in chosen]
            documents = self._link.ask(lambda client: client.hmget(work, names)) if names else []
            parts = dict(zip(chosen, documents, strict=True))
            claim = replace(claim, parts=[parts.get(k) for k in range(len(claim.part_bytes))])
        return claim

    def renew(self, claim: Claim, progress: str) -> Standing:
        reply = self._call("renew", claim.task, claim.token, self._lease_ms, progress)
        standing: Standing = reply.decode()
        return standing

    def finish(self, claim: Claim, ending: Ending, seconds: float) -> bool:
        """False if the claim had passed to another worker, and nothing was stored."""
        upload = ending.upload
        for piece in upload.pieces():
            upload.stored = self._call("stage", *piece)
        outcome = (f"{seconds:.6f}", ending.kind, upload.argument, ending.extra)
        return bool(self._call("finish", claim.task, claim.token, *outcome))

    def release(self, claim: Claim, reason: Release) -> bool:
        return bool(self._call("release", claim.task, claim.token, reason, WORKER_LOST))

    def announce(self, name: str, processes: int, queues: list[str], valid_s: float) -> None:
        worker = f"{processes} {name} {self._memory_mb}MB"
        self._call("announce", worker, int(1000 * valid_s), *queues)

    def sweep(self) -> None:
        """Recover lapsed leases and lost messages, and delete jobs past their retention."""
        for task in self._call("sweep", WORKER_LOST):
            log.warning("job=%s step=%s lost its worker", *task.decode().split("/"))
