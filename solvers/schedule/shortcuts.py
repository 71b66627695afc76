"""The shortcuts, and the features of a problem on which each is known to be right.

A shortcut runs only where it has declared every feature that the problem has. docs/schedules.md
lists what each assumes.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import Enum, auto

from eedispatch.solvers.schedule.horizon import Horizon


class Shortcut(Enum):
    MERGING = auto()
    CAPACITY_ROWS = auto()
    TIGHT_ROWS = auto()
    IDLE_RAMPS = auto()
    STRAIGHT_CURVES = auto()
    NEIGHBOURHOODS = auto()
    PERIODS_APART = auto()
    PATHS = auto()
    KNAPSACKS = auto()
    PRECHECKS = auto()

    def suits(self, horizon: Horizon) -> bool:
        return self not in _off and horizon.features <= SUPPORTED[self]


_RESERVE = {"reserve", "reserve shortfall"}
_LINEAR = {"storage", "shedding", "surplus", "network", "waived ramps", *_RESERVE}
_GENERAL = {"commitment", "losses", *_LINEAR}
SUPPORTED = {
    Shortcut.MERGING: _GENERAL,
    Shortcut.CAPACITY_ROWS: {"commitment", "storage", "reserve", "network", "waived ramps"},
    Shortcut.TIGHT_ROWS: _GENERAL,
    Shortcut.IDLE_RAMPS: _GENERAL,
    Shortcut.STRAIGHT_CURVES: _LINEAR,
    Shortcut.NEIGHBOURHOODS: _GENERAL,
    Shortcut.PERIODS_APART: {"losses", "network", "waived ramps", *_RESERVE},
    Shortcut.PATHS: {"losses", "shedding", *_RESERVE},
    Shortcut.KNAPSACKS: {"losses", *_RESERVE},
    Shortcut.PRECHECKS: _GENERAL,
}
_off: set[Shortcut] = set()


@contextmanager
def switched_off(shortcuts: Iterable[Shortcut] = Shortcut) -> Iterator[None]:
    """For tests, which require the same optimum with and without each."""
    added = set(shortcuts) - _off
    _off.update(added)
    try:
        yield
    finally:
        _off.difference_update(added)
