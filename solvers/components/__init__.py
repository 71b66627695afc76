"""A file for each component of a problem: its arrays, its rows and its exact formulas.

In formulas, p is output and r reserve, and u, v and w count the units that run, start and stop.
KOW is Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for the unit
commitment problem", INFORMS Journal on Computing 32(4), 2020.

The names below are the core that every method works with.
"""

from eedispatch.solvers.components.accounts import Accounts, Diagnosis
from eedispatch.solvers.components.commitment import Commitment
from eedispatch.solvers.components.generators import Generators
from eedispatch.solvers.components.horizon import HARD, Component, Horizon, Prices, Schedule, paid
from eedispatch.solvers.components.losses import Losses
from eedispatch.solvers.components.model import Formulation, Model, Refinement, Start
from eedispatch.solvers.components.ramps import Ramps

__all__ = [
    "HARD",
    "Accounts",
    "Commitment",
    "Component",
    "Diagnosis",
    "Formulation",
    "Generators",
    "Horizon",
    "Losses",
    "Model",
    "Prices",
    "Ramps",
    "Refinement",
    "Schedule",
    "Start",
    "paid",
]
