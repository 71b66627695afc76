"""Each curve as a convex one of straight pieces, which touches it at a guess and is nowhere lower.

The knots close in on the outputs from step to step.
"""

from dataclasses import replace

import numpy as np

from eedispatch.solvers.components import Accounts, Losses, Model, Refinement, Schedule
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.linear.cells import Cells, Sampler, Samples
from eedispatch.solvers.linear.kernels.pieces import make_convex
from eedispatch.solvers.linear.program import NONE, ONE
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.tolerances import BALANCED_MW, CHECKED_MW

OFFSETS = np.array([-16, -4, -2, -1, 1, 2, 4, 16])  # of the moving knots, in steps
FEW_OFFSETS = np.array([-4, -1, 1, 4])
FEW, MANY = 500, 5_000  # curves. With more, the knots are fewer and stop sooner
FINEST, FINE, COARSE = 1e-7, 2e-5, 5e-4  # the last step for each, as a part of a range
NEARBY_CELLS = 2  # either side, on a curve that is not convex
NARROW_MW = 1e-2  # across less, a chord is mostly rounding
PRICE_RANGE = 1e-2, 1e3  # of the price on the losses' curvature, in typical slopes
FREE_STEPS, GROWTH = 25, 1.5  # then that price grows, so that the balance is sure to close


def neighbourhood(task: Task, guess: Schedule) -> tuple[Cells, Schedule] | None:
    """The cells that each running output may move in, and the guess within them."""
    cells, owners, p = task.cells, np.flatnonzero(guess.on), guess.p.copy()
    p[: task.horizon.size] *= guess.on
    if not np.isin(owners, cells.owner).all():
        return None
    x = p.ravel()[owners]
    near = cells.holding(owners, x)
    after, before = np.minimum(near + 1, len(cells.owner) - 1), np.maximum(near - 1, 0)
    for other, is_near in (
        (after, np.abs(cells.left[after] - x) < CHECKED_MW + (x - cells.right[near])),
        (before, x - cells.right[before] < CHECKED_MW),
    ):
        at = [np.clip(x, cells.left[k], cells.right[k]) for k in (near, other)]
        here, there = (task.sample(owners, each, each).at_left for each in at)
        is_better = (np.abs(at[0] - x) >= CHECKED_MW) | (there < here)  # at a jump, the cheaper
        near = np.where((cells.owner[other] == owners) & is_near & is_better, other, near)
    p.ravel()[owners] = np.clip(x, cells.left[near], cells.right[near])
    home = np.full(guess.on.size, NONE)
    home[owners] = near
    home, stretch = home[cells.owner], np.cumsum(~cells.joins_previous)
    is_bent = np.isin(cells.owner, cells.owner[cells.sampled(task.sample).least_curved < 0])
    is_nearby = np.abs(np.arange(len(home)) - home) <= NEARBY_CELLS
    kept = (home != NONE) & (stretch == stretch[home]) & (is_nearby | ~is_bent)
    return cells.only(kept), replace(guess, p=p)


class CurvesAbove(Refinement):
    """Its owners are the running outputs, and then any other injection that causes losses."""

    def __init__(
        self, task: Task, cells: Cells, guess: Schedule, step: float, finest: float
    ) -> None:
        self._task, self.schedule = task, guess
        horizon, losses = task.horizon, task.horizon[Losses]
        self._curvature = np.zeros(guess.p.shape)
        self._curvature[losses.rows] = np.abs(losses.b).sum(axis=1)[:, None]
        others = guess.on.size + np.flatnonzero(self._curvature[horizon.size :])
        low, high = (end.ravel()[others] for end in horizon.injections[1:])
        self._owners, owner = np.unique(np.r_[cells.owner, others], return_inverse=True)
        self._outputs = len(self._owners) - len(others)
        self._cells = cells = Cells(owner, np.r_[cells.left, low], np.r_[cells.right, high])
        first = np.searchsorted(cells.owner, np.arange(len(self._owners) + 1))
        self._low, self._high = cells.left[first[:-1]], cells.right[first[1:] - 1]
        is_curved = self._curvature.ravel()[self._owners] > 0
        for sample in (task.sample, task.sample_capped):
            is_curved[cells.owner[self._sampled(cells, sample).is_curved]] = True
        self._curved = np.flatnonzero(is_curved & (self._high > self._low))
        count = len(self._curved)
        self._steps = np.full(count, step)
        self._finest = max(finest, FINEST if count < FEW else COARSE if count > MANY else FINE)
        self._offsets = FEW_OFFSETS if count > MANY else OFFSETS
        self._price = np.full(horizon.periods, task.slope)
        self._cap_margin = 0.0

    def _sampled(self, cells: Cells, sample: Sampler) -> Samples:
        """Only the outputs have curves."""
        end = np.searchsorted(cells.owner, self._outputs)
        own = sample(self._owners[cells.owner[:end]], cells.left[:end], cells.right[:end])
        rest = np.zeros(len(cells.owner) - end)
        return Samples(*(np.r_[each, rest] for each in own)) if len(rest) else own

    def _slopes(
        self, pieces: Cells, first: Ints, middle: Ints, sample: Sampler, bend: Floats | float
    ) -> Floats:
        a, b, slope_a, slope_b, least, _ = self._sampled(pieces, sample)
        width = pieces.right - pieces.left
        chord = (b - a) / np.maximum(width, NARROW_MW)
        chord = np.where(width > NARROW_MW, chord, (slope_a + slope_b) / 2)
        outward = np.where(least < 0, np.maximum(np.maximum(slope_a, slope_b), chord), chord) + bend
        inward = np.where(least < 0, np.minimum(np.minimum(slope_a, slope_b), chord), chord) + bend
        make_convex(first, middle, width, outward, inward)
        return np.asarray(outward)

    def _pieces(self, x: Floats) -> tuple[Cells, Ints]:
        """Between the cells' edges, the guess and the moving knots; and each owner's first."""
        cells, curved, every = self._cells, self._curved, np.arange(len(x))
        reach = (self._steps * (self._high - self._low)[curved])[:, None] * self._offsets
        moving = np.clip(x[curved, None] + reach, self._low[curved, None], self._high[curved, None])
        owner = np.r_[cells.owner, every, np.repeat(curved, len(self._offsets))]
        left = np.r_[cells.left, x, moving.ravel()]
        order = np.lexsort((left, owner))
        owner, left = owner[order], left[order]
        first = np.searchsorted(owner, np.arange(len(x) + 1))
        right = np.roll(left, -1)
        right[first[1:] - 1] = self._high
        return Cells(owner, left, right), first

    def add_to(self, model: Model) -> None:
        task, program, count = self._task, model.program, len(self._owners)
        x = np.clip(self.schedule.p.ravel()[self._owners], self._low, self._high)
        pieces, first = self._pieces(x)
        owner = pieces.owner
        width = pieces.right - pieces.left
        is_below = pieces.left < x[pieces.owner]
        middle = first[:-1] + np.bincount(owner, is_below, count).astype(np.int64)
        moves = program.columns(-width * is_below, width * ~is_below)  # away from the guess
        every = np.r_[np.arange(count), owner]
        parts, weights = np.r_[np.full(count, ONE), moves], np.r_[x, np.ones(len(moves))]
        p, own = model.p.ravel(), every < self._outputs
        outputs, others = p[: self.schedule.on.size], p[self._owners[self._outputs :]]
        program.equate(outputs, self._owners[every[own]], parts[own], weights[own], defines=True)
        program.equate(
            others, every[~own] - self._outputs, parts[~own], weights[~own], defines=False
        )
        damping = (self._curvature * self._price).ravel()[self._owners][owner]
        bend = damping * (pieces.left + pieces.right - 2 * x[owner])
        program.charge(moves, self._slopes(pieces, first, middle, task.sample, bend))
        if task.objective.cap:
            slopes = self._slopes(pieces, first, middle, task.sample_capped, 0.0)
            values = self._sampled(Cells(np.arange(count), x, x), task.sample_capped).at_left
            program.add(model.cap, moves, task.cap_scale * slopes)
            program.add(model.cap, ONE, task.cap_scale * (values.sum() + self._cap_margin))

    def learn(self, model: Model, x: Floats) -> bool:
        """Move to the solution. A step shrinks unless its output went far."""
        task, before, self.schedule = self._task, self.schedule.p, model.schedule(x)
        self.schedule.p[: task.horizon.size] *= self.schedule.on
        p = self.schedule.p.ravel()
        p[self._owners] = np.clip(p[self._owners], self._low, self._high)
        moved = np.abs(p - before.ravel())[self._owners[self._curved]]
        travel = moved / (self._high - self._low)[self._curved]
        is_far = travel > 3 * self._steps
        is_fine = (self._steps <= self._finest).all() and not is_far.any()
        self._steps = np.where(is_far, travel / 2, np.maximum(self._steps / 4, self._finest))
        if not is_fine:
            return True
        accounts = Accounts(task.horizon, self.schedule)
        if not accounts.meets_cap(task.objective):
            self._cap_margin = 4 * self._cap_margin + BALANCED_MW / task.cap_scale
            return True
        return bool(self._curvature.any() and np.abs(accounts.imbalance).max() >= BALANCED_MW)

    def damp(self, duals: Floats, steps: int) -> None:
        """Weigh the losses' curvature by the duals of the balance."""
        least, most = (self._task.slope * end for end in PRICE_RANGE)
        self._price = np.clip(np.abs(duals), least, most) * GROWTH ** max(steps - FREE_STEPS, 0)
