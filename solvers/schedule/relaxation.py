"""The general model: every rule as it is, and every curve from below, so its optimum is a bound."""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.cells import Cells, cells_of, sampler_of
from eedispatch.solvers.schedule.constraints.balance import balance
from eedispatch.solvers.schedule.constraints.commitment import free_status
from eedispatch.solvers.schedule.constraints.losses import LossEstimates
from eedispatch.solvers.schedule.constraints.network import Limits
from eedispatch.solvers.schedule.constraints.ramps import (
    capacity_rows,
    ramps_and_reserve,
    tighten_pieces,
)
from eedispatch.solvers.schedule.constraints.storage import Stores, one_direction, stored_energy
from eedispatch.solvers.schedule.estimate import Estimate, Terms
from eedispatch.solvers.schedule.horizon import Horizon, Schedule
from eedispatch.solvers.schedule.merge import merge
from eedispatch.solvers.schedule.model import Model, values_of
from eedispatch.solvers.schedule.program import NONE, ONE
from eedispatch.solvers.schedule.shortcuts import Shortcut
from eedispatch.solvers.schedule.task import Task


@dataclass(frozen=True)
class Built:
    model: Model
    terms: list[Terms]  # of the objective, and of any capped total
    stores: Stores
    discharges: Ints
    balances: list[Ints]
    reserve: Ints
    limits: list[Ints]


class Relaxation:
    def __init__(self, task: Task) -> None:
        self.task, self.is_convex = task, task.is_convex
        self.merged = merge(task.horizon, self.is_convex)
        horizon: Horizon = self.merged.horizon
        is_merged = horizon is not task.horizon
        self.limits = Limits(horizon) if is_merged else task.limits
        cells: Cells = cells_of(horizon, task.weights + task.capped) if is_merged else task.cells
        wanted = (task.weights, task.capped)[: 1 + bool(task.objective.cap)]
        self._estimates = [
            Estimate(cells, sampler_of(horizon, each), 0.01 * task.gap) for each in wanted
        ]
        for estimate in self._estimates:
            estimate.divide(0.2 * task.gap, 6 if horizon.switching else 3)
        self._losses = LossEstimates(horizon) if horizon.losses.b.any() else None
        self._one_way = np.zeros((horizon.stores, horizon.periods), bool)

    def build(self) -> Built:
        task, horizon = self.task, self.merged.horizon
        model = Model(horizon, task.objective, task.cap_scale, self.merged.count)
        model.status, program = free_status(model), model.program
        terms = []
        for k, estimate in enumerate(self._estimates):
            terms.append(
                estimate.add_to(
                    program, model.outputs.ravel(), model.status.on.ravel(), defines=k == 0
                )
            )
            if Shortcut.TIGHT_ROWS.suits(horizon):
                tighten_pieces(model, terms[-1])
        program.charge(terms[0].columns, terms[0].weights)
        program.add(model.cap, terms[-1].columns, task.cap_scale * terms[-1].weights)
        stores = stored_energy(model)
        discharges = one_direction(model, stores, self._one_way)
        if self._losses:
            balances = self._losses.add_to(model)
        else:
            balances = [
                balance(model, horizon.losses.rates(np.zeros(model.p.shape)), horizon.losses.b00)
            ]
        built = Built(model, terms, stores, discharges, balances, ramps_and_reserve(model), [])
        capacity_rows(model)
        self.limits.add_to(model, built.limits)
        return built

    def schedule(self, built: Built, x: Floats) -> Schedule:
        model = built.model
        counts = (values_of(columns, x) for columns in vars(model.status).values())
        return self.merged.dealt(x[model.p], *counts, *model.unbalanced(x))

    def start(self, built: Built, schedule: Schedule) -> tuple[Ints, Floats]:
        """The model's integers for a schedule."""
        books, status, size = (
            Accounts(self.task.horizon, schedule),
            built.model.status,
            len(self.merged.groups),
        )
        on, p = self.merged.summed(schedule.on), self.merged.summed(schedule.p)
        parts = [
            (status.on.ravel(), on.ravel()),
            (status.start.ravel(), self.merged.summed(books.starts).ravel()),
            (status.stop.ravel(), self.merged.summed(books.stops).ravel()),
            (built.discharges.ravel(), (p[size:] > 0).ravel() * 1.0),
            *(terms.start(p[:size].ravel(), on.ravel()) for terms in built.terms),
            *(self._losses.start(p) if self._losses else ()),
        ]
        columns, values = map(np.concatenate, zip(*parts, strict=True))
        kept = (columns != NONE) & (columns != ONE)
        return columns[kept], values[kept]

    def learn_from_solution(self, built: Built, x: Floats) -> bool:
        """Make the model exact where this solution of it shows that it is not. True if it
        changed.
        """
        task, model, horizon = self.task, built.model, self.merged.horizon
        on, p = np.rint(values_of(model.status.on, x)).ravel(), x[model.outputs].ravel()
        owners, changed = np.flatnonzero(on), False
        each = p[owners] / on[owners]
        tolerances = 0.05 * task.tolerance / max(len(owners), 1), 1e-9 / task.cap_scale
        for estimate, terms, tolerance in zip(
            self._estimates, built.terms, tolerances, strict=False
        ):
            is_off = (
                estimate.exact(owners, each) * on[owners] - terms.values(x, len(on))[owners]
                > tolerance
            )
            changed |= estimate.add_knots(owners[is_off], each[is_off])
        relaxed = Limits.relaxed(model, x)
        if self._losses:
            changed |= self._losses.add_knots(relaxed.p, Accounts(horizon, relaxed).imbalance[0])
        wasting = built.stores.wasting(horizon, x) & ~self._one_way
        self._one_way |= wasting | (
            wasting.any(axis=1, keepdims=True)
            & (self._one_way.sum() > 0)
            & (horizon.periods <= 200)
        )
        return self.limits.extend(relaxed) or changed or bool(wasting.any())

    def learn_from_schedule(self, schedule: Schedule) -> bool:
        """Put knots at and beside the outputs of a local optimum."""
        whole, changed = self.task.horizon, False
        unit, period = np.nonzero(schedule.on)
        owners, x = self.merged.group_of[unit] * whole.periods + period, schedule.p[unit, period]
        is_convex = self.is_convex[unit]
        beside = 0.004 * (whole.high - whole.low)[unit, period][is_convex]
        for estimate in self._estimates:
            changed |= estimate.add_knots(owners, x)
            if changed and not whole.switching:
                estimate.add_knots(
                    np.tile(owners[is_convex], 2),
                    np.r_[x[is_convex] - beside, x[is_convex] + beside],
                )
        return (
            bool(self._losses and self._losses.add_knots(self.merged.summed(schedule.p))) or changed
        )
