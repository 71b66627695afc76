"""Find chains of units whose outputs may be taken in falling order without losing the optimum.

Two units are twins if they allow the same outputs, cause the same losses, and the first's curves
are nowhere steeper than the second's. If the second ran higher, swapping them would do no harm.
Without this, every exchange of like units would be a branch of its own.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from eedispatch.solvers.fleet import COST, Fleet, Ints, Records

# Twins may differ in these. All else about their curves must be equal.
_FREE = ("quadratic", "linear", "constant", "valve_amplitude", "first_point", "end_point")
CHAINS_TRIED = 20  # missing a twin costs only time


def _same_losses(fleet: Fleet, i: int, j: int) -> bool:
    """Whether swapping the two outputs leaves the losses as they were."""
    if max(i, j) >= len(fleet.b0):
        return min(i, j) >= len(fleet.b0)
    row = fleet.b[i].copy()
    row[i], row[j] = row[j], row[i]
    return bool(fleet.b0[i] == fleet.b0[j] and np.array_equal(row, fleet.b[j]))


def _kinds(fleet: Fleet, curves: Records) -> Sequence[tuple[bytes, ...]]:
    shapes = curves.T.copy()
    firsts, ends = shapes["first_point"].tolist(), shapes["end_point"].tolist()
    for name in _FREE:
        shapes[name] = 0
    rows = shapes.view(f"V{2 * shapes.itemsize}").ravel().tolist()
    spans = pairwise(fleet.first_segment.tolist())
    kinds = [(row, fleet.segments[a:b].tobytes()) for row, (a, b) in zip(rows, spans, strict=True)]
    if not len(fleet.points):
        return kinds
    return [
        (*kind, *(fleet.points[a:b].tobytes() for a, b in zip(first, end, strict=True)))
        for kind, first, end in zip(kinds, firsts, ends, strict=True)
    ]


def twin_chains(fleet: Fleet, curves: Records, surplus_is_free: bool = False) -> tuple[Ints, Ints]:
    """Each unit's next twin or -1, and an order of the units in which every chain runs forwards.

    If losses are linear and a surplus is free, the first twin only has to lose no more.
    """
    twins = np.full(fleet.size, -1)
    if len(set(zip(fleet.low.tolist(), fleet.high.tolist(), strict=True))) == fleet.size:
        return twins, np.arange(fleet.size)  # no two units even share a range
    ends = np.stack([fleet.low, fleet.high])[:, None]
    slopes = (2 * curves["quadratic"] * ends + curves["linear"]).T  # by unit, quantity and end
    ripples = (curves["valve_amplitude"] * curves["valve_frequency"])[COST].tolist()
    shares = np.append(fleet.b0, np.zeros(fleet.size - len(fleet.b0)))
    order, by_unit = np.lexsort((shares, slopes.sum(axis=(1, 2)))), slopes.reshape(-1, 4).tolist()

    def is_nowhere_steeper(i: int, j: int) -> bool:
        (mine, theirs), margin = (by_unit[i], by_unit[j]), abs(ripples[i] - ripples[j])
        is_cheaper = mine[0] + margin <= theirs[0] and mine[1] + margin <= theirs[1]
        return bool(is_cheaper and mine[2] <= theirs[2] and mine[3] <= theirs[3])

    kinds = _kinds(fleet, curves)
    chain_ends: dict[tuple[bytes, ...], list[int]] = {}
    for j in order.tolist():
        lasts = chain_ends.setdefault(kinds[j], [])
        for i in reversed(lasts[-CHAINS_TRIED:]):
            if is_nowhere_steeper(i, j) and (
                shares[i] <= shares[j] if surplus_is_free else _same_losses(fleet, i, j)
            ):
                twins[i] = j
                lasts.remove(i)
                break
        lasts.append(j)
    return twins, order


def chains_of(twins: Ints) -> list[list[int]]:
    """The chains of two or more units, each from its highest output to its lowest."""
    chains = []
    for first in sorted(set(np.flatnonzero(twins >= 0).tolist()) - set(twins.tolist())):
        chain = [first]
        while twins[chain[-1]] >= 0:
            chain.append(int(twins[chain[-1]]))
        chains.append(chain)
    return chains
