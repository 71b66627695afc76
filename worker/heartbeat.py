"""Keep the lease on the step that this process is running."""

import logging
import os
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Self

import redis

from eedispatch.schemas.jobs import Progress
from eedispatch.store.tasks import Claim, Standing, TaskStore

log = logging.getLogger("eedispatch.worker")

HEARTBEAT_S = 0.2


class Heartbeat:
    """Renews the lease on a thread of its own, and passes `progress` out and `standing` in."""

    def __init__(self, store: TaskStore, claim: Claim, on_beat: Callable[[], None]) -> None:
        self._store, self._on_beat = store, on_beat
        self.claim = claim
        self.progress = Progress()
        self.standing: Standing = "cancelled" if claim.cancelled else "held"

    def __enter__(self) -> Self:
        _beating(os.getpid()).add(self)
        return self

    def __exit__(self, *_: object) -> None:
        _beating(os.getpid()).remove(self)

    def beat(self) -> None:
        self._on_beat()
        self.standing = self._store.renew(self.claim, self.progress.model_dump_json())


@cache
def _beating(_process_id: int) -> set[Heartbeat]:
    """The heartbeats that this process's thread drives. A thread per step would slow small jobs."""
    heartbeats: set[Heartbeat] = set()

    def drive() -> None:
        while True:
            time.sleep(HEARTBEAT_S)
            for heartbeat in heartbeats.copy():
                try:
                    heartbeat.beat()
                except redis.RedisError:
                    continue  # keep working: the lease is extended when Redis returns
                except Exception:  # later jobs need this thread too
                    log.exception("job=%s could not renew its lease", heartbeat.claim.job_id)

    threading.Thread(target=drive, daemon=True).start()
    return heartbeats
