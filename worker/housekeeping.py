"""A worker's chores: say that it is there, sweep, follow the server, and give up when deaf."""

import logging
import os
import socket
import threading
import time
from contextlib import suppress
from typing import NoReturn

import redis

from eedispatch.store.lookout import LOOK_EVERY_S, Lookout
from eedispatch.store.tasks import TaskStore
from eedispatch.worker.state import WorkerState
from eedispatch.worker.watch import DRAIN_S

log = logging.getLogger("eedispatch.worker")

PRESENCE_S = 4  # a worker that has not been heard from for this long no longer counts as ready
LISTENING_S = 2.5  # within which a worker that listens has an answer from Redis
DEAF_ROUNDS = 15  # in which Redis answered here, but the worker could take no task
FIRST_ROUND_S = 0.05


class Housekeeping(threading.Thread):
    """On a thread, so that it neither delays Celery's event loop nor stops with it."""

    def __init__(
        self,
        store: TaskStore,
        lookout: Lookout,
        state: WorkerState,
        processes: int,
        queues: list[str],
    ) -> None:
        super().__init__(daemon=True)
        self._store, self._lookout, self._state = store, lookout, state
        self._processes, self._queues = processes, queues
        self._deaf_rounds = 0
        self.dismissed = threading.Event()
        # A process forked in mid-round would inherit locks that nobody releases.
        self._round = threading.Lock()
        os.register_at_fork(
            before=self._round.acquire,
            after_in_parent=self._round.release,
            after_in_child=self._round.release,
        )

    def run(self) -> None:
        pause_s = FIRST_ROUND_S
        while not self.dismissed.wait(pause_s):
            pause_s = LOOK_EVERY_S
            try:
                with self._round, suppress(redis.RedisError):
                    self._tend()
            except Exception:
                log.exception("The worker's housekeeping failed, and will be tried again.")
            if self._deaf_rounds >= DEAF_ROUNDS:
                self.give_up("Redis answers, but this worker has stopped listening to its queues.")
        with suppress(redis.RedisError):
            self._announce(valid_s=0)

    def _tend(self) -> None:
        self._lookout.look()
        is_listening = time.monotonic() - self._state.listening_at < LISTENING_S
        if is_listening:
            self._announce(PRESENCE_S)
        self._store.sweep()
        self._deaf_rounds = 0 if is_listening else self._deaf_rounds + 1

    def _announce(self, valid_s: float) -> None:
        name = f"{socket.gethostname()} {os.getpid()}"
        warm = self._processes if self._state.is_warm else 0
        self._store.announce(name, warm, self._queues, valid_s)

    def give_up(self, reason: str) -> NoReturn:
        """Without Celery's help, which may be what is stuck. Running work is handed back first."""
        log.error("%s It exits, to be restarted.", reason)
        self._state.stopping = True
        time.sleep(DRAIN_S + 1)
        os._exit(1)
