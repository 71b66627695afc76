"""A bound for a small fleet whose like units differ in their losses alone.

Replace the losses by their tangent, and let the fleet deliver too much. That loses no dispatch, and
makes like units twins again: the one that delivers more of each MW may be taken to run higher. This
problem is quick to solve. Where its optimum strays from the tangent's point, the ranges are split
between the two, and that side gets a tangent of its own.
"""

import heapq
import math
from itertools import count

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Fleet, Floats, narrowed
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.model import delivered
from eedispatch.solvers.proof.driver import prove
from eedispatch.solvers.proof.setup import diagonal_envelopes
from eedispatch.solvers.tolerances import CHECKED_MW


def _with_tangent_losses(fleet: Fleet, p: Floats) -> Fleet:
    """A last unit takes any surplus, at no cost."""
    lossy, shares = len(fleet.b0), np.zeros(fleet.size)
    shares[:lossy] = fleet.b0 + 2 * fleet.b @ p[:lossy]
    bends = np.maximum(-diagonal_envelopes(fleet.b)[0], 0)  # if B is indefinite
    b00 = (1 - shares) @ p - delivered(fleet, p) - bends @ (fleet.high - fleet.low)[:lossy] ** 2
    surplus = max(float((1 - shares) @ fleet.high - b00) - fleet.demand, 0.0) + 1
    return Fleet(
        demand=fleet.demand,
        curves=np.hstack([fleet.curves, np.zeros_like(fleet.curves[:, :1])]),
        points=fleet.points,
        segments=np.vstack([fleet.segments, [-surplus, 0]]),
        first_segment=np.append(fleet.first_segment, len(fleet.segments) + 1),
        b=np.zeros((fleet.size, fleet.size)),
        b0=shares,
        b00=float(b00),
    )


def bound_by_tangents(fleet: Fleet, task: Task, p: Floats, budget: Budget) -> float:
    """It offers the dispatches that it meets to the task."""
    objective, order = task.objective, count(1)
    nodes, closed = [(-math.inf, 0, fleet, p)], math.inf
    while nodes and nodes[0][0] < task.value - task.tolerance and not budget.interruption():
        bound, _, within, centre = heapq.heappop(nodes)
        relaxed, starts = _with_tangent_losses(within, centre), [np.append(centre, 0.0)]
        before, goal = task.value, task.value - task.tolerance
        proof = prove(
            relaxed,
            objective,
            gap=task.gap / 2,
            budget=budget,
            starts=starts,
            surplus_is_free=True,
            enough=goal if bound > -math.inf else -math.inf,
            sufficient=goal,
        )
        bound = max(bound, proof.lower_bound)
        if proof.dispatch is None or bound >= task.value - task.tolerance:
            closed = min(closed, bound)
            continue
        x = proof.dispatch[:-1]
        near = prove(within, objective, gap=1.0, budget=budget, starts=[x], most_nodes=1).dispatch
        if near is not None:
            task.offer(task.horizon.running(near[:, None]))
        if task.value < before - task.tolerance / 2 and near is not None:
            heapq.heappush(nodes, (bound, next(order), within, near))
            continue
        i = int(np.abs(x - centre).argmax())
        if abs(x[i] - centre[i]) < CHECKED_MW:  # a surplus is what pays
            return min(bound, closed, *(node[0] for node in nodes))
        for point, other in ((x, centre), (centre, x)):
            ends = np.array([within.low, within.high])
            ends[int(point[i] < other[i]), i] = (x[i] + centre[i]) / 2
            half = narrowed(within, ends[0], ends[1])
            if np.diff(half.first_segment).all():
                heapq.heappush(nodes, (bound, next(order), half, point))
    return min([closed, *(node[0] for node in nodes)])
