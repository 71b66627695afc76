"""A job that has a result, as the reports need it."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

from eedispatch.reports.tables import Tables, tables_of
from eedispatch.schemas.kinds import Front, Result, Single
from eedispatch.schemas.problem import Problem, ScheduleProblem
from eedispatch.schemas.requests import JobRequest
from eedispatch.schemas.results import StudyResult


@dataclass(frozen=True)
class Finished:
    request: JobRequest
    result: Result
    when: datetime = field(default_factory=lambda: datetime.now(UTC))
    job_id: str | None = None  # None if it was solved without a service

    @property
    def problem(self) -> Problem | ScheduleProblem:
        return self.request.problem

    @property
    def hours(self) -> float:
        """Of a period. One interval's totals are per hour."""
        return getattr(self.problem, "period_minutes", 60) / 60

    @property
    def answer(self) -> Single | None:
        """The one dispatch or schedule that stands for the result."""
        if isinstance(self.result, Front):
            return self.result.front[self.result.best_compromise]
        return None if isinstance(self.result, StudyResult) else self.result

    @cached_property
    def tables(self) -> Tables:
        return tables_of(self.result.model_dump())
