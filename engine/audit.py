"""The state of a check, to which each rule adds its figures and its violations."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eedispatch.engine.reading import Reading
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.results import Violation
from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.tolerances import NOISE_MW

Document = dict[str, Any]

MOST_VIOLATIONS = 1_000


def listed_figures(values: Floats) -> Any:
    """With None for NaN, and no negative zero."""
    cells: Any = values + 0.0
    if (is_missing := np.isnan(cells)).any():
        cells = cells.astype(object)
        cells[is_missing] = None
    return cells.tolist()


class Audit:
    """`decisions` has the form of the fields of `/v1/evaluate`. Arrays are by unit and period."""

    def __init__(self, reading: Reading, decisions: Mapping[str, Any], tolerance: float) -> None:
        self.reading, self.decisions, self.tolerance = reading, decisions, tolerance
        self.p = reading.series([decisions["dispatch_mw"][unit.id] for unit in reading.units])
        self.on = np.ones(self.p.shape, bool)
        for i, _ in reading.having("commitment"):
            self.on[i] = decisions["on"].get(reading.units[i].id, np.abs(self.p[i]) > tolerance)
        self.cost, self.emission = np.zeros((2, *self.p.shape))
        self.ceiling = self.p.copy()  # the most that each could have given
        self.floor = self.p.copy()  # and the least
        self.held_up = np.zeros(self.p.shape)  # for named reserves
        self.sustains: dict[int, tuple[Floats, Floats]] = {}  # MWh that a store can give and take
        self.flows: dict[str, Floats] = {}  # of the branches and links that limits refer to
        self.link_cost = np.zeros(reading.periods)
        self.injections = -reading.loads  # by bus
        np.add.at(self.injections, reading.buses(reading.units), self.p)
        self.losses = np.zeros(reading.periods)
        self.penalty: float | None = None  # in money; None unless some rule has a price
        self.doubt = 0.0  # what rounding may add to it
        # What the result shows beside the outputs.
        self.of_unit: dict[str, Document] = defaultdict(dict)
        self.of_period: dict[str, Floats] = {}
        self.of_bus: dict[str, Floats] = {}
        self.fields: Document = {}
        self.warnings: list[str] = []
        self.violations: list[Violation] = []

    def violation(self, kind: Any, period: int, amount: float, text: str, **more: Any) -> None:
        if len(self.violations) < MOST_VIOLATIONS:
            detail = self.reading.sentence(period, text)
            when = period if self.reading.is_day else None
            fields = {"unit_id": None, "period": when, "detail": detail, **more}
            self.violations.append(Violation(kind=kind, amount_mw=amount, **fields))

    def require(self, kind: str, excess: Floats, words: str, units: Sequence[Any] = ()) -> None:
        """A violation wherever `excess` is beyond the tolerance. It has a row for each of `units`.

        `words` have {mw} for the excess. With units, they are the end of a sentence about one.
        """
        if not (is_beyond := ~(excess <= self.tolerance)).any():
            return
        for period, row in np.argwhere(np.atleast_2d(is_beyond).T)[:MOST_VIOLATIONS].tolist():
            amount = float(np.atleast_2d(excess)[row, period])
            text, name = words.replace("{mw}", mw(amount)), units[row].id if units else None
            text = f"unit {quoted(name)} {text}." if name else f"{text}."
            self.violation(kind, period, amount, text, unit_id=name)

    def charge(self, price: float, amounts: Floats) -> None:
        self.penalty = (self.penalty or 0.0) + price * float(amounts.sum())
        self.doubt += price * NOISE_MW * max(amounts.size, 1)

    def penalise(self, price: float, by_period: Floats, what: str) -> None:
        """Charge for MW by period, and warn of them."""
        reading = self.reading
        energy = float(by_period.sum()) * reading.hours
        self.charge(price * reading.hours, by_period)
        if len(periods := np.flatnonzero(by_period > self.tolerance)):
            later = f" and {len(periods) - 1:,} more" * (len(periods) > 1)
            when = reading.problem.name_of(int(periods[0])) + later
            self.warnings.append(f"{mw(energy)}h {what}, in {when}.")
