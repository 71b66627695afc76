"""Count identical units together, where that loses nothing.

It is exact for convex curves without ramps or limits on starting and stopping (Knueven, Ostrowski
and Watson, "Exploiting identical generators in unit commitment", 2018).
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.model import rows_of
from eedispatch.solvers.schedule.constraints.ramps import can_bind
from eedispatch.solvers.schedule.horizon import Flags, Horizon, Schedule, Switching
from eedispatch.solvers.schedule.shortcuts import Shortcut

BY_UNIT = (
    *("shape_of", "low", "high", "is_out", "gives_reserve"),
    *("up", "down", "ramp_waived", "previous"),
)


def _kind(horizon: Horizon, i: int, rules: Switching) -> tuple[object, ...]:
    """All that the horizon knows of a unit."""
    shapes, shape = horizon.shapes, horizon.shape_of[i, 0]
    curves = shapes.curves[:, shape].copy()
    points = [rows_of(curve, shapes.points) for curve in curves]
    curves["first_point"] = curves["end_point"] = 0
    segments = shapes.segments[shapes.first_segment[shape] : shapes.first_segment[shape + 1]]
    fields = [getattr(horizon, name)[i] for name in BY_UNIT if name != "shape_of"]
    arrays = curves, *points, segments, *fields, horizon.bus[i]
    return rules, *(each.tobytes() for each in arrays)


def _patterns(rules: Switching, hours: float, count: int, starts: Ints, stops: Ints) -> Flags:
    """Deal out the starts and stops of each period among the units, at the least start cost."""
    periods = np.arange(len(starts))
    start_at, stop_at = np.repeat(periods, starts), np.repeat(periods, stops)
    off_since = np.r_[np.full(0 if rules.was_on else count, -1), stop_at]
    apart = start_at[:, None] - off_since
    cost = rules.start_cost(
        np.where(off_since < 0, start_at[:, None] * hours - rules.initial_h, apart * hours)
    )
    is_free = (off_since < 0) | (apart >= rules.min_down)
    follows = linear_sum_assignment(np.where(is_free, cost, 1e6 * (1 + cost.max(initial=0))))[1]
    running, resting = list(range(count * rules.was_on)), list(range(count * (not rules.was_on)))
    on = np.zeros((count, len(periods)), bool)
    for t in periods:
        resting += running[: stops[t]]  # those that have run longest stop first
        running = running[stops[t] :] + [resting[k] for k in follows[start_at == t]]
        on[running, t] = True
    return on


@dataclass(frozen=True)
class Merged:
    whole: Horizon
    horizon: Horizon  # with the first unit of each group
    groups: list[list[int]]

    @property
    def count(self) -> Floats:
        return np.array([len(group) for group in self.groups], float)

    @property
    def group_of(self) -> Ints:
        labels = np.empty(self.whole.size, np.int64)
        labels[[i for group in self.groups for i in group]] = np.repeat(
            np.arange(len(self.groups)), self.count.astype(int)
        )
        return labels

    def summed(self, values: np.ndarray) -> Floats:
        """From the units' rows, and any of stores after them, to the groups'."""
        totals = np.zeros((len(self.groups), values.shape[1]))
        np.add.at(totals, self.group_of, values[: self.whole.size])
        return np.vstack([totals, values[self.whole.size :]])

    def dealt(
        self, p: Floats, on: Floats, starts: Floats, stops: Floats, *unbalanced: Floats
    ) -> Schedule:
        """A schedule of the units, from outputs and counts by group."""
        runs = (on > 0.5)[self.group_of]
        for k in np.flatnonzero(self.count > 1).tolist():
            changes = (np.rint(each[k]).astype(np.int64) for each in (starts, stops))
            runs[self.groups[k]] = _patterns(
                self.horizon.switching[k], self.whole.hours, len(self.groups[k]), *changes
            )
        each = (p[: len(self.groups)] / np.maximum(np.rint(on), 1))[self.group_of] * runs
        return Schedule(np.vstack([each, p[len(self.groups) :]]), runs, *unbalanced)


def merge(horizon: Horizon, is_convex: Flags) -> Merged:
    if not horizon.switching or not Shortcut.MERGING.suits(horizon):
        return Merged(horizon, horizon, [[i] for i in range(horizon.size)])
    kinds = defaultdict(list)
    is_plain = is_convex & ~np.logical_or(*can_bind(horizon)).any(axis=1)
    is_plain[horizon.losses.rows[horizon.losses.rows < horizon.size]] = False
    for i in range(horizon.size):
        rules, most = (
            horizon.switching.get(i),
            max(horizon.high[i].max(), np.nan_to_num(horizon.before_first[i])),
        )
        costs = [cost for _, cost in rules.tiers] if rules else []
        merges = (
            rules
            and is_plain[i]
            and min(rules.start_mw, rules.stop_mw) >= most
            and costs == sorted(costs)
        )
        kinds[_kind(horizon, i, rules) if rules and merges else (i,)].append(i)
    groups = list(kinds.values())
    if len(groups) == horizon.size:
        return Merged(horizon, horizon, groups)
    first = np.array([group[0] for group in groups])
    rows = np.r_[first, horizon.size + np.arange(horizon.stores)]
    fewer = replace(
        horizon,
        **{name: getattr(horizon, name)[first] for name in BY_UNIT},
        switching={
            k: horizon.switching[i] for k, i in enumerate(first.tolist()) if i in horizon.switching
        },
        losses=replace(horizon.losses, rows=np.searchsorted(rows, horizon.losses.rows)),
        bus=horizon.bus[rows],
    )
    return Merged(horizon, fewer, groups)
