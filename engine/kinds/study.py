"""A study: the optimum first, then parts that each run every algorithm on a few seeds."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from eedispatch.engine.audit import Document
from eedispatch.engine.kinds import comparison
from eedispatch.engine.kinds.job import Job, Split
from eedispatch.engine.outcome import settings_of
from eedispatch.engine.testbed import BadAnswerError, Optimiser, Testbed, run_optimiser
from eedispatch.schemas.base import quoted
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.requests import StudyRequest
from eedispatch.schemas.results import StudyResult
from eedispatch.schemas.solver import Contender
from eedispatch.solvers import indicators
from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.components import Schedule
from eedispatch.solvers.errors import NothingFoundError
from eedispatch.solvers.fleet import LEAST_COST, LEAST_EMISSION, Objective
from eedispatch.solvers.methods.pareto import find_ends, hypervolume_bound, weighted
from eedispatch.solvers.methods.solution import Options
from eedispatch.solvers.search.run import ALGORITHMS, completed, evaluations_of

OPTIMUM_S = 10  # the most spent on each proof, so that a hard one leaves the time to the runs
SEARCHES_PER_PART = 8  # enough to dwarf the cost of handing a part out


@dataclass(frozen=True)
class _Attempt:
    """One algorithm on one objective."""

    schedule: Schedule
    trace: list[tuple[int, float]]
    settings: Document


@dataclass(frozen=True)
class StudyJob(Job[StudyRequest]):
    own: Mapping[str, Optimiser] = field(default_factory=dict)  # stand in for contenders, by name

    @property
    def _of_fronts(self) -> bool:
        return self.request.objective == "pareto"

    @property
    def _runs_per_part(self) -> int:
        return 1 if self._of_fronts else max(SEARCHES_PER_PART // len(self.request.algorithms), 1)

    def _objectives(self, plan: Document) -> list[Objective]:
        if not self._of_fronts:
            return [LEAST_COST if self.request.objective == "ecd" else LEAST_EMISSION]
        anchors = indicators.Anchors(**plan["anchors"])
        return [weighted(anchors, weight) for weight in self.request.sweep_weights]

    def _score(self, plan: Document, schedules: list[Schedule]) -> Document:
        """The value of one run and, for a sweep, its front."""
        totals = np.array([self.dispatcher.totals(each) for each in schedules])
        if not self._of_fronts:
            return {"value": self._objectives(plan)[0].value(*totals[0].tolist()), "front": None}
        kept, weights = indicators.non_dominated(totals), self.request.sweep_weights
        return {
            "value": indicators.hypervolume(totals[kept], indicators.Anchors(**plan["anchors"])),
            "front": [
                {"weight": weights[k], "cost": totals[k, 0], "emission": totals[k, 1]} for k in kept
            ],
        }

    def begin(self, budget: Budget) -> Split:
        problem, exact = self.dispatcher, Options(None, True, self.options.gap)
        budget = budget.aside(
            min(budget.remaining_s / 4, OPTIMUM_S * (4 if self._of_fronts else 1))
        )
        plan: Document = {"anchors": None}
        if self._of_fronts:
            ends = find_ends(problem, exact, budget.share(0.4))
            plan["anchors"], reason = asdict(ends.anchors), ends.stop_reason
            plan["optimum"] = hypervolume_bound(problem, ends, max(exact.gap, 1e-5), budget)
        else:
            solution = problem.solve(self._objectives(plan)[0], exact, budget)
            plan["optimum"] = self._score(plan, [solution.schedule])["value"]
            reason = solution.stop_reason
        plan["optimum_proven"] = reason == "optimal"
        return Split(plan, -(-self.request.runs // self._runs_per_part))

    def _ours(
        self, contender: Contender, objective: Objective, seed: int, budget: Budget
    ) -> _Attempt:
        search, phases = self.search_options, ALGORITHMS[contender.algorithm].phases
        search = replace(
            search,
            algorithm=contender.algorithm,
            seed=seed,
            iterations=search.iterations and 2 * search.iterations // phases,
            parameters={**search.parameters, **contender.parameters.model_dump(exclude_none=True)},
        )
        solution = self.dispatcher.solve(objective, Options(search, False), budget)
        if solution.stop_reason != "iterations":
            raise NothingFoundError
        assert solution.search
        settings = settings_of(solution.search) | {"algorithm": contender.algorithm}
        return _Attempt(solution.schedule, solution.search.trace, settings)

    def _theirs(
        self, name: str, objective: Objective, seed: int, budget: Budget, plan: Document
    ) -> _Attempt:
        def optimum() -> float:
            if not self._of_fronts:
                return float(plan["optimum"])
            exact = self.dispatcher.solve(objective, Options(None), budget.aside(OPTIMUM_S))
            return objective.value(*self.dispatcher.totals(exact.schedule))

        msgo = replace(self.search_options, algorithm="msgo")
        most = evaluations_of(completed(msgo, self.dispatcher.variables(objective).fleet))
        bench = Testbed(self.dispatcher, objective, optimum, (most, budget))
        try:
            x, trace, spent = run_optimiser(self.own[name], bench, most, seed)
        except BadAnswerError as error:
            if not budget.interruption():
                detail = f"The optimiser {quoted(name)} failed with the seed {seed}. {error}"
                raise RefusalError.at("invalid", detail, "algorithms") from None
        if budget.interruption():
            raise NothingFoundError
        settings = {"population": 0, "iterations": 0, "parameters": {}, "evaluations": most}
        return _Attempt(self.dispatcher.schedule_of(x), trace, settings | {"spent": spent})

    def _run(self, plan: Document, contender: Contender, seed: int, budget: Budget) -> Document:
        started = time.perf_counter()
        attempts = [
            self._theirs(contender.label, objective, seed, budget, plan)
            if contender.label in self.own
            else self._ours(contender, objective, seed, budget)
            for objective in self._objectives(plan)
        ]
        first = attempts[0]
        run = {"time_s": time.perf_counter() - started, "settings": first.settings}
        if not self._of_fronts:
            run["dispatch"] = self.dispatcher.outputs(first.schedule)
            run["curve"] = comparison.sampled(first.trace, first.settings["evaluations"])
        return self._score(plan, [each.schedule for each in attempts]) | run

    def part(self, plan: Document, index: int, budget: Budget, unfinished: int) -> Document:
        runs, budget = [], budget.aside(budget.remaining_s)
        for k in range(self.request.runs)[index * self._runs_per_part :][: self._runs_per_part]:
            seed = (self.seed + k) % 2**63
            try:
                run = {
                    each.label: self._run(plan, each, seed, budget)
                    for each in self.request.contenders
                }
            except NothingFoundError:  # a run that was cut short would bias the comparison
                break
            runs.append(run | {"seed": seed})
        return {"runs": runs}

    def gather(
        self, plan: Document, parts: list[Document | None], spent_s: float, cancelled: bool
    ) -> StudyResult:
        names = [each.label for each in self.request.contenders]
        runs = [run for part in parts if part for run in part["runs"]]
        if not runs:
            limit = self.request.time_limit_s
            detail = f"No run was complete after {limit:g} s. Raise the limit, or lower iterations."
            raise RefusalError.at("time-limit", detail, "solver", "time_limit_s")
        reason: StopReason = "iterations" if len(runs) == self.request.runs else "time_limit"
        warnings = []
        if not plan["optimum_proven"]:
            warnings.append("The proof of the optimum was cut short: `optimum` is the best known.")
        if len(runs) < self.request.runs:
            warnings.append(f"Only {len(runs)} of the {self.request.runs} runs were completed.")
        return StudyResult(
            **plan,
            objective=self.request.objective,
            seeds=[run["seed"] for run in runs],
            algorithms={
                name: comparison.summary([run[name] for run in runs], plan["optimum"])
                for name in names
            },
            comparisons=comparison.pairs(runs, names),
            stop_reason="cancelled" if cancelled else reason,
            solve_time_s=spent_s,
            warnings=warnings,
        )
