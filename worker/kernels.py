"""A worker takes jobs while it compiles: each job waits only for the kernels that it needs."""

import fcntl
import logging
import os
from functools import cache
from pathlib import Path

from eedispatch.engine.warmup import announcing, warm_up_all, warm_up_for
from eedispatch.processes import Fork
from eedispatch.schemas.requests import EcdRequest
from eedispatch.worker.state import WorkerState

log = logging.getLogger("eedispatch.worker")

BACKGROUND_NICENESS = 10


class _NotCached(BaseException):
    """Not an Exception, which the compiler might catch."""


def _give_up(_message: str) -> None:
    raise _NotCached


@cache
def load() -> None:
    warm_up_all()


def _compile(state: WorkerState) -> None:
    warm_up_for(EcdRequest.model_validate({"problem": "3-unit"}))
    state.is_warm = True
    os.nice(BACKGROUND_NICENESS)
    with Path(__file__).open() as installation:  # its other workers then find the cache filled
        fcntl.flock(installation, fcntl.LOCK_EX)
        warm_up_all()
    state.is_compiled = True
    log.info("All solvers are compiled.")


def prepare(state: WorkerState) -> Fork | None:
    """Load the kernels, for the pool to share, or else return the process that compiles them."""
    try:
        with announcing(_give_up):
            load()
    except _NotCached:
        log.info("Compiling the solvers in the background.")
        return Fork(lambda: _compile(state))
    state.is_warm = state.is_compiled = True
    return None
