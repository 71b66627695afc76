"""What every method takes and gives, and the ways in which it can fail."""

from dataclasses import dataclass, field

from eedispatch.solvers.budget import StopReason
from eedispatch.solvers.components import Prices, Schedule
from eedispatch.solvers.errors import FalseBoundError
from eedispatch.solvers.fleet import Objective
from eedispatch.solvers.search.run import Search, SearchOptions


@dataclass(frozen=True)
class Options:
    search: SearchOptions | None = field(default_factory=SearchOptions)  # None goes to the proof
    certify: bool = True
    gap: float = 1e-6

    @property
    def proves(self) -> bool:
        return self.certify or self.search is None


@dataclass(frozen=True)
class Certificate:
    value: float  # the objective that was reached
    lower_bound: float
    gap: float
    optimal: bool
    measure: float  # what the gap is a part of


@dataclass(frozen=True)
class Solution:
    objective: Objective
    schedule: Schedule
    stop_reason: StopReason
    certificate: Certificate | None = None
    search: Search | None = None
    time_s: float = 0.0
    prices: Prices | None = None
    hull_price: float | None = None  # of one interval, if the method had it to hand
    congestion_cost: float | None = None
    has_trouble: bool = False  # rounding, and not the clock, left it unproven


def certify(
    value: float, bound: float, measure: float, wanted_gap: float, rounding: float
) -> Certificate:
    """A bound may lie above the objective that was reached by `rounding`, and by no more."""
    if bound > value + rounding:
        raise FalseBoundError(bound, value)
    bound = min(bound, value)
    gap = (value - bound) / measure
    return Certificate(value, bound, gap, gap <= wanted_gap, measure)
