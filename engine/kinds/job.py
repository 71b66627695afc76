"""What all kinds of job share: the request as the solvers need it, and their failures in words."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from eedispatch.engine.audit import Document
from eedispatch.engine.dispatcher import Dispatcher
from eedispatch.engine.translation import Translation, translate
from eedispatch.schemas.base import mw
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.kinds import Result, result_model
from eedispatch.schemas.problem import Problem
from eedispatch.schemas.requests import JobRequest
from eedispatch.solvers import errors
from eedispatch.solvers.budget import CUT_SHORT, Budget, StopReason
from eedispatch.solvers.components import Schedule
from eedispatch.solvers.fleet import Objective
from eedispatch.solvers.methods.solution import Options
from eedispatch.solvers.search import run

R = TypeVar("R", bound=JobRequest)


@dataclass(frozen=True)
class Split:
    plan: Document
    parts: int


@dataclass(frozen=True)
class Job(Generic[R]):
    request: R
    seed: int
    translation: Translation | None = None  # if admission has one to hand

    def begin(self, budget: Budget) -> Result | Split:
        raise NotImplementedError

    def part(self, plan: Document, index: int, budget: Budget, unfinished: int) -> Document:
        """`budget` is all that the job has left, for this and the other `unfinished` parts."""
        raise NotImplementedError

    def gather(
        self, plan: Document, parts: list[Document | None], spent_s: float, cancelled: bool
    ) -> Result:
        """A part is None if it was cancelled, or the time was up, before it began."""
        raise NotImplementedError

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.translation or translate(self.request.problem))

    @cached_property
    def search_options(self) -> run.SearchOptions:
        solver = self.request.solver
        return run.SearchOptions(
            algorithm=self.request.algorithm,
            seed=self.seed,
            population=solver.population,
            iterations=solver.iterations,
            parameters=solver.parameters.model_dump(exclude_none=True),
            start=self.dispatcher.start(solver.start_mw) if solver.start_mw else None,
        )

    @property
    def options(self) -> Options:
        solver = self.request.solver
        search = None if self.request.algorithm == "exact" else self.search_options
        gap = solver.gap if "gap" in solver.model_fields_set else self.dispatcher.default_gap
        return Options(search, solver.certify, gap)

    def solved(
        self, objective: Objective, budget: Budget, known: Schedule | None = None
    ) -> Document:
        return self.dispatcher.result_of(
            self.dispatcher.solve(objective, self.options, budget, known)
        )

    def result(self, fields: Document) -> Result:
        was_collecting = gc.isenabled()
        gc.disable()  # a grid's thousands of new rows would set off full collections, in vain
        try:
            return result_model(self.request).model_validate(fields)
        finally:
            if was_collecting:
                gc.enable()

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn what only the solver could find out into a refusal with figures."""
        problem = self.request.problem
        try:
            yield
        except errors.DemandBetweenZonesError as error:
            assert isinstance(problem, Problem)
            raise RefusalError.at(
                "infeasible",
                f"The demand of {mw(problem.demand_mw)} falls in a gap that the prohibited zones "
                f"leave. The nearest totals that the fleet can deliver are {mw(error.below)} and "
                f"{mw(error.above)}.",
                *("problem", "demand_mw"),
            ) from None
        except errors.CapUnreachableError as error:
            unit = problem.emission_unit + "/h" * isinstance(problem, Problem)
            least = f"{error.least_found:,.6f}"
            if error.least_found - error.lower_bound > 1e-6 * abs(error.least_found):
                least = f"between {error.lower_bound:,.6f} and {least}"
            raise RefusalError.at(
                "infeasible",
                f"The emission cap of {error.cap:,.6f} {unit} cannot be met: the least emission at "
                f"this demand is {least} {unit}.",
                "emission_cap",
            ) from None
        except errors.FalseBoundError as error:
            raise RefusalError(
                "internal",
                f"The proof failed its final check and was withheld: its bound, {error.bound!r}, "
                f"is above the objective that was reached, {error.objective!r}.",
            ) from None
        except errors.NothingFoundError:
            raise RefusalError.at(
                "time-limit",
                f"No feasible dispatch was found in {self.request.time_limit_s:g} s, nor was it "
                f"shown that none exists. {_advice(self.request)}",
                *("solver", "time_limit_s"),
            ) from None
        except errors.NumericalError:
            raise RefusalError(
                "numerical",
                "Rounding errors kept the solver from a feasible dispatch, and from showing that "
                "none exists. More time will not help. Look for a price, a coefficient or a limit "
                "that is far larger or smaller than the rest.",
            ) from None
        except MemoryError:
            raise RefusalError(
                "out-of-memory", "The solver ran out of memory. Give it more, or a smaller problem."
            ) from None


def _advice(request: JobRequest) -> str:
    """It names only what the problem has."""
    ways = ["Raise the time limit"]
    if any(unit.prohibited_zones_mw for unit in request.problem.thermal_units if unit.in_service):
        ways.append("narrow the prohibited zones")
    if getattr(request, "emission_cap", None) is not None:
        ways.append("raise the emission cap")
    if request.problem.periods > 1:
        ways.append("chain shorter horizons")
    return ", or ".join(ways) + "."


def anchor_warnings(reason: StopReason) -> list[str]:
    if reason not in CUT_SHORT:
        return []
    return [
        "The solves for the anchors were cut short, so the ends of the front may not be the best. "
        "Raise the time limit to settle them."
    ]
