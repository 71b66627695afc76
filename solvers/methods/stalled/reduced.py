"""The units' curves less the worth of their output, on cells that may hold a better dispatch."""

from dataclasses import dataclass

import numpy as np

from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.linear.cells import Cells, Sampler


@dataclass(frozen=True)
class Reduced:
    """The objective is at least `constant` + the reduced curves, wherever Σ p = `need`."""

    sample: Sampler
    price: float
    units: int
    need: float
    constant: float
    best: float  # of a known dispatch, and a little more for rounding

    def floors(self, cells: Cells) -> tuple[Cells, Floats, float]:
        """The cells that are left, the ends of a line under each, and a bound.

        The lines are measured from each unit's least, and the bound is the sum of those.
        """
        a, b, _, _, _, most = cells.sampled(self.sample)
        ends = np.array([a - self.price * cells.left, b - self.price * cells.right])
        ends -= np.clip(most, 0, 1e100) * (cells.right - cells.left) ** 2 / 8
        least = np.full(self.units, np.inf)
        np.minimum.at(least, cells.owner, ends.min(axis=0))
        ends, bound = ends - least[cells.owner], self.constant + float(least.sum())
        kept = ends.min(axis=0) <= max(self.best - bound, 0)
        return cells.only(kept), ends[:, kept], bound
