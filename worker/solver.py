"""The solving process. No solver can be trusted to stop on time, but a process can be killed.

It is forked from one that holds the kernels, so a new one takes milliseconds. It serves step after
step for as long as they leave nothing behind.
"""

import ctypes
import math
import multiprocessing
import resource
import select
import sys
import threading
import time
from multiprocessing.connection import Connection
from typing import Any

from eedispatch.engine import Budget, Monitor
from eedispatch.engine.warmup import warm_up_for
from eedispatch.processes import MB, Fork, volunteer_for_memory_kill
from eedispatch.schemas.jobs import Progress
from eedispatch.store.tasks import Claim, Ending
from eedispatch.worker import step

# A job ends within GRACE_S and GRACE_SHARE of its limit after that limit.
GRACE_S = 2.0
GRACE_SHARE = 0.1
STORING_S = 0.5  # of the grace, kept for ending the process and telling the store
READING_S = 60  # for a request to be read, before its time limit is known
LEFTOVER_MB = 100  # a process that has grown by more is replaced


class _Board(ctypes.Structure):
    """Memory that the solving process shares with its parent. NaN stands for None."""

    _fields_ = (
        ("cancelled", ctypes.c_bool),
        ("fraction", ctypes.c_double),
        ("best_objective", ctypes.c_double),
        ("lower_bound", ctypes.c_double),
        ("started", ctypes.c_double),
        ("deadline", ctypes.c_double),  # on the monotonic clock, with the grace
        ("compiling_s", ctypes.c_double),
    )


def _on_board(name: str) -> Any:
    def read(monitor: Any) -> Any:
        value = getattr(monitor.board, name)
        return None if math.isnan(value) else value

    def write(monitor: Any, value: Any) -> None:
        setattr(monitor.board, name, math.nan if value is None else value)

    return property(read, write)


class _SharedMonitor(Monitor):
    cancelled = _on_board("cancelled")
    fraction = _on_board("fraction")
    best_objective = _on_board("best_objective")
    lower_bound = _on_board("lower_bound")

    def __init__(self) -> None:
        self.board = multiprocessing.RawValue(_Board)
        super().__init__()


def _peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / MB


def _allowed_s(claim: Claim, time_limit_s: float, *, has_parts: bool) -> float:
    grace_s = GRACE_S + GRACE_SHARE * time_limit_s - STORING_S
    if claim.step == "end":  # its work is in proportion to the parts', and a kill would lose them
        return READING_S + time_limit_s
    if has_parts:
        grace_s -= GRACE_SHARE * time_limit_s / 2  # left to the last step
    return max(time_limit_s - claim.spent_s, 0) + grace_s


def _attempt(claim: Claim, monitor: _SharedMonitor) -> Ending:
    board, started = monitor.board, monitor.board.started
    try:
        job = step.job_of(claim)
        request = job.request
        board.deadline = math.inf
        compiling_since = time.monotonic()
        warm_up_for(request)
        board.compiling_s = time.monotonic() - compiling_since
        started += board.compiling_s
        limit_s = request.time_limit_s
        board.deadline = started + _allowed_s(
            claim, limit_s, has_parts=claim.kind == "study" or request.aim == "pareto"
        )
        left_s = limit_s - claim.spent_s - (time.monotonic() - started)
        return step.perform(job, claim, Budget.of(left_s, monitor))
    except Exception as error:
        return step.ending_of(error, claim, cancelled=monitor.cancelled)


class Solver:
    """The parent's side of the process."""

    def __init__(self) -> None:
        self.monitor = _SharedMonitor()
        self._pipe, far_end = multiprocessing.Pipe()
        with far_end:
            self.process = Fork(lambda: self._serve(far_end))
        self._answers = select.poll()  # the pipe's own `poll` builds a selector at every call
        self._answers.register(self._pipe, select.POLLIN)
        self.has_threads = False  # that the last step left running
        self.has_grown = False
        self._is_killed = False

    def _serve(self, pipe: Connection) -> None:
        self._pipe.close()
        volunteer_for_memory_kill()
        clean_mb = _peak_mb()
        while True:
            try:
                claim = pipe.recv()
            except EOFError:
                return
            ending = _attempt(claim, self.monitor)
            grown_mb = _peak_mb() - clean_mb
            pipe.send((ending, threading.active_count() > 1, grown_mb > LEFTOVER_MB))

    @property
    def is_alive(self) -> bool:
        return not self._is_killed and self.process.exit_code() is None

    @property
    def is_overdue(self) -> bool:
        return bool(time.monotonic() > self.monitor.board.deadline)

    @property
    def compiling_s(self) -> float:
        return float(self.monitor.board.compiling_s)

    @property
    def progress(self) -> Progress:
        return Progress(**{name: getattr(self.monitor, name) for name in Progress.model_fields})

    def begin(self, claim: Claim, started: float) -> None:
        """This and `ending` raise EOFError or OSError if the process has died."""
        Monitor.__init__(self.monitor, cancelled=claim.cancelled)
        self.monitor.board.started = started
        self.monitor.board.deadline = started + READING_S
        self.monitor.board.compiling_s = 0
        self._pipe.send(claim)

    def ending(self, wait_s: float) -> Ending | None:
        if not self._answers.poll(1000 * wait_s):
            return None
        answer: tuple[Ending, bool, bool] = self._pipe.recv()
        ending, self.has_threads, self.has_grown = answer
        return ending

    def kill(self) -> None:
        self._is_killed = True
        self.process.kill()

    def close(self) -> None:
        """Returns once the process has given up its memory."""
        self.kill()
        self.process.exit_code(wait=True)
        self._pipe.close()
