"""The Celery worker. Celery only wakes a process up: the store decides what it may do."""

import gc
import logging
import multiprocessing
import os
import socket
import warnings
from typing import Any

from celery import signals

from eedispatch.processes import Fork, machine_mb
from eedispatch.settings import QUEUES, Settings
from eedispatch.store import TASK_NAME, queue_key
from eedispatch.store.connection import Link
from eedispatch.store.lookout import Lookout
from eedispatch.store.tasks import TaskStore
from eedispatch.worker import kernels
from eedispatch.worker.broker import celery_app
from eedispatch.worker.housekeeping import Housekeeping
from eedispatch.worker.runner import Runner
from eedispatch.worker.state import WorkerState

log = logging.getLogger("eedispatch.worker")

TEND_CHILDREN_S = 1.0
STANDBY_PROCESSES = 3  # so that two small jobs can take their time beside a stream of quick ones


class _Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._queues: list[str] = [queue for queue in QUEUES if settings.queue in (queue, "all")]
        self._state = multiprocessing.RawValue(WorkerState)
        self._compiler = kernels.prepare(self._state)
        self._standbys: list[Fork] = []
        self._memory_mb = settings.memory_mb or machine_mb()
        self._link = Link(settings.redis)
        store = TaskStore(self._link, settings.lease_s, self._memory_mb)
        self._runner = Runner(store, self._state, self._memory_mb)
        self._housekeeping = Housekeeping(
            store, Lookout(self._link), self._state, settings.workers, self._queues
        )

    def _tend_children(self) -> None:
        """Those outside Celery's pool. They die with the thread that forks them: this one."""
        if self._compiler and self._compiler.exit_code():
            self._housekeeping.give_up("This worker could not compile the solvers.")
        self._standbys = [each for each in self._standbys if each.exit_code() is None]
        if "short" in self._queues and not self._state.stopping:
            while len(self._standbys) < STANDBY_PROCESSES:
                self._standbys.append(Fork(self._runner.stand_by))

    def _on_ready(self, sender: Any, **_: Any) -> None:
        self._tend_children()
        sender.timer.call_repeatedly(TEND_CHILDREN_S, self._tend_children)
        if not self._housekeeping.is_alive():
            self._housekeeping.start()

    def _on_shutdown(self, **_: Any) -> None:
        self._state.stopping = True
        self._housekeeping.dismissed.set()

    def _wind_up(self) -> None:
        self._on_shutdown()
        if self._compiler:
            self._compiler.kill()
        for standby in self._standbys:
            standby.exit_code(wait=True)
        if self._housekeeping.is_alive():
            self._housekeeping.join()

    def serve(self) -> int:
        def run(task: str) -> None:
            self._runner.run(task)

        settings, app = self._settings, celery_app(self._link, self._state)
        app.task(run, name=TASK_NAME)
        signals.worker_ready.connect(self._on_ready)
        signals.worker_shutting_down.connect(self._on_shutdown)
        signals.setup_logging.connect(lambda **_: None, weak=False)  # keep our own logging
        warnings.filterwarnings("ignore", "You're running the worker with superuser")  # no pickle
        line = "%d processes serve: %s. A job may take %d MB."
        log.info(line, settings.workers, ", ".join(self._queues), self._memory_mb)
        gc.freeze()  # the collector need not walk, and so copy, what the pool shares
        worker = app.Worker(
            hostname=f"{settings.queue}-{os.getpid()}@{socket.gethostname()}",
            pool_cls="prefork",
            concurrency=settings.workers,
            queues=[queue_key(queue) for queue in self._queues],
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.start()
        self._wind_up()
        return int(worker.exitcode or 0)


def run_worker(settings: Settings) -> int:
    """Serve the chosen queues until told to stop. Returns the exit code."""
    return _Worker(settings).serve()
