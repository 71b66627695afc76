"""A bound for large fleets without losses, whose like units share the spacing of their valve
points.

Each unit sits in one valley of its reduced curve. The valleys' lowest points then add up to few
distinct totals, which are listed with their least cost. What a total lacks of the demand is made up
on the valleys' sides, at no less than their convex hulls cost.
"""

from itertools import pairwise

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.linear.cells import Cells
from eedispatch.solvers.methods.stalled.reduced import Reduced

MOST_CELLS, MOST_TOTALS = 30_000, 200_000
SAME_MW = 1e-7
HALVINGS, FINEST_MW = 12, 0.05  # of the cells


def _hull(x: Floats, y: Floats) -> list[tuple[float, float]]:
    """The slope and width of each piece of the lower hull from the origin to the right."""
    hull = [(0.0, 0.0)]
    for point in sorted(zip(x[x > 0].tolist(), y[x > 0].tolist(), strict=True)):
        if point[0] == hull[-1][0]:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (point[0] - x0) < (point[1] - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append(point)
    return [((y1 - y0) / (x1 - x0), x1 - x0) for (x0, y0), (x1, y1) in pairwise(hull)]


def _cost_of_moving(pieces: list[tuple[float, float]], amounts: Floats) -> Floats:
    slopes, widths = np.array([(0.0, 0.0), *sorted(pieces)]).T
    return np.asarray(
        np.interp(amounts, np.cumsum(widths), np.cumsum(slopes * widths), right=np.inf)
    )


def bound_by_valleys(reduced: Reduced, cells: Cells, budget: Budget) -> float:
    cells, ends, bound = reduced.floors(cells)
    for _ in range(HALVINGS):
        if len(cells.owner) < MOST_CELLS:
            is_wide = cells.right - cells.left > FINEST_MW
            cells, ends, bound = reduced.floors(cells.divided(1 + is_wide))
    valley, outputs = np.cumsum(~cells.joins_previous), np.array([cells.left, cells.right])
    totals, costs = np.zeros(1), np.zeros(1)
    rising, falling = list[tuple[float, float]](), list[tuple[float, float]]()
    for mine in np.split(np.arange(len(valley)), np.flatnonzero(np.diff(cells.owner)) + 1):
        bottoms, sides = [], []
        for part in np.split(mine, np.flatnonzero(np.diff(valley[mine])) + 1):
            points = np.array([outputs[:, part].ravel(), ends[:, part].ravel()])
            bottoms.append(points[:, points[1].argmin()])
            sides.append(points - bottoms[-1][:, None])
        (x, y), (output, cost) = np.hstack(sides), np.array(bottoms).T
        rising += _hull(x, y)
        falling += _hull(-x, y)
        totals, costs = np.add.outer(totals, output).ravel(), np.add.outer(costs, cost).ravel()
        if len(bottoms) > 1:
            order = np.argsort(costs)[: np.count_nonzero(costs <= max(reduced.best - bound, 0))]
            order = order[np.unique(np.rint(totals[order] / SAME_MW), return_index=True)[1]]
            totals, costs = totals[order], costs[order]
        if len(totals) > MOST_TOTALS or budget.interruption():
            return bound
    lacking = reduced.need - totals
    amounts = np.maximum(np.abs(lacking) - SAME_MW * reduced.units, 0)
    costs += np.where(
        lacking > 0, _cost_of_moving(rising, amounts), _cost_of_moving(falling, amounts)
    )
    return min(bound + float(costs.min(initial=np.inf)), reduced.best)
