"""A beam search over the periods, for a few units while the others keep their outputs."""

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.components import Generators, Losses, Ramps
from eedispatch.solvers.components.ramps import UNLIMITED_MW
from eedispatch.solvers.components.reserve import Reserve
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.linear.sampling import sampler_of, shape_cells
from eedispatch.solvers.methods.paths.kernels.beam import CHOICES, Beam, Period, extend
from eedispatch.solvers.methods.paths.lagrangian import Lagrangian
from eedispatch.solvers.tolerances import NOISE_MW

STATES_AT_ONCE = 500  # between looks at the clock
KINK = 1e-6  # of the typical slope
LOSS_DOUBT = 0.1  # the part by which the next period's losses may differ from the best's
SAME_MW = 1e-4  # states that differ by less are one


def _padded(rows: list[Floats]) -> Floats:
    out = np.full((len(rows), max(map(len, rows)), *rows[0].shape[1:]), np.nan)
    for k, row in enumerate(rows):
        out[k, : len(row)] = row
    return out


class BeamSearch:
    """States are ranked by their cost so far, and the units' priced cost to go on `paths`."""

    def __init__(self, paths: Lagrangian, prices: Floats) -> None:
        self._paths, self._prices, horizon = paths, prices, paths.task.horizon
        self.rng = np.random.default_rng(0)  # for whoever chooses the units
        paths.set_prices(prices)
        self._to_go = [paths.to_go(paths.table, backwards=way)[1] for way in (False, True)]
        generators, losses = horizon[Generators], horizon[Losses]
        self._steps = horizon[Ramps].steps
        cells = shape_cells(generators.shapes, paths.weights)
        samples = cells.sampled(sampler_of(generators.shapes, horizon.hours * paths.weights))
        turn = samples.slope_left - np.roll(samples.slope_right, 1)
        is_kink = ~cells.joins_previous | (turn > KINK * paths.task.slope)
        marks, zones = [], []
        for i, shape in enumerate(generators.shape_of[:, 0]):
            segments = generators.segments(i)
            kinks = np.r_[cells.left[is_kink & (cells.owner == shape)], segments[:, 1]]
            steps = np.array([step[i] for step in self._steps if step[i] < UNLIMITED_MW])
            near = np.unique(np.add.outer(kinks, np.r_[0, steps, -steps]))
            marks.append(near[(near >= segments[0, 0]) & (near <= segments[-1, 1])])
            zones.append(np.r_[-np.inf, segments.ravel(), np.inf].reshape(-1, 2))
        self._marks, self._zones = _padded(marks), _padded(zones)
        self._b, self._b0 = np.zeros((horizon.size,) * 2), np.zeros(horizon.size)
        self._b[np.ix_(losses.rows, losses.rows)] = losses.b
        self._b0[losses.rows] = losses.b0

    def _periods(self, p: Floats, units: Ints, backwards: bool) -> list[Period]:
        paths, horizon, way = self._paths, self._paths.task.horizon, -1 if backwards else 1
        generators, losses, others = horizon[Generators], horizon[Losses], p.copy()
        others[units] = 0
        need = horizon.demand + losses.lost(others) - others.sum(axis=0)
        linear = self._b0[units, None] + 2 * self._b[units] @ others
        rates, b = losses.rates(p)[units], self._b[np.ix_(units, units)]
        low, high = generators.low[units], generators.high[units]
        up, down = (step[units] for step in self._steps[::way])
        doubt = NOISE_MW + ((high - low) * (np.abs(b) @ (high - low))).sum(axis=0) / 4
        own_losses = (p[units] * (b @ p[units] + linear)).sum(axis=0)
        target = need + own_losses + ((rates - 1) * p[units]).sum(axis=0)
        margin = NOISE_MW + LOSS_DOUBT * np.abs(own_losses)
        ahead = np.c_[need + own_losses - margin, need + own_losses + margin]
        if not backwards and len(units) == horizon.size and generators.is_thermal.all():
            ahead[:, 0] += horizon[Reserve].required[0]
        curves, origin = generators.shapes.curves, paths.lattice.origin[units]
        order, periods = list(range(horizon.periods))[::way], []
        for k, (t, then) in enumerate(zip(order, [*order[1:], order[-1]], strict=True)):
            now = [each[:, t] for each in (low, high, rates, linear, p[units])]
            periods.append(
                Period(
                    curves=np.ascontiguousarray(curves[:, generators.shape_of[units, t]]),
                    points=generators.shapes.points,
                    weights=horizon.hours * paths.weights,
                    units=np.array([*now, up, down, low[:, then], high[:, then], origin]),
                    marks=self._marks[units],
                    zones=self._zones[units],
                    b=b if b.any() else np.zeros((0, 0)),
                    to_go=self._to_go[backwards][k],
                    first=paths.lattice.first[units],
                    step=paths.lattice.step,
                    price=float(self._prices[t]),
                    need=float(need[t]),
                    target=float(target[t]),
                    doubt=float(doubt[t]),
                    next_need=ahead[then] if then != t else np.array([-np.inf, np.inf]),
                )
            )
        return periods

    def run(
        self, p: Floats, units: Ints, width: int, backwards: bool, budget: Budget
    ) -> Floats | None:
        """`p` with new outputs for these units; None if the beam dies out or the time is up."""
        n, history = len(units), []
        outputs, costs = np.full((1, n), np.nan), np.zeros(1)
        scratch = np.empty((n, 4, CHOICES + 1)), np.empty((2, n), np.int64), np.empty((7, n + 1))
        for period in self._periods(p, units, backwards):
            slots = (np.empty(width, kind) for kind in (float, float, np.int64, np.int64))
            beam = Beam(
                np.empty((width, n)),
                *slots,
                np.zeros(1, np.int64),
                np.full((2, 16 * width + 1), np.nan),
            )  # type: ignore[call-arg]
            for first in range(0, len(costs), STATES_AT_ONCE):
                end = min(first + STATES_AT_ONCE, len(costs))
                extend(period, outputs, costs, first, end, beam, *scratch)
                if budget.interruption():
                    return None
            if not beam.size[0]:
                return None
            order = np.argsort(beam.score[: beam.size[0]], kind="stable")
            keys = np.rint(beam.outputs[order] / SAME_MW) @ np.sqrt(np.arange(2, n + 2) + 0.1)
            order = order[np.sort(np.unique(keys, return_index=True)[1])]
            outputs, costs = beam.outputs[order], beam.cost[order]
            history.append((outputs, beam.parent[order]))
        found, state = p.copy(), 0
        for k, (outputs, parents) in enumerate(reversed(history)):
            found[units, k if backwards else -1 - k], state = outputs[state], parents[state]
        return found
