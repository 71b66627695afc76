"""The general model: every rule as it is, and every curve from below, so its optimum is a bound."""

import numpy as np

from eedispatch.solvers.components import (
    Commitment,
    Generators,
    Horizon,
    Model,
    Ramps,
    Refinement,
    Schedule,
    Start,
)
from eedispatch.solvers.components.ramps import with_next_stop
from eedispatch.solvers.components.reserve import Reserve
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.linear.estimate import Estimate, Terms
from eedispatch.solvers.linear.program import NONE, ONE, shifted, values_of
from eedispatch.solvers.methods.merge import merge
from eedispatch.solvers.methods.task import BEND_SLACK, Task, unit_cells, unit_sampler
from eedispatch.solvers.shortcuts import Shortcut
from eedispatch.solvers.tolerances import ROUNDING_MW

FIRST_ERROR = 0.2  # of the wanted gap: how near the first tangents come
FIRST_PARTS, COMMITTED_PARTS = 3, 6  # the most into which they cut a cell
LEARNT_ERROR = 0.05  # of the wanted gap: what all the curves together may be off at a solution
BESIDE = 0.004  # of a range: where an optimum's neighbouring knots go


class _CurvesBelow(Refinement):
    """An estimate of the objective's curves, and one of any capped total's."""

    def __init__(self, task: Task, horizon: Horizon, is_convex: np.ndarray) -> None:
        self._task, self._horizon, self._is_convex = task, horizon, is_convex
        is_whole = horizon is task.horizon
        cells = task.cells if is_whole else unit_cells(horizon, task.weights + task.capped)
        self._estimates = [
            Estimate(cells, unit_sampler(horizon, weights), BEND_SLACK * task.gap)
            for weights in (task.weights, task.capped)[: 1 + bool(task.objective.cap)]
        ]
        self._is_committed = "commitment" in horizon.features
        parts = COMMITTED_PARTS if self._is_committed else FIRST_PARTS
        for estimate in self._estimates:
            estimate.divide(FIRST_ERROR * task.gap, parts)

    def add_to(self, model: Model) -> None:
        program, on = model.program, model.status.on.ravel()
        p = model.outputs(self._horizon[Generators]).ravel()
        self._terms = [
            estimate.add_to(program, p, on, defines=k == 0)
            for k, estimate in enumerate(self._estimates)
        ]
        own, capped = self._terms[0], self._terms[-1]
        program.charge(own.columns, own.weights)
        program.add(model.cap, capped.columns, self._task.cap_scale * capped.weights)
        if self._is_committed and Shortcut.TIGHT_ROWS.suits(self._horizon.features):
            for terms in self._terms:
                _tighten_pieces(model, terms)

    def start(self, schedule: Schedule) -> Start:
        p = schedule.p[: self._horizon.size].ravel()
        return (terms.start(p, schedule.on.ravel().astype(float)) for terms in self._terms)

    def learn(self, model: Model, x: Floats) -> bool:
        task, on = self._task, np.rint(values_of(model.status.on, x)).ravel()
        owners, changed = np.flatnonzero(on), False
        each = x[model.p].ravel()[owners] / on[owners]
        errors = LEARNT_ERROR * task.tolerance / max(len(owners), 1), ROUNDING_MW / task.cap_scale
        for estimate, terms, error in zip(self._estimates, self._terms, errors, strict=False):
            exact = estimate.exact(owners, each) * on[owners]
            is_off = exact - terms.values(x, len(on))[owners] > error
            changed |= estimate.add_knots(owners[is_off], each[is_off])
        return changed

    def learn_from_optimum(self, schedule: Schedule) -> bool:
        generators, (unit, period) = self._horizon[Generators], np.nonzero(schedule.on)
        owners, x = unit * self._horizon.periods + period, schedule.p[unit, period]
        smooth, changed = self._is_convex[unit], False
        step = BESIDE * (generators.most - generators.least)[unit, period]
        for estimate in self._estimates:
            changed |= estimate.add_knots(owners, x)
            if changed and not self._is_committed:
                beside = np.r_[(x - step)[smooth], (x + step)[smooth]]
                estimate.add_knots(np.tile(owners[smooth], 2), beside)
        return changed


def _tighten_pieces(model: Model, terms: Terms) -> None:
    """A piece above the limit on starting or stopping is empty in such a period: KOW (46)–(48)."""
    horizon, pieces, ramps = model.horizon, terms.pieces, model.horizon[Ramps]
    owner, unit = pieces.cells.owner, pieces.cells.owner // horizon.periods
    rows = np.where(terms.is_binary[pieces.run], NONE, terms.limits)
    at_start = np.clip(pieces.cells.right - ramps.start_mw[unit, 0], 0, pieces.width)
    at_stop = np.clip(pieces.cells.right - ramps.stop_mw.ravel()[owner], 0, pieces.width)
    at_stop = with_next_stop(at_start, at_stop, horizon[Commitment].min_up[unit, 0] < 2)
    model.program.add(rows, model.status.start.ravel()[owner], at_start)
    model.program.add(rows, shifted(model.status.stop, -1).ravel()[owner], at_stop)


def _add_capacity_rows(model: Model) -> None:
    """Σ high·u ≥ demand + reserve, and Σ low·u ≤ demand, less what all else can inject.

    They follow from the other rows, but HiGHS derives its strongest cuts from them.
    """
    program, horizon, status = model.program, model.horizon, model.status
    generators, (at_start, at_stop) = horizon[Generators], horizon[Ramps].cuts(horizon)
    least, most = (end[horizon.size :].sum(axis=0) for end in horizon.injections[1:])
    at_stop = with_next_stop(at_start, at_stop, horizon[Commitment].min_up < 2)
    rows = program.rows(horizon.demand + horizon[Reserve].required - most, np.inf)
    program.add(rows, status.on, generators.high)
    program.add(rows, status.start, -at_start)
    program.add(rows, shifted(status.stop, -1), -at_stop)
    program.add(program.rows(-np.inf, horizon.demand - least), status.on, generators.low)


class Relaxation:
    def __init__(self, task: Task) -> None:
        self.task, self._merged = task, merge(task.horizon, task.is_convex)
        is_convex = task.is_convex[[group[0] for group in self._merged.groups]]
        curves = _CurvesBelow(task, self._merged.horizon, is_convex)
        self._formulation = task.formulation(curves, self._merged.horizon)
        self.build()
        task.plain_bound = self.model.program.least_cost()

    def build(self) -> None:
        """The model as far as it has been refined."""
        self.model, features = Model(self._formulation), self.task.horizon.features
        if "commitment" in features and Shortcut.CAPACITY_ROWS.suits(features):
            _add_capacity_rows(self.model)

    def schedule(self, x: Floats) -> Schedule:
        counts = (np.rint(values_of(each, x)).astype(np.int64) for each in self.model.status)
        return self._merged.dealt(self.model.schedule(x), *counts)

    def start(self, schedule: Schedule) -> tuple[Ints, Floats]:
        """The model's integers for a schedule."""
        flags = schedule.on, *self.task.horizon[Commitment].changes(schedule.on)
        counts = (self._merged.summed(each).ravel() for each in flags)
        parts = list(zip(map(np.ravel, self.model.status), counts, strict=True))
        for refinement in self.model.refinements:
            parts += refinement.start(self._merged.averaged(schedule))
        columns, values = map(np.concatenate, zip(*parts, strict=True))
        return columns[columns > ONE], values[columns > ONE]

    def learn(self, x: Floats) -> bool:
        """Make the next model exact where this solution shows that it is not."""
        return sum(each.learn(self.model, x) for each in self.model.refinements) > 0

    def learn_from_optimum(self, schedule: Schedule) -> bool:
        averaged = self._merged.averaged(schedule)
        return sum(each.learn_from_optimum(averaged) for each in self.model.refinements) > 0
