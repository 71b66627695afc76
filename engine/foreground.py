"""Run a job in the caller's own process, where Ctrl-C keeps the best so far."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from eedispatch.engine.admission import admit
from eedispatch.engine.translation import translate
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.kinds import Result
from eedispatch.schemas.requests import JobRequest
from eedispatch.solvers.budget import Monitor

if TYPE_CHECKING:
    from eedispatch.engine.testbed import Optimiser


@contextmanager
def _cancelled_by_ctrl_c(monitor: Monitor) -> Iterator[None]:
    """The first Ctrl-C asks the job to stop, and a second interrupts as usual."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def cancel(*_: object) -> None:
        monitor.cancelled = True
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def run_in_foreground(
    request: JobRequest,
    monitor: Monitor,
    say: Callable[[str], None],
    own: "Mapping[str, Optimiser] | None" = None,
    on_start: Callable[[], None] = lambda: None,
) -> Result:
    translation = translate(request.problem)
    admit(request, translation)  # before the solvers are loaded, so that it refuses at once
    from eedispatch.engine.kinds.registry import run_here
    from eedispatch.engine.warmup import announcing, warm_up, warm_up_for

    with announcing(say):
        warm_up_for(request)
        warm_up(["scorer"] if own else [])
    on_start()
    try:
        with _cancelled_by_ctrl_c(monitor):
            return run_here(request, request.seed(), monitor, own, translation)
    except RefusalError as refusal:
        if monitor.cancelled and refusal.kind == "time-limit":  # there is nothing to keep
            raise KeyboardInterrupt from None
        raise
