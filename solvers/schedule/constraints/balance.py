"""Each island meets its own demand in every period."""

import numpy as np

from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.schedule.model import Model


def balance(
    model: Model, rates: Floats | float = 1.0, losses: Floats | float = 0.0, sense: int = 0
) -> Ints:
    """Σ rates·p + shed − surplus = load + losses, as (islands, T) rows.

    A `sense` of 1 makes it ≥, and -1 ≤.
    """
    horizon, island = model.horizon, model.horizon.island
    load = np.zeros((island.max() + 1, horizon.periods))
    np.add.at(load, island, horizon.loads)
    load += losses
    rows = model.program.rows(load if sense >= 0 else -np.inf, load if sense <= 0 else np.inf)
    model.program.add(rows[island[horizon.bus]], model.p, rates)
    model.program.add(rows[island], model.shed)
    model.program.add(rows[island], model.surplus, -1.0)
    model.program.add(rows[island], model.hair[island], -1.0)
    return rows
