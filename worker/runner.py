"""Run steps of jobs, one at a time, each under a lease and in a solving process."""

import logging
import os
import threading
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import TypeVar

import redis

from eedispatch.store.tasks import Claim, Ending, TaskStore
from eedispatch.worker import kernels
from eedispatch.worker.heartbeat import Heartbeat
from eedispatch.worker.solver import Solver
from eedispatch.worker.state import WorkerState
from eedispatch.worker.watch import Outcome, Watch

log = logging.getLogger("eedispatch.worker")

T = TypeVar("T")

RETRY_S = 1
STANDBY_POLL_S = 0.1
NEXT_PART_S = 0.5  # for which a process that has read a large request waits for more of its job


class Runner:
    """Each process of the pool has a copy, and so has each standby process."""

    def __init__(self, store: TaskStore, state: WorkerState, memory_mb: int) -> None:
        self._store, self._state, self._memory_mb = store, state, memory_mb
        self._is_standby = False
        self._solver: Solver | None = None
        self._kept: tuple[str, threading.Timer] | None = None  # for which job, and until when

    def run(self, task: str | None) -> bool:
        """False if nothing was claimed. Whatever goes wrong here, the sweep finds the task."""
        try:
            claim = None if self._state.stopping else self._store.claim(task)
        except redis.RedisError:
            return False
        if claim is None:
            return False
        with Heartbeat(self._store, claim, self._note_busy) as heartbeat:
            self._stop_keeping(claim.job_id)
            outcome, seconds = self._solve(claim, heartbeat)
            verdict = self._hand_in(heartbeat, outcome, seconds)
        level = logging.DEBUG if verdict == "part" else logging.INFO
        line = "job=%s kind=%s step=%s %s after %.3f s"
        log.log(level, line, claim.job_id, claim.kind, claim.step, verdict, seconds)
        self._tidy(claim.job_id if verdict in ("split", "part") else None)
        return True

    def stand_by(self) -> None:
        """Run small jobs that find every process of their queue busy."""
        self._is_standby = True
        logging.getLogger("eedispatch.store").setLevel(logging.ERROR)  # the worker names faults
        worker = os.getppid()
        while not self._state.stopping and os.getppid() == worker:
            if not self.run(None):
                time.sleep(STANDBY_POLL_S)

    def _note_busy(self) -> None:
        if not self._is_standby:
            self._state.busy_at = time.monotonic()

    def _solve(self, claim: Claim, heartbeat: Heartbeat) -> tuple[Outcome, float]:
        whole = self._patiently(partial(self._store.with_documents, claim), heartbeat, "read")
        if whole is None:
            return "shutdown", 0.0
        if whole.request is None or (claim.plan and whole.plan is None):  # it has just ended
            return None, 0.0
        started = time.monotonic()
        solver = self._live_solver()
        outcome = Watch(solver, whole, heartbeat, self._state, self._memory_mb).outcome(started)
        if solver.has_threads:
            solver.kill()
        return outcome, time.monotonic() - started - solver.compiling_s

    def _hand_in(self, heartbeat: Heartbeat, outcome: Outcome, seconds: float) -> str:
        store, claim = self._store, heartbeat.claim
        if isinstance(outcome, Ending):
            verdict, hand_in = str(outcome.kind), partial(store.finish, claim, outcome, seconds)
        elif outcome:
            verdict, hand_in = f"handed back ({outcome})", partial(store.release, claim, outcome)
        else:
            return "discarded (claim lost)"
        was_held = self._patiently(hand_in, heartbeat, "stored")
        if was_held is None:
            return "left for another worker"
        return verdict if was_held else "discarded (claim lost)"

    def _patiently(self, call: Callable[[], T], heartbeat: Heartbeat, done: str) -> T | None:
        """Wait for Redis if it is away. None if the worker stops or the claim is lost first."""
        job_id = heartbeat.claim.job_id
        for attempt in count(1):
            try:
                return call()
            except redis.RedisError:
                if self._state.stopping or heartbeat.standing == "lost":
                    break
                if attempt.bit_count() == 1:
                    log.warning("job=%s cannot be %s yet (attempt %d)", job_id, done, attempt)
                time.sleep(RETRY_S)
        return None

    def _stop_keeping(self, job_id: str) -> None:
        if self._kept:
            (kept_for, expiry), self._kept = self._kept, None
            expiry.cancel()
            expiry.join()
            if kept_for != job_id:
                self._retire()

    def _live_solver(self) -> Solver:
        if self._solver and not self._solver.is_alive:
            self._retire()
        self._solver = self._solver or Solver()
        return self._solver

    def _tidy(self, unfinished_job: str | None) -> None:
        """See that nothing of the step runs or holds memory any more."""
        solver = self._solver
        if not solver or (solver.is_alive and not solver.has_grown):
            return
        if solver.is_alive and unfinished_job:
            expiry = threading.Timer(NEXT_PART_S, self._retire)
            expiry.start()
            self._kept = unfinished_job, expiry
            return
        self._retire()
        if self._state.is_compiled:
            kernels.load()  # if the worker began without them, so that the next fork has them

    def _retire(self) -> None:
        if self._solver:
            self._solver.close()
            self._solver = None
