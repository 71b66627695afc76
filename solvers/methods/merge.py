"""Count identical units together, where that loses nothing.

It is exact for convex curves without ramps or limits on starting and stopping (Knueven, Ostrowski
and Watson, "Exploiting identical generators in unit commitment", 2018).
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # which loads its parts on first use

from eedispatch.solvers.components import (
    Commitment,
    Component,
    Generators,
    Horizon,
    Losses,
    Ramps,
    Schedule,
)
from eedispatch.solvers.components.horizon import sums_by
from eedispatch.solvers.fleet import Flags, Floats, Ints
from eedispatch.solvers.model import rows_of
from eedispatch.solvers.shortcuts import Shortcut

NEVER = 1e6  # times the dearest start: a match that the minimum down time forbids


def _by_unit(horizon: Horizon) -> list[Component]:
    """Those whose arrays all have a row for each generator."""
    return [c for c in horizon.components if isinstance(c, Generators | Commitment | Ramps)]


def _kind(horizon: Horizon, i: int) -> tuple[bytes, ...]:
    """All that the horizon knows of a unit."""
    generators, known = horizon[Generators], []
    for shape in dict.fromkeys(generators.shape_of[i].tolist()):
        curves = generators.shapes.curves[:, shape].copy()
        known += [rows_of(curve, generators.shapes.points) for curve in curves]
        curves["first_point"] = curves["end_point"] = 0
        known.append(curves)
    known += [generators.segments(i), generators.shape_of[i] - generators.shape_of[i, 0]]
    for component in _by_unit(horizon):
        known += [array[i] for name, array in component.arrays.items() if name != "shape_of"]
    return tuple(each.tobytes() for each in known)


def _patterns(horizon: Horizon, i: int, starts: Ints, stops: Ints) -> Flags:
    """Deal out a group's starts and stops among its units, at the least start cost."""
    rules, count = horizon[Commitment], int(horizon[Generators].count[i, 0])
    periods, was_on = np.arange(horizon.periods), bool(rules.was_on[i, 0])
    start_at, stop_at = np.repeat(periods, starts), np.repeat(periods, stops)
    off_since = np.r_[np.full(0 if was_on else count, -1), stop_at]
    apart = start_at[:, None] - off_since
    since_before = start_at[:, None] * horizon.hours - rules.initial_h[i]
    cost = rules.start_cost(i, np.where(off_since < 0, since_before, apart * horizon.hours))
    is_free = (off_since < 0) | (apart >= rules.min_down[i])
    cost = np.where(is_free, cost, NEVER * (1 + cost.max(initial=0)))
    follows = scipy.optimize.linear_sum_assignment(cost)[1]
    running, resting = list(range(count * was_on)), list(range(count * (not was_on)))
    on = np.zeros((count, len(periods)), bool)
    for t in periods:
        resting += running[: stops[t]]  # those that have run longest stop first
        running = running[stops[t] :] + [resting[k] for k in follows[start_at == t]]
        on[running, t] = True
    return on


@dataclass(frozen=True)
class Merged:
    horizon: Horizon  # with the first unit of each group
    groups: list[list[int]]

    @cached_property
    def group_of(self) -> Ints:
        labels = {i: k for k, group in enumerate(self.groups) for i in group}
        return np.array([labels[i] for i in range(len(labels))], np.int64)

    def summed(self, values: np.ndarray) -> Floats:
        return sums_by(self.group_of, values, len(self.groups))

    def averaged(self, schedule: Schedule) -> Schedule:
        """With the mean output of each group's running units."""
        size, running = len(self.group_of), self.summed(schedule.on)
        mean = self.summed(schedule.p[:size]) / np.maximum(running, 1)
        return replace(schedule, p=np.vstack([mean, schedule.p[size:]]), on=running > 0)

    def dealt(self, schedule: Schedule, on: Ints, starts: Ints, stops: Ints) -> Schedule:
        """A schedule of the units, from one of the groups and their counts."""
        runs, size = schedule.on[self.group_of], len(self.groups)
        for k, group in enumerate(self.groups):
            if len(group) > 1:
                runs[group] = _patterns(self.horizon, k, starts[k], stops[k])
        each = (schedule.p[:size] / np.maximum(on, 1))[self.group_of] * runs
        return replace(schedule, p=np.vstack([each, schedule.p[size:]]), on=runs)


def merge(horizon: Horizon, is_convex: Flags) -> Merged:
    apart = Merged(horizon, [[i] for i in range(horizon.size)])
    if "commitment" not in horizon.features or not Shortcut.MERGING.suits(horizon.features):
        return apart
    ramps, losses, rules = horizon[Ramps], horizon[Losses], horizon[Commitment]
    is_limited = np.any([*ramps.can_bind(horizon), *ramps.cuts(horizon)], axis=(0, 2))
    is_plain = is_convex & ~is_limited & horizon[Generators].may_switch[:, 0]
    is_plain[losses.rows[losses.rows < horizon.size]] = False
    kinds: dict[object, list[int]] = defaultdict(list)
    for i in range(horizon.size):
        kinds[_kind(horizon, i) if is_plain[i] and rules.has_rising_tiers(i) else i].append(i)
    groups = list(kinds.values())
    if len(groups) == horizon.size:
        return apart
    first, fewer = [group[0] for group in groups], []
    for component in _by_unit(horizon):
        arrays: dict[str, Any] = {name: array[first] for name, array in component.arrays.items()}
        if isinstance(component, Generators):
            arrays["count"] = np.array([[len(group)] for group in groups], float)
        fewer.append(replace(component, **arrays))
    if len(losses.rows):
        rows = np.r_[first, horizon.size : len(horizon.injections.bus)]
        fewer.append(replace(losses, rows=np.searchsorted(rows, losses.rows)))
    return Merged(horizon.having(*fewer), groups)
