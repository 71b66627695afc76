"""Child processes that are restarted when they die, and die with their parent."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from eedispatch.processes import die_with

log = logging.getLogger("eedispatch.serve")

STEADY_S = 10  # a child that lasted this long is not in a crash loop


@dataclass
class Child:
    name: str
    command: list[str]
    env: dict[str, str] | None = None
    inherit: tuple[int, ...] = ()  # file descriptors
    hint: Callable[[], str] = lambda: "See the lines above."  # at why it ended
    crashes: int = 0  # in a row, each soon after the start
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _since: float = field(default=0.0, init=False)

    def keep_running(self) -> None:
        now = time.monotonic()
        if self._process and self._process.poll() is not None:
            code = self._process.returncode
            self._end_group()
            self.crashes = self.crashes + 1 if now - self._since < STEADY_S else 0
            if self.crashes <= 1 or self.crashes % 100 == 0:
                log.warning(
                    "%s ended with code %d, and will be restarted. %s", self.name, code, self.hint()
                )
            self._since = now + min(0.2 * self.crashes, 3)
        if self._process is None and now >= self._since:
            self._since = now
            self._process = subprocess.Popen(
                self.command,
                env=self.env,
                stdin=subprocess.DEVNULL,
                pass_fds=self.inherit,
                start_new_session=True,  # Ctrl-C is for the parent, which stops them in order
                preexec_fn=partial(die_with, os.getpid()),
            )

    def _end_group(self) -> None:
        """End the child and whatever it started."""
        if self._process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None

    @staticmethod
    def stop_all(children: Sequence["Child"], patience_s: float) -> None:
        deadline = time.monotonic() + patience_s
        running = [(child, child._process) for child in children if child._process]
        for _, process in running:
            process.terminate()
        for child, process in running:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0))
            child._end_group()
