"""A schedule, or one interval on a grid, for the general model and its faster paths."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from eedispatch.engine.dispatcher import Document, Variables, outcome_of, withheld
from eedispatch.engine.horizon import Timeline, timeline_of
from eedispatch.engine.infeasibility import refusal_of
from eedispatch.engine.network import singular
from eedispatch.engine.prices import emission_price, in_money
from eedispatch.engine.schedule_totals import interval_totals, schedule_totals, system_price
from eedispatch.engine.violations import violations_of
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.problem import Problem
from eedispatch.schemas.schedule import ScheduleProblem
from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.dispatch import (
    CapUnreachableError,
    NothingFoundError,
    NumericalError,
    Options,
    Solution,
)
from eedispatch.solvers.fleet import LEAST, Floats, Objective
from eedispatch.solvers.grid import SingularGridError
from eedispatch.solvers.schedule import driver, searching
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.diagnosis import diagnose
from eedispatch.solvers.schedule.highs import OutOfRangeError
from eedispatch.solvers.schedule.horizon import Schedule
from eedispatch.solvers.schedule.periods import lossy_first
from eedispatch.solvers.schedule.task import InfeasibleError
from eedispatch.solvers.search.state import search_space_of

DIAGNOSIS_S = 1  # the least time for the cause of a refusal, even beyond the time limit


def _shortfalls(line: Timeline, books: Accounts) -> list[str]:
    texts, hours = [], line.horizon.hours
    for by_period, what in (
        (books.schedule.shed.sum(axis=0), "of demand is not served"),
        (books.missing_reserve, "of reserve is not kept"),
        (books.schedule.surplus.sum(axis=0), "of surplus cannot be absorbed"),
    ):
        if len(periods := np.flatnonzero(by_period > 1e-6)):
            assert isinstance(line.problem, ScheduleProblem)
            when = line.problem.name_of(int(periods[0]))
            when += f" and {len(periods) - 1:,} more" * (len(periods) > 1)
            texts.append(f"{mw(by_period.sum() * hours)}h {what}, in {when}.")
    for store, missing in zip(line.units[line.horizon.size :], books.missing_energy, strict=True):
        if missing > 1e-6:
            texts.append(f"Store {quoted(store.id)} ends {mw(missing)}h below its final_mwh.")
    return texts


class ScheduleDispatcher:
    """A dispatch is a `Schedule` as an array."""

    def __init__(self, problem: Problem | ScheduleProblem) -> None:
        self.line = timeline_of(problem)
        self.horizon = self.line.horizon

    @cached_property
    def default_gap(self) -> float:
        is_day = isinstance(self.line.problem, ScheduleProblem)
        return (
            1e-3
            if is_day and (self.horizon.switching or not driver.has_convex_curves(self.horizon))
            else 1e-6
        )

    def _books(self, dispatch: Floats) -> Accounts:
        return Accounts(self.horizon, Schedule.from_array(self.horizon, dispatch))

    def _under_cap(self, objective: Objective, options: Options, budget: Budget) -> Solution:
        """The least of the capped quantity meets the cap if any schedule does."""
        assert objective.cap
        least = self.solve(
            replace(LEAST[objective.cap.quantity], ignores_penalties=True),
            Options(None, True, options.gap),
            budget.aside(max(budget.remaining_s, DIAGNOSIS_S)),
        )
        books = self._books(least.dispatch)
        if books.meets_cap(objective):
            return driver.solve(self.horizon, objective, options, budget, least.dispatch)
        assert least.certificate
        total = float(books.of(objective.cap.quantity).sum())
        if least.certificate.lower_bound <= objective.cap.limit and not least.certificate.optimal:
            raise NothingFoundError
        raise CapUnreachableError(
            objective.cap.limit, min(least.certificate.lower_bound, total), total
        )

    def solve(
        self, objective: Objective, options: Options, budget: Budget, known: Floats | None = None
    ) -> Solution:
        try:
            return driver.solve(self.horizon, objective, options, budget, known)
        except OutOfRangeError:
            detail = (
                "The problem's figures span too many orders of magnitude to be solved as a "
                "schedule or on a grid. Look for a price, a coefficient or a limit that is in "
                "the wrong unit."
            )
            raise RefusalError.at("invalid", detail, "problem") from None
        except (InfeasibleError, NothingFoundError, NumericalError) as error:
            if objective.cap and known is None and not budget.monitor.cancelled:
                return self._under_cap(objective, options, budget)
            if not isinstance(error, InfeasibleError):
                raise
            found = diagnose(self.horizon, budget.aside(max(budget.remaining_s, DIAGNOSIS_S)))
            if budget.monitor.cancelled:
                raise NothingFoundError from None
            raise refusal_of(self.line, found) from None
        except SingularGridError:
            raise singular() from None

    def totals(self, dispatch: Floats) -> tuple[float, float]:
        books = self._books(dispatch)
        return float(books.cost.sum()) + books.penalties, float(books.emission.sum())

    def break_tie(
        self, dispatch: Floats, quantity: int, gap: float, budget: Budget
    ) -> tuple[Floats, StopReason]:
        return driver.break_tie(self.horizon, dispatch, quantity, gap, budget)

    def start(self, outputs: Mapping[str, Any]) -> Floats:
        p = (self.horizon.low + self.horizon.high) / 2
        for i, unit in enumerate(self.line.units[: len(p)]):
            p[i] = outputs.get(unit.id, p[i])
        return searching.variables_of(self.horizon, p)

    def variables(self, objective: Objective) -> Variables:
        fleet, whole, day = searching.as_one_fleet(self.horizon, objective)
        columns = np.add.outer(
            self.horizon.size * np.arange(self.horizon.periods), lossy_first(self.horizon)
        )
        return Variables(
            search_space_of(fleet, whole, day),
            fleet,
            columns.ravel(),
            [unit.id for unit in self.line.units],
        )

    def dispatch_of(self, x: Floats) -> Floats:
        return searching.schedule_of(self.horizon, x).as_array()

    def outputs(self, dispatch: Floats) -> Document:
        idle = {unit.id: [0.0] * self.horizon.periods for unit in self.line.problem.units}
        return idle | dict(
            zip((unit.id for unit in self.line.units), dispatch.tolist(), strict=False)
        )

    def result_of(self, solution: Solution) -> Document:
        line, objective, books = self.line, solution.objective, self._books(solution.dispatch)
        if violations := violations_of(line, books, 1e-6):
            raise withheld(violations[0].detail)
        if not books.meets_cap(objective):
            raise withheld("The emission is above its cap.")
        own = solution if isinstance(solution, driver.ScheduleSolution) else None
        prices = own.prices if own else None
        money = prices.per(objective.cost) if prices and objective.cost else None
        if money:  # a weighted objective may weigh the penalties more than the cost
            money = replace(money, buses=np.minimum(money.buses, self.horizon.unserved_price))
        fields = outcome_of(solution, books.value(objective))
        fields["warnings"] += line.warnings + _shortfalls(line, books)
        if own and own.has_trouble:
            fields["warnings"].append(
                "Numerical trouble in HiGHS, and not the time limit, ended the proof early."
            )
        if line.topology and len(books.overloads.excess):
            fields["warnings"].append(
                f"{len(books.overloads.excess):,} limits are overloaded, by up to "
                f"{mw(books.overloads.excess.max())}."
            )
        fields["price_per_emission"] = emission_price(
            prices.cap if prices else None if objective.cap else 0.0, objective
        )
        fields["congestion_cost"] = own.congestion_cost if own else None
        if isinstance(line.problem, ScheduleProblem):
            return schedule_totals(line, books, money) | fields
        price = None if np.isnan(local := float(system_price(line, prices)[0])) else local
        fields |= {"marginal_price": price, "price_per_mwh": in_money(price, objective)}
        fields["hull_price_per_mwh"] = fields["price_per_mwh"] if own and own.is_convex else None
        return interval_totals(line, books, money) | fields
