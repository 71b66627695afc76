"""Weighted sums of cost and emission on stretches of output."""

from eedispatch.solvers.curves import curve_at
from eedispatch.solvers.fleet import Floats, Ints, Records
from eedispatch.solvers.jit import entry

AT_LEFT, AT_RIGHT, SLOPE_LEFT, SLOPE_RIGHT, LEAST_CURVED, MOST_CURVED = range(6)  # as in `Samples`


@entry
def sample_cells(
    curves: Records,
    points: Floats,
    weights: Floats,
    shape: Ints,
    left: Floats,
    right: Floats,
    out: Floats,
) -> None:
    """Add to the six rows of `out`. On each cell, both curves must have a monotone curvature."""
    for quantity in range(2):
        weight = weights[quantity]
        for k in range(len(shape) if weight else 0):
            curve, middle = curves[quantity, shape[k]], (left[k] + right[k]) / 2
            a = curve_at(curve, points, left[k], middle)
            b = curve_at(curve, points, right[k], middle)
            out[AT_LEFT, k] += weight * a[0]
            out[AT_RIGHT, k] += weight * b[0]
            out[SLOPE_LEFT, k] += weight * a[1]
            out[SLOPE_RIGHT, k] += weight * b[1]
            out[LEAST_CURVED, k] += weight * min(a[2], b[2])
            out[MOST_CURVED, k] += weight * max(a[2], b[2])


@entry
def make_convex(first: Ints, middle: Ints, width: Floats, outward: Floats, inward: Floats) -> None:
    """Turn slopes into those of a convex curve that touches at the centre and is nowhere lower.

    Curve j has the pieces first[j]:first[j + 1], and its centre starts piece middle[j]. `outward`
    has each piece's greatest slope going right, and `inward` its least. The result is in `outward`.
    """
    for j in range(len(middle)):
        slope, above = -1e300, 1e300
        for k in range(middle[j], first[j + 1]):
            if width[k] > 0:
                slope = max(slope, outward[k])
                above = min(above, slope)
            outward[k] = slope if slope > -1e300 else 0.0
        for k in range(middle[j] - 1, first[j] - 1, -1):
            if width[k] > 0:
                above = min(above, inward[k])
            outward[k] = above if above < 1e300 else 0.0
