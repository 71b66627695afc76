"""The exact formulas, in NumPy and SciPy.

Every reported figure comes from here. The kernels share no code with this module, so it also
serves as an independent check on what they return.
"""

import numpy as np
import scipy  # which loads each of its parts on first use

from eedispatch.solvers.fleet import (
    COST,
    EMISSION,
    UP_TO,
    Cap,
    Fleet,
    Floats,
    Ints,
    Objective,
    Record,
    Records,
)

LEAST_RATE = 1e-6  # MW delivered per MW: with less, more output does not deliver more


def wind_expectations(curves: Records, p: Floats) -> tuple[Floats, Floats]:
    """Expected shortfall (10) and surplus (11), in MW, of wind units scheduled at `p`."""
    shape, scale, rated = curves["weibull_shape"], curves["weibull_scale"], curves["rated_mw"]
    speed_per_mw = (curves["rated_speed"] - curves["cut_in"]) / rated
    storm = np.exp(-((curves["cut_out"] / scale) ** shape))

    def area(w: Floats) -> Floats:
        """An antiderivative of Prob(W > w)."""
        speed = curves["cut_in"] + w * speed_per_mw
        reduced = (speed / scale) ** shape
        calm = reduced < 1e-17  # the survival function is 1 here, and the power may underflow
        mean_speed = scale * scipy.special.gamma(1 + 1 / shape)
        below = np.where(calm, speed, mean_speed * scipy.special.gammainc(1 / shape, reduced))
        return np.asarray(below / speed_per_mw - storm * w)

    at_zero, at_p, at_rated = area(np.stack([0 * rated, np.clip(p, 0, rated), rated]))
    return np.maximum(p - (at_p - at_zero), 0), at_rated - at_p + np.maximum(-p, 0)


def rows_of(curve: Record, points: Floats) -> Floats:
    """The curve's points or fuels."""
    return points[curve["first_point"] : curve["end_point"]]


def fuel_in_use(fuels: Floats, p: Floats) -> Ints:
    return np.asarray(np.searchsorted(fuels[:-1, UP_TO], p), np.int64)


def _on_fuels(fuels: Floats, p: Floats) -> Floats:
    _, origin, square, linear, constant, ripple, rate = fuels[fuel_in_use(fuels, p)].T
    value = (square * p + linear) * p + constant + ripple * np.abs(np.sin(rate * (origin - p)))
    return np.asarray(value)


def on_points(points: Floats, p: Floats) -> Floats:
    mw, value = points[:, 0], points[:, 1]
    k = np.searchsorted(mw[1:-1], p) + 1
    share = (p - mw[k - 1]) / (mw[k] - mw[k - 1])
    return np.asarray((1 - share) * value[k - 1] + share * value[k])


def curve_values(curves: Records, points: Floats, p: Floats) -> Floats:
    """Cost (3, 4) or emission (18, 19) per hour of each curve at its output.

    `curves` and `p` are both (n,), or both (n, periods). Along a row, curves are of one kind.
    """
    values: Floats = (curves["quadratic"] * p + curves["linear"]) * p + curves["constant"]
    ripple = np.sin(curves["valve_frequency"] * (curves["valve_origin"] - p))
    values += curves["valve_amplitude"] * np.abs(ripple)
    values += curves["exp_amplitude"] * np.exp(curves["exp_rate"] * p)
    first = curves if curves.ndim == 1 else curves[:, 0]
    for i in first["end_point"].nonzero()[0]:
        on_rows = _on_fuels if first["has_fuels"][i] else on_points
        if (curves["first_point"][i] == first["first_point"][i]).all():
            values[i] += on_rows(rows_of(first[i], points), p[i])
        else:
            values[i] += [
                on_rows(rows_of(c, points), x) for c, x in zip(curves[i], p[i], strict=True)
            ]
    wind = first["rated_mw"].nonzero()[0]
    if len(wind):
        shortfall, surplus = wind_expectations(curves[wind], p[wind])
        values[wind] += curves["shortfall"][wind] * shortfall + curves["surplus"][wind] * surplus
    return values


def unit_values(fleet: Fleet, quantity: int, p: Floats) -> Floats:
    """Each unit's COST or EMISSION per hour at the outputs `p`, shape (n,)."""
    return curve_values(fleet.curves[quantity], fleet.points, p)


def totals(fleet: Fleet, p: Floats) -> tuple[float, float]:
    """Cost (1) and emission (16) per hour."""
    return float(unit_values(fleet, COST, p).sum()), float(unit_values(fleet, EMISSION, p).sum())


def objective_at(fleet: Fleet, objective: Objective, p: Floats) -> float:
    """The objective of a dispatch. A quantity without weight is not computed."""
    cost = float(unit_values(fleet, COST, p).sum()) if objective.cost else 0.0
    emission = float(unit_values(fleet, EMISSION, p).sum()) if objective.emission else 0.0
    return objective.value(cost, emission)


def losses(fleet: Fleet, p: Floats) -> float:
    """Transmission losses in MW (15)."""
    lossy = p[: len(fleet.b0)]
    return float(lossy @ fleet.b @ lossy + fleet.b0 @ lossy + fleet.b00)


def delivered(fleet: Fleet, p: Floats) -> float:
    """What reaches the demand, in MW (14)."""
    return float(p.sum()) - losses(fleet, p)


def delivery_rates(fleet: Fleet, p: Floats) -> Floats:
    """MW delivered per extra MW of each unit's output."""
    m = len(fleet.b0)
    rates = np.ones(fleet.size)
    rates[:m] -= fleet.b0 + 2 * fleet.b @ p[:m]
    return rates


def least_delivery_rates(fleet: Fleet) -> Floats:
    """The least of each unit's delivery rate over all outputs within the ranges."""
    m = len(fleet.b0)
    low, high = fleet.low, fleet.high
    rates = delivery_rates(fleet, (low + high) / 2)
    rates[:m] -= np.abs(fleet.b) @ (high - low)[:m]
    return rates


def meets_cap(fleet: Fleet, cap: Cap, p: Floats) -> bool:
    """Whether the capped total is within its limit, but for the rounding of the sum."""
    values = unit_values(fleet, cap.quantity, p)
    return bool(values.sum() <= cap.limit + 2e-12 * (np.abs(values).sum() + abs(cap.limit)))
