"""A worker takes jobs while it compiles: each job waits only for the kernels that it needs."""

import logging
import os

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


def load() -> bool:
    """Load the kernels, for the processes forked from this one. False if the cache lacks some."""
    try:
        with announcing(_give_up):
            warm_up_all()
    except _NotCached:
        return False
    return True


def _compile(state: WorkerState) -> None:
    with announcing(log.info):
        warm_up_for(EcdRequest.model_validate({"problem": "3-unit"}))
        state.is_warm = True
        os.nice(BACKGROUND_NICENESS)
        warm_up_all()
    state.is_compiled = True


def prepare(state: WorkerState) -> Fork | None:
    """Load the kernels, or else return the process that compiles them."""
    state.is_warm = state.is_compiled = load()
    return None if state.is_compiled else Fork(lambda: _compile(state))
