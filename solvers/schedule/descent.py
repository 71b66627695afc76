"""From any guess to a feasible local optimum with the same commitment, and its prices.

Each step solves a linear programme in which every curve is replaced by a convex one of straight
pieces that touches it at the present outputs and is nowhere lower. The knots close in on the
outputs from step to step. Losses are linearised, with
a proximal term for their curvature.
"""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.cells import Cells, Sampler
from eedispatch.solvers.schedule.constraints.balance import balance
from eedispatch.solvers.schedule.constraints.commitment import fixed_status
from eedispatch.solvers.schedule.constraints.ramps import ramps_and_reserve
from eedispatch.solvers.schedule.constraints.storage import Stores, stored_energy
from eedispatch.solvers.schedule.duals import prices_of
from eedispatch.solvers.schedule.highs import Outcome, Simplex
from eedispatch.solvers.schedule.horizon import Schedule
from eedispatch.solvers.schedule.kernels.pieces import LEAST_CURVED, make_convex
from eedispatch.solvers.schedule.model import Model
from eedispatch.solvers.schedule.program import NONE, ONE
from eedispatch.solvers.schedule.rules import is_feasible
from eedispatch.solvers.schedule.task import Task

OFFSETS = np.array([-16, -4, -2, -1, 1, 2, 4, 16])  # of the moving knots, in steps
NEARBY_CELLS = 2  # either side, on a curve that is not convex
MOST_STEPS = 80
GRACE_S = 0.8
MANY = 5_000  # curves, beyond which the knots are fewer and stop sooner


def _neighbourhood(task: Task, owners: Ints, x: Floats) -> tuple[Cells, Floats] | None:
    """The cells that each running output may move in, owned from 0, and the output within them."""
    cells = task.cells
    near = cells.holding(owners, x)
    if len(owners) and (not len(cells.owner) or (cells.owner[near] != owners).any()):
        return None
    after = np.minimum(near + 1, len(cells.owner) - 1)
    across = (cells.owner[after] == owners) & (
        np.abs(cells.left[after] - x) < 1e-6 + (x - cells.right[near])
    )
    before = np.maximum(near - 1, 0)
    for other, is_near in (
        (after, across),
        (before, (cells.owner[before] == owners) & (x - cells.right[before] < 1e-6)),
    ):
        at = [np.clip(x, cells.left[k], cells.right[k]) for k in (near, other)]
        values = [task.sample(owners, each, each)[0] for each in at]  # at a jump, the cheaper side
        is_tied = np.abs(at[0] - x) < 1e-6
        near = np.where(is_near & (~is_tied | (values[1] < values[0])), other, near)
    place = np.full(task.horizon.low.size, NONE)
    place[owners] = np.arange(len(owners))
    mine, stretch = place[cells.owner], np.cumsum(~cells.joins_previous)
    concave = task.sample(cells.owner, cells.left, cells.right)[LEAST_CURVED] < 0
    home = near[mine] if len(owners) else mine
    kept = (mine != NONE) & (stretch == stretch[home])
    kept &= ~np.isin(cells.owner, cells.owner[concave]) | (
        np.abs(np.arange(len(mine)) - home) <= NEARBY_CELLS
    )
    return Cells(mine, cells.left, cells.right).only(kept), np.clip(
        x, cells.left[near], cells.right[near]
    )


@dataclass(frozen=True)
class _Step:
    model: Model
    stores: Stores
    balance: Ints
    reserve: Ints
    limits: list[Ints]
    elastic: Ints


class Descent:
    def __init__(self, task: Task, guess: Schedule, step: float, finest: float) -> None:
        self._task, self._guess, horizon = task, guess, task.horizon
        self._books, self._owners = Accounts(horizon, guess), np.flatnonzero(guess.on.ravel())
        self._p = guess.p.copy()
        self._p[: horizon.size] *= guess.on
        found = _neighbourhood(task, self._owners, self._p.ravel()[self._owners])
        self._cells, self._is_possible = found[0] if found else task.cells, found is not None
        if found is None:
            return
        cells, count = found[0], len(self._owners)
        self._p.ravel()[self._owners] = found[1]
        first = np.searchsorted(cells.owner, np.arange(count + 1))
        self._low, self._high = cells.left[first[:-1]], cells.right[first[1:] - 1]
        self._damping = np.zeros(self._p.shape)
        self._damping[horizon.losses.rows] = np.abs(horizon.losses.b).sum(axis=1)[:, None]
        is_curved = self._damping.ravel()[self._owners] > 0
        for sample in (task.sample, task.sample_capped):
            curved = sample(self._owners[cells.owner], cells.left, cells.right)[LEAST_CURVED:].any(
                axis=0
            )
            is_curved[cells.owner[curved]] = True
        self._curved = np.flatnonzero(is_curved & (self._high > self._low))
        self._steps = np.full(len(self._curved), step)  # as parts of each range
        is_many = len(self._curved) > MANY
        self._finest = max(finest, 1e-7 if len(self._curved) < 500 else 5e-4 if is_many else 2e-5)
        self._offsets = OFFSETS[np.isin(np.abs(OFFSETS), (1, 4))] if is_many else OFFSETS
        self._direction = np.zeros((horizon.stores, horizon.periods))
        self._price = np.full(horizon.periods, task.slope)
        self._store_step = step
        self._cap_margin = 0.0

    def _slopes(
        self, pieces: Cells, first: Ints, middle: Ints, sample: Sampler, bend: Floats
    ) -> Floats:
        a, b, slope_a, slope_b, least, _ = sample(
            self._owners[pieces.owner], pieces.left, pieces.right
        )
        width = pieces.right - pieces.left
        chord = np.where(width > 1e-2, (b - a) / np.maximum(width, 1e-2), (slope_a + slope_b) / 2)
        outward = np.where(least < 0, np.maximum(np.maximum(slope_a, slope_b), chord), chord) + bend
        inward = np.where(least < 0, np.minimum(np.minimum(slope_a, slope_b), chord), chord) + bend
        make_convex(first, middle, width, outward, inward)
        return np.asarray(outward)

    def _add_curves(self, model: Model) -> None:
        task, program, cells, curved = self._task, model.program, self._cells, self._curved
        x, count = self._p.ravel()[self._owners], len(self._owners)
        reach = (self._steps * (self._high - self._low)[curved])[:, None] * self._offsets
        moving = np.clip(x[curved, None] + reach, self._low[curved, None], self._high[curved, None])
        owner = np.r_[cells.owner, np.arange(count), np.repeat(curved, len(self._offsets))]
        left = np.r_[cells.left, x, moving.ravel()]
        order = np.lexsort((left, owner))
        owner, left = owner[order], left[order]
        first = np.searchsorted(owner, np.arange(count + 1))
        right = np.roll(left, -1)
        right[first[1:] - 1] = self._high
        pieces, is_below = Cells(owner, left, right), left < x[owner]
        middle = first[:-1] + np.bincount(owner, is_below, count).astype(np.int64)
        width = right - left
        moves = program.columns(
            -width * is_below, width * ~is_below
        )  # away from the present output
        every = np.r_[self._owners, self._owners[owner]]
        parts, weights = np.r_[np.full(count, ONE), moves], np.r_[x, np.ones(len(moves))]
        program.equate(model.outputs.ravel(), every, parts, weights, defines=True)
        damping = (self._damping * self._price).ravel()[self._owners][owner] * (
            left + right - 2 * x[owner]
        )
        program.charge(moves, self._slopes(pieces, first, middle, task.sample, damping))
        if task.objective.cap:
            slopes = self._slopes(pieces, first, middle, task.sample_capped, 0 * width)
            values = task.sample_capped(self._owners, x, x)[0]
            program.add(model.cap, moves, task.cap_scale * slopes)
            program.add(model.cap, ONE, task.cap_scale * (values.sum() + self._cap_margin))

    def _damp_stores(self, model: Model) -> None:
        """The proximal term of stores that cause losses, on knots like those of the curves."""
        horizon, program = self._task.horizon, model.program
        row, period = np.nonzero(self._damping[horizon.size :])
        row += horizon.size
        low, high = (end[row, period, None] for end in horizon.output_range)
        knots = (high - low) * np.r_[0, self._store_step * OFFSETS[OFFSETS > 0], 1 + OFFSETS[-1]]
        slopes = (self._damping * self._price)[row, period, None] * (knots[:, 1:] + knots[:, :-1])
        rows = program.rows(self._p[row, period], self._p[row, period])
        program.add(rows, model.p[row, period])
        for way in (1.0, -1.0):
            moves = program.columns(0.0, np.diff(knots))
            program.add(rows[:, None], moves, way)
            program.charge(moves, slopes)

    def _build(self) -> _Step:
        task, horizon = self._task, self._task.horizon
        model = Model(horizon, task.objective, task.cap_scale, np.ones(horizon.size))
        program, rates = model.program, horizon.losses.rates(self._p)
        model.status = fixed_status(model, self._books)
        self._add_curves(model)
        stores = stored_energy(model, self._direction)
        self._damp_stores(model)
        rows = balance(
            model, rates, horizon.losses.at(self._p) - ((1 - rates) * self._p).sum(axis=0)
        )
        # Where a linearisation may have no solution, these let the next step start from nearer.
        soft = np.r_[np.tile(rows.ravel(), 2) if horizon.has_losses else [], model.cap].astype(
            np.int64
        )
        elastic = program.columns(0.0, 0.0, where=soft != NONE)
        program.add(soft, elastic, np.where(np.arange(len(soft)) < len(soft) // 2, 1.0, -1.0))
        program.charge(elastic, 1e5 * task.slope)
        step = _Step(model, stores, rows, ramps_and_reserve(model), [], elastic[elastic != NONE])
        task.limits.add_to(model, step.limits)
        return step

    def _advance(self, step: _Step, outcome: Outcome, count: int) -> bool:
        """Move to the solution. True if nothing is left to do."""
        assert outcome.x is not None and outcome.duals is not None
        task, horizon = self._task, self._task.horizon
        p = step.model.schedule(outcome.x).p
        p.ravel()[self._owners] = np.clip(p.ravel()[self._owners], self._low, self._high)
        owners, moved = self._owners[self._curved], np.abs(p - self._p)
        travel = moved.ravel()[owners] / (self._high - self._low)[self._curved]
        is_far = travel > 3 * self._steps
        is_fine = bool((self._steps <= self._finest).all() and not is_far.any())
        self._steps = np.where(is_far, travel / 2, np.maximum(self._steps / 4, self._finest))
        wasting = step.stores.wasting(horizon, outcome.x)
        guessed = self._guess.p[horizon.size :]
        wanted = np.where(np.abs(guessed) > 1e-7, guessed, p[horizon.size :])
        self._direction = np.where(wasting, np.where(wanted > 0, 1.0, -1.0), self._direction)
        self._p = p
        books = Accounts(horizon, Schedule(p, self._guess.on, *step.model.unbalanced(outcome.x)))
        is_balanced = np.abs(books.imbalance).max() < 1e-8 or not horizon.has_losses
        if horizon.has_losses:  # the damping grows in the end, so that the balance is sure to close
            price = np.abs(outcome.duals[step.balance[0]])
            self._price = np.clip(price, 1e-2 * task.slope, 1e3 * task.slope) * 1.5 ** max(
                count - 25, 0
            )
            span = (horizon.storage.charge + horizon.storage.discharge)[:, None]
            swing = (moved[horizon.size :] / np.maximum(span, 1e-9)).max(initial=0.0)
            self._store_step = min(max(swing / 2, self._store_step / 4, self._finest), 1.0)
        if task.objective.cap and is_fine and not books.meets_cap(task.objective):
            self._cap_margin = 4 * self._cap_margin + 1e-8 / task.cap_scale
            return False
        return is_fine and is_balanced and not wasting.any()

    def run(self, budget: Budget, *, for_prices: bool = False) -> Schedule | None:
        """Offers each feasible step to the task, and returns the last schedule, feasible or not.

        Once the budget is spent it goes on for a moment, but only until it has a feasible one.
        `for_prices` says that the guess is the task's best, which takes the prices in any case.
        """
        task, schedule = self._task, None
        basis: Any = None
        grace = Budget(max(budget.deadline, time.monotonic()) + GRACE_S)
        for count in range(MOST_STEPS if self._is_possible else 0):
            is_late = budget.interruption() is not None
            if is_late:
                grace = replace(grace, deadline=min(grace.deadline, time.monotonic() + GRACE_S))
            step = self._build()
            simplex = Simplex(step.model.program, task.scale, basis)
            allowed = grace if is_late else replace(grace, monitor=budget.monitor)
            outcome = task.limits.solve(step.model, step.limits, simplex, allowed)
            is_strained = outcome.status == "infeasible" and len(step.elastic) > 0
            if is_strained:
                simplex.set_bounds(step.elastic, 0.0, np.inf)
                outcome = task.limits.solve(step.model, step.limits, simplex, allowed)
            if outcome.x is None:
                task.has_trouble |= outcome.status == "failed"
                break
            basis, is_done = simplex.basis, self._advance(step, outcome, count)
            schedule = Schedule(self._p, self._guess.on, *step.model.unbalanced(outcome.x))
            is_last = is_done or budget.interruption() or count == MOST_STEPS - 1
            if is_last or (count == 0 and task.best is None):
                rows = step.balance, step.reserve, step.limits
                price = partial(prices_of, task, step.model, rows, simplex, outcome, grace)
                is_kept = task.offer(schedule, None if is_strained else price, is_settled=is_done)
                if for_prices and not (is_kept or is_strained) and (is_done or not task.prices):
                    task.prices = price()
            if is_done or grace.interruption() or (is_strained and count > 12):
                break
            if is_last and is_feasible(Accounts(task.horizon, schedule)):
                break
        return schedule


def descend(
    task: Task, guess: Schedule, budget: Budget, step: float = 1 / 32, finest: float = 0.0
) -> Schedule | None:
    """`step` is how far, as a part of each range, the guess may be from the optimum."""
    return Descent(task, guess, step, finest).run(budget)
