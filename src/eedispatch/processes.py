"""Child processes that never outlive their parent, and the memory that processes have."""

import ctypes
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

log = logging.getLogger("eedispatch.processes")

MB = 2**20
_PR_SET_PDEATHSIG = 1


def die_with(parent: int) -> None:
    """On Linux, have this process killed when the thread that started it ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:  # it has ended already
            os._exit(1)


class Fork:
    """A copy of this process that runs `work`. Signals to stop are left to the parent.

    `multiprocessing` would not do: it lets no process of Celery's pool have children.
    """

    def __init__(self, work: Callable[[], object]) -> None:
        parent = os.getpid()
        self._exit_code: int | None = None
        self.pid = os.fork()
        if self.pid:
            return
        try:
            die_with(parent)
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, lambda *_: None)  # SIG_IGN would pass to its own children
            work()
            os._exit(0)
        except Exception:
            log.exception("A process of the worker failed.")
        finally:
            os._exit(1)

    def exit_code(self, *, wait: bool = False) -> int | None:
        """None while it runs, and minus the signal's number if one ended it."""
        if self._exit_code is None:
            pid, status = os.waitpid(self.pid, 0 if wait else os.WNOHANG)
            if pid:
                self._exit_code = os.waitstatus_to_exitcode(status)
        return self._exit_code

    def kill(self) -> None:
        if self.exit_code() is None:
            os.kill(self.pid, signal.SIGKILL)


def resident_mb(pid: int) -> float:
    with suppress(psutil.Error):
        return float(psutil.Process(pid).memory_info().rss / MB)
    return 0.0


def _cgroup_limits(root: Path) -> Iterator[int]:
    """In bytes, of this process's control group and those above it, in both of Linux's layouts."""
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                yield int((root / "sys/fs/cgroup" / controllers / folder / name).read_text())


def machine_mb(root: Path = Path("/")) -> int:
    """The machine's memory, or a container's limit if that is less."""
    limits = [psutil.virtual_memory().total]
    with suppress(OSError):
        limits.extend(_cgroup_limits(root))
    return int(min(limits) // MB)


def kills_for_memory() -> int:
    """How many processes Linux has killed for want of memory since the machine started."""
    with suppress(OSError):
        for line in Path("/proc/vmstat").read_text().splitlines():
            if line.startswith("oom_kill "):
                return int(line.split()[1])
    return 0


def volunteer_for_memory_kill() -> None:
    """If the machine runs out, Linux kills this process before the store or a worker."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
