"""The values that variables may take, cut into cells on which their curves are smooth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eedispatch.solvers.fleet import Flags, Floats, Ints
from eedispatch.solvers.tolerances import ROUNDING_MW


class Samples(NamedTuple):
    """A curve on each of some cells."""

    at_left: Floats
    at_right: Floats
    slope_left: Floats
    slope_right: Floats
    least_curved: Floats
    most_curved: Floats

    @property
    def is_curved(self) -> Flags:
        return np.asarray((self.least_curved != 0) | (self.most_curved != 0))


Sampler = Callable[[Ints, Floats, Floats], Samples]  # from owners, and the ends of their cells


def ranks(counts: Ints) -> Ints:
    """0 to count − 1, for each count in turn."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


@dataclass(frozen=True)
class Cells:
    """Sorted by owner, and then by output. An owner is a variable, such as a unit in a period."""

    owner: Ints
    left: Floats
    right: Floats

    def only(self, kept: Flags) -> "Cells":
        return Cells(self.owner[kept], self.left[kept], self.right[kept])

    @property
    def joins_previous(self) -> Flags:
        joins = np.zeros(len(self.owner), bool)
        joins[1:] = (self.owner[1:] == self.owner[:-1]) & (self.left[1:] == self.right[:-1])
        return joins

    def within(self, low: Floats, high: Floats) -> "Cells":
        """Clipped to each owner's range. A cell that only touches it is kept if it stands alone."""
        low, high = low[self.owner], high[self.owner]
        left, right = np.clip(low, self.left, self.right), np.clip(high, self.left, self.right)
        meets = (
            (self.right >= low - ROUNDING_MW) & (self.left <= high + ROUNDING_MW) & (low <= high)
        )
        cells = Cells(self.owner, left, right).only(meets)
        joins, is_wide = cells.joins_previous, cells.right > cells.left
        return cells.only(
            is_wide | ~(joins | np.append((joins & is_wide)[1:], False)[: len(joins)])
        )

    def divided(self, parts: Ints) -> "Cells":
        """Each cell in so many equal parts."""
        cell, k = np.repeat(np.arange(len(parts)), parts), ranks(parts)
        left = self.left[cell] + (self.right - self.left)[cell] * k / parts[cell]
        right = np.where(k + 1 == parts[cell], self.right[cell], np.roll(left, -1))
        return Cells(self.owner[cell], left, right)

    def holding(self, owner: Ints, x: Floats) -> Ints:
        """The last cell of each owner that starts at or below x, or else its first."""
        first, end = (np.searchsorted(self.owner, owner, side) for side in ("left", "right"))
        found = np.minimum(first, len(self.owner) - 1)
        while (is_open := end - found > 1).any():  # a bisection for all at once
            middle = np.where(is_open, (found + end) // 2, found)
            is_below = self.left[middle] <= x
            found, end = np.where(is_below, middle, found), np.where(is_below, end, middle)
        return found

    def sampled(self, sample: Sampler) -> Samples:
        return sample(self.owner, self.left, self.right)

    def split(self, owner: Ints, x: Floats) -> "Cells":
        """With new knots. One that all but falls on an edge, or outside every cell, is left out."""
        if not len(self.owner):
            return self
        order = np.lexsort((x, owner))
        owner, x = owner[order], x[order]
        cell, room = self.holding(owner, x), ROUNDING_MW * (1 + np.abs(x))
        inside = (
            (self.owner[cell] == owner)
            & (x - self.left[cell] > room)
            & (self.right[cell] - x > room)
        )
        inside[1:] &= (owner[1:] != owner[:-1]) | (np.diff(x) > room[1:])
        cell, x = cell[inside], x[inside]
        left, right = np.insert(self.left, cell + 1, x), np.insert(self.right, cell, x)
        return Cells(np.insert(self.owner, cell, self.owner[cell]), left, right)
