"""Local prices: how the objective moves with the demand and with a cap, near a given dispatch.

Every tolerance here is a part of the figures that it compares, so no choice of units moves a price.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eedispatch.solvers import model
from eedispatch.solvers.balance import Constraints, constraints_of
from eedispatch.solvers.curves import curve_at
from eedispatch.solvers.fleet import Fleet, Floats, Objective, Records
from eedispatch.solvers.jit import entry

NEAR = 1e-8  # a unit within this part of its size of a kink, a limit or a zone counts as at it
CAP_ROUNDING = 1e-11  # totals closer than this part of their terms' size cannot be told apart
BINDING = 1e-9  # a cap that leaves less than this part of that size unused may be binding


@dataclass(frozen=True)
class LocalPrices:
    demand: float | None  # per MW delivered; None if no more can be delivered at a finite price
    cap: float | None  # what one more unit of cap saves; None if that is not finite


@entry
def one_sided_slopes(
    constraints: Constraints, curves: Records, points: Floats, p: Floats, way: float, out: Floats
) -> None:
    """Fill in the (2, 2, n) slopes and curvatures of both quantities, above `p` or below it.

    They are NaN for a unit that cannot move that way.
    """
    for i in range(len(p)):
        side = p[i] + way * NEAR * max(abs(constraints.low[i]), abs(constraints.high[i]))
        free = False
        for k in range(constraints.first_segment[i], constraints.first_segment[i + 1]):
            low, high = constraints.segments[k, 0], constraints.segments[k, 1]
            free |= low <= p[i] <= high and low < side < high
        for quantity in range(2):
            _, slope, curvature = curve_at(curves[quantity, i], points, p[i], side)
            out[0, quantity, i] = slope if free else np.nan
            out[1, quantity, i] = curvature


@dataclass(frozen=True)
class _Moves:
    """The units that can move one way. All figures are per MW delivered."""

    objective: Floats
    capped: Floats
    doubt: Floats  # how far `capped` may be off, when the total itself is known only to rounding

    def at(self, mu: float) -> Floats:
        return self.objective + mu * self.capped


def _moves(fleet: Fleet, objective: Objective, p: Floats, way: float, size: float) -> _Moves:
    out = np.empty((2, 2, fleet.size))
    one_sided_slopes(constraints_of(fleet), fleet.curves, fleet.points, p, way, out)
    free = ~np.isnan(out[0, 0])
    slopes = out[0][:, free] / model.delivery_rates(fleet, p)[free]
    own = np.array([objective.cost, objective.emission]) @ slopes
    if not size or objective.cap is None:
        return _Moves(own, own, own)
    capped, own_loss = slopes[objective.cap.quantity], np.zeros(fleet.size)
    own_loss[: len(fleet.b0)] = np.abs(fleet.b.diagonal())
    curvature = np.abs(out[1, objective.cap.quantity, free]) + 2 * own_loss[free] * np.abs(capped)
    doubt = np.sqrt(2 * CAP_ROUNDING * size * np.where(curvature < 1e50, curvature, 0))
    return _Moves(own, capped, doubt + 1e-13 * np.abs(capped))


def local_prices(fleet: Fleet, objective: Objective, p: Floats) -> LocalPrices:
    size = 0.0  # of the capped total's terms, if the cap is reached
    if cap := objective.cap:
        values = model.unit_values(fleet, cap.quantity, p)
        size = float(np.abs(values).sum() + abs(cap.limit)) or math.ulp(0)
        size *= bool(cap.limit - values.sum() <= BINDING * size)
    up = _moves(fleet, objective, p, 1.0, size)
    if not size or not len(up.objective):
        return LocalPrices(float(up.objective.min()) if len(up.objective) else None, 0.0)
    return _prices_at_cap(up, _moves(fleet, objective, p, -1.0, size))


def _first(holds: Callable[[float], bool], start: float, scale: float) -> float:
    """The least μ from `start` on at which a rising condition holds; infinite if there is none."""
    if holds(start):
        return start
    low, high = start, start + scale
    while not holds(high):
        if high > 1e15 * scale:
            return math.inf
        low, high = high, 16 * high
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _prices_at_cap(up: _Moves, down: _Moves) -> LocalPrices:
    """The least that one more MW costs when the capped total may not rise.

    That is a linear programme over which units rise and fall. In its dual, the cap has a price μ at
    which no exchange between two units pays, and the MW costs the most that such a μ allows.
    """
    scale = (float(np.abs(up.objective).max()) or 1.0) / (float(np.abs(up.capped).max()) or 1.0)

    def exchange(mu: float) -> tuple[float, float]:
        """What the best exchange would save at μ, beyond rounding, and the slope of that in μ."""
        if not len(down.objective):
            return -math.inf, 0.0
        i, j = np.argmin(up.at(mu)), np.argmax(down.at(mu))
        terms = np.abs([up.objective[i], down.objective[j], mu * up.capped[i], mu * down.capped[j]])
        saving = down.at(mu)[j] - up.at(mu)[i] - 1e-13 * terms.sum()
        return float(saving), float(down.capped[j] - up.capped[i])

    def is_settled(mu: float) -> bool:  # or as nearly as the dispatch's own rounding allows
        saving, slope = exchange(mu)
        return saving <= 0 or slope >= 0

    def is_highest(mu: float) -> bool:
        saving, slope = exchange(mu)
        return (saving > 0 and slope > 0) or bool(up.capped[np.argmin(up.at(mu))] <= 0)

    least = _first(is_settled, 0.0, scale)
    at_least_total = (down.capped - down.doubt).max(initial=-math.inf) <= (
        up.capped + up.doubt
    ).min()
    if at_least_total and (up.capped - up.doubt).min() > 0:  # every further MW breaks the cap
        return LocalPrices(None, least if _is_sure(up, down, least) else None)
    if math.isinf(least) or (at_least_total and not _is_sure(up, down, least)):
        return LocalPrices(None, None)
    highest = _first(is_highest, least, scale)
    return LocalPrices(float(up.at(highest).min()) if highest < math.inf else None, least)


def _is_sure(up: _Moves, down: _Moves, mu: float) -> bool:
    """Whether μ rests on a true difference between two units, and not on their rounding."""
    if mu == 0 or math.isinf(mu):
        return mu == 0
    i, j = np.argmin(up.at(0.999 * mu)), np.argmax(down.at(0.999 * mu))
    return bool(up.capped[i] - down.capped[j] > up.doubt[i] + down.doubt[j])
