"""The ways in which a method can fail."""

from dataclasses import dataclass


@dataclass
class DemandBetweenZonesError(Exception):
    """No allowed outputs deliver the demand. These totals, in MW, come nearest."""

    below: float
    above: float


@dataclass
class CapUnreachableError(Exception):
    """No dispatch meets the cap. The least total lies between the last two."""

    cap: float
    lower_bound: float
    least_found: float


@dataclass
class FalseBoundError(Exception):
    """A bound lies above the objective of a feasible dispatch. That is a fault of ours."""

    bound: float
    objective: float


class NothingFoundError(Exception):
    """The budget ended before a feasible dispatch was found or ruled out."""


class NumericalError(Exception):
    """Rounding, and not the clock, kept a solver from an answer."""


class OutOfRangeError(NumericalError):
    """The problem's figures span more than HiGHS can work with."""


class InfeasibleError(Exception):
    """It is proven that no schedule keeps every rule."""
