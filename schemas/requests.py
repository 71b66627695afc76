"""The bodies of requests."""

import secrets
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from eedispatch.schemas import limits
from eedispatch.schemas.base import (
    Coefficient,
    Flag,
    Integer,
    Number,
    Share,
    Strict,
    UnitId,
    fault,
    listed,
    quoted,
    suggestion,
)
from eedispatch.schemas.cases import SOURCES, CaseName, load_case
from eedispatch.schemas.fleet import Fleet
from eedispatch.schemas.network import Flows
from eedispatch.schemas.problem import Problem, ScheduleProblem, model_for
from eedispatch.schemas.series import Amount, Amounts, Outputs
from eedispatch.schemas.solver import Contender, Entry, Solver

Kind = Literal["ecd", "emd", "eed", "pareto", "study", "schedule"]


def _case_or(model: type[Fleet] | None) -> WrapValidator:
    """Chooses the side of the union by type, so that an error speaks of that side alone."""

    def validate(value: Any, _union: ValidatorFunctionWrapHandler) -> Any:
        if not isinstance(value, str):
            return (model or model_for(value)).model_validate(value)
        if value not in SOURCES:
            raise fault(f"No bundled case is named {quoted(value)}. {suggestion(value, SOURCES)}")
        if model is Problem and isinstance(load_case(value), ScheduleProblem):
            raise fault(f"The case {quoted(value)} needs a schedule: POST /v1/schedules.")
        return value

    return WrapValidator(validate)


def _given() -> Any:
    return Field(alias="problem", description="A problem, or the name of a bundled case.")


OneInterval = Annotated[CaseName | Problem, _case_or(Problem)]
Either = Annotated[CaseName | Problem | ScheduleProblem, _case_or(None)]


class AboutProblem(Strict):
    given: Either = _given()

    @property
    def problem(self) -> Problem | ScheduleProblem:
        return load_case(self.given) if isinstance(self.given, str) else self.given


class EvaluateRequest(AboutProblem):
    """Outputs to be priced and checked."""

    dispatch_mw: dict[UnitId, Outputs] = Field(
        max_length=limits.UNITS,
        description="Output by unit id, MW, for every unit in service. For a schedule, series.",
    )
    on: dict[UnitId, list[Flag]] = Field(
        default_factory=dict,
        description="For units with `commitment`. Omitted: a unit is off where its output is 0.",
    )
    unserved_mw: dict[UnitId, Amounts] | None = Field(
        None,
        description=(
            "With a network and `unserved_price`: series by bus. Omitted: any shortfall is "
            "shared by the loads."
        ),
    )
    surplus_mw: dict[UnitId, Amounts] | None = Field(
        None,
        description="With a network and `surplus_price`: series by bus. Omitted: any surplus "
        "stays at the units' buses, shared by their outputs.",
    )
    link_mw: dict[UnitId, Flows] = Field(
        default_factory=dict, description="Flow by link id, MW, for every link in service."
    )
    reserves_mw: dict[UnitId, dict[UnitId, Amounts]] | None = Field(
        None, description="Series by named reserve and unit. Omitted: the cheapest that serve."
    )
    spill_mw: dict[UnitId, Amounts] = Field(
        default_factory=dict, description="Series by store. Omitted: what would overflow."
    )
    initial_mwh: dict[UnitId, Amount] = Field(
        default_factory=dict,
        description="By cyclic store. Omitted: the highest level that repeats.",
    )
    tolerance_mw: Number = Field(
        1e-4, ge=0, le=limits.UNIT_MW, description="A smaller breach, in MW, is no violation."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        problem = self.problem
        network, stores = problem.network, vars(problem).get("storage_units", ())
        buses, links = (network.buses, network.links) if network else ((), ())
        products = {each.id: each for each in vars(problem).get("reserves", ())}
        owners: dict[str, tuple[str, Iterable[Any]]] = {
            **dict.fromkeys(("dispatch_mw", "on"), ("unit", problem.units)),
            **dict.fromkeys(("unserved_mw", "surplus_mw"), ("bus", buses)),
            "link_mw": ("link", links),
            "reserves_mw": ("reserve", products.values()),
            "spill_mw": ("store", stores),
            "initial_mwh": ("cyclic store", [store for store in stores if store.cyclic]),
        }
        for field, (what, known) in owners.items():
            given, ids = getattr(self, field) or {}, [each.id for each in known]
            if unknown := sorted(given.keys() - ids):
                detail = f"No {what} has the id {quoted(unknown[0])}. {suggestion(unknown[0], ids)}"
                raise fault(detail, field)
            for name, value in given.items():
                for series in value.values() if isinstance(value, dict) else [value]:
                    self._check_length(series, field, name)
        for field, what, needed in (
            ("dispatch_mw", "output", problem.units),
            ("link_mw", "flow", links),
        ):
            if missing := [
                x.id for x in needed if x.in_service and x.id not in getattr(self, field)
            ]:
                raise fault(f"No {what} is given for {listed(missing)}.", field)
        for name, held in (self.reserves_mw or {}).items():
            problem.check_ids(held, "reserves_mw", name)
        return self

    def _check_length(self, series: Any, *path: str) -> None:
        periods = self.problem.periods if isinstance(self.problem, ScheduleProblem) else None
        if isinstance(series, list) and len(series) != periods:
            wanted = f"{periods} periods" if periods else "one interval, which takes a number"
            raise fault(
                f"This list has {len(series)} entries, but the problem has {wanted}.", *path
            )


class JobRequest(AboutProblem):
    kind: ClassVar[Kind]
    default_time_limit_s: ClassVar[float] = 10

    solver: Solver = Field(Solver(), description="How to solve it.")
    label: str | None = Field(
        None, max_length=200, description="Free text, shown in the job and in listings."
    )
    notes: list[Annotated[str, Field(max_length=limits.NOTE_LENGTH)]] = Field(
        default_factory=list,
        max_length=limits.NOTES,
        description="What was assumed, such as the warnings of an import. The report lists them.",
    )

    @property
    def aim(self) -> str:
        """The objective: ecd, emd, eed or pareto."""
        return str(getattr(self, "objective", self.kind))

    @property
    def time_limit_s(self) -> float:
        return self.solver.time_limit_s or self.default_time_limit_s

    def seed(self) -> int:
        """The seed that was asked for, or a new one."""
        return secrets.randbelow(2**31) if self.solver.seed is None else self.solver.seed

    @property
    def needs_emission(self) -> bool:
        return True

    @property
    def algorithm(self) -> str:
        """A schedule or a network needs no search unless one is asked for."""
        is_plain = self.kind != "schedule" and not self.problem.network
        return (
            self.solver.algorithm
            if is_plain or "algorithm" in self.solver.model_fields_set
            else "exact"
        )

    @property
    def algorithms_used(self) -> list[str]:
        return [self.algorithm]

    @model_validator(mode="after")
    def _check_job(self) -> Self:
        problem, solver = self.problem, self.solver
        if self.needs_emission and problem.without_emission:
            raise fault(
                "This needs emission data on every thermal unit in service, but it is missing on "
                f'{listed(problem.without_emission, 50)}. "emission": {{}} says "none".',
                "problem",
            )
        problem.check_ids(solver.start_mw or (), "solver", "start_mw")
        searches = [name for name in self.algorithms_used if name != "exact"]
        cells = (solver.population or 50 * bool(searches)) * len(problem.units) * problem.periods
        if cells > limits.POPULATION_CELLS:
            detail = f"population × units is {cells:,}; the limit is {limits.POPULATION_CELLS:,}."
            raise fault(detail, "solver", "population")
        solver.parameters.check_owners(self.algorithms_used, "solver", "parameters")
        return self


class EcdFields(Strict):
    emission_cap: Coefficient | None = Field(
        None, description="Greatest total emission allowed, in the emission unit per hour."
    )
    emission_price: Number | None = Field(
        None,
        ge=0,
        le=1e9,
        description="Price per unit of emission. The objective becomes cost + price × emission.",
    )

    @property
    def weighs_emission(self) -> bool:
        return self.emission_cap is not None or bool(self.emission_price)


class EcdRequest(EcdFields, JobRequest):
    """Economic dispatch: least cost."""

    kind = "ecd"

    given: OneInterval = _given()

    @property
    def needs_emission(self) -> bool:
        return self.weighs_emission


class EmdRequest(JobRequest):
    """Emission dispatch: least emission."""

    kind = "emd"

    given: OneInterval = _given()


class Anchors(Strict):
    """The ends of the front, which normalise cost and emission. The costs count any penalties."""

    cost_min: Number = Field(description="Cost per hour of the cheapest dispatch.")
    cost_max: Number = Field(description="Cost per hour of the cleanest dispatch.")
    emission_min: Number = Field(description="Emission per hour of the cleanest dispatch.")
    emission_max: Number = Field(description="Emission per hour of the cheapest dispatch.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("cost", "emission"):
            least, most = getattr(self, f"{name}_min"), getattr(self, f"{name}_max")
            if least > most:
                raise fault(f"{name}_min ({least}) is above {name}_max ({most}).", f"{name}_min")
            if max(-least, most) > 1e30:
                raise fault(f"The {name} anchors are beyond the limit of 1e30.", f"{name}_max")
        return self


class EedFields(Strict):
    weight: Share = Field(0.5, description="ω, the weight on cost; emission gets 1 − ω.")
    anchors: Anchors | None = Field(
        None, description="The anchors of an earlier result. Omitted: they are solved for first."
    )


class EedRequest(EedFields, JobRequest):
    """A weighted mix of normalised cost and emission: the paper's relation (20)."""

    kind = "eed"

    given: OneInterval = _given()


class Sweep(JobRequest):
    """What a front and a study of fronts have in common."""

    points: Integer | None = Field(
        None, ge=2, le=limits.PARETO_POINTS, description="Points to solve for a front. Default 11."
    )
    weights: list[Share] | None = Field(
        None,
        min_length=1,
        max_length=limits.PARETO_POINTS,
        description="Instead of points: the weights ω on cost to solve for.",
    )

    @property
    def sweep_weights(self) -> list[float]:
        last = (self.points or 11) - 1
        return self.weights or [(last - k) / last for k in range(last + 1)]

    @model_validator(mode="after")
    def _check_sweep(self) -> Self:
        if self.points and self.weights:
            raise fault("Give either points or weights, not both.", "weights")
        problem, is_day = self.problem, isinstance(self.problem, ScheduleProblem)
        each = len(problem.units) + (
            len(problem.network.buses) + len(problem.network.branches) if problem.network else 0
        )
        rows = len(self.sweep_weights) * each * problem.periods
        if is_day or problem.network:
            if self.aim == "pareto" and rows > limits.FRONT_VALUES:
                detail = (
                    f"points × periods × units, buses and branches is {rows:,}; the limit is "
                    f"{limits.FRONT_VALUES:,}."
                )
                raise fault(detail, "points")
        elif rows > limits.FRONT_ROWS and self.kind != "schedule":
            raise fault(
                f"points × units is {rows:,}; the limit is {limits.FRONT_ROWS:,}.", "points"
            )
        return self


class FrontRequest(Sweep):
    spacing: Literal["weights", "even"] = Field(
        "weights",
        description="`weights` sweeps ω, as the paper does. `even` finds the least cost under "
        "evenly spaced emission caps, which also reaches the non-convex parts of the front.",
    )

    @model_validator(mode="after")
    def _check_spacing(self) -> Self:
        if self.weights and self.spacing == "even":
            raise fault('"even" spacing uses caps, not weights. Give points instead.', "weights")
        return self


class ParetoRequest(FrontRequest):
    """The Pareto front of cost and emission, and its best compromise."""

    kind = "pareto"
    default_time_limit_s = 120

    given: OneInterval = _given()


_OBJECTIVE_OF = dict.fromkeys(EcdFields.model_fields, "ecd") | dict.fromkeys(
    EedFields.model_fields, "eed"
)
_OBJECTIVE_OF |= dict.fromkeys(("points", "weights", "spacing"), "pareto")


@cache
def _case_as_schedule(name: str) -> ScheduleProblem:
    return ScheduleProblem.model_validate(load_case(name).model_dump(exclude_unset=True))


class ScheduleRequest(EcdFields, EedFields, FrontRequest):
    """A schedule over one or more periods: ramps, reserve, renewables, storage and commitment.

    An emission cap is for the whole horizon. `solver.algorithm` defaults to `exact` and
    `time_limit_s` to 60. `gap` defaults to 1e-3 with commitment or a curve that is not convex.
    """

    kind = "schedule"
    default_time_limit_s = 60

    given: Annotated[CaseName | ScheduleProblem, _case_or(ScheduleProblem)] = _given()
    objective: Literal["ecd", "emd", "eed", "pareto"] = Field(
        "ecd", description="What is minimised."
    )

    @property
    def problem(self) -> ScheduleProblem:
        return _case_as_schedule(self.given) if isinstance(self.given, str) else self.given

    @property
    def needs_emission(self) -> bool:
        return self.objective != "ecd" or self.weighs_emission

    @model_validator(mode="after")
    def _check_objective(self) -> Self:
        for name, owner in _OBJECTIVE_OF.items():
            if (
                name in self.model_fields_set
                and getattr(self, name) is not None
                and owner != self.objective
            ):
                raise fault(f'{name} applies only to the objective "{owner}".', name)
        return self


class StudyRequest(Sweep):
    """Independent seeded runs of several searches, compared with each other and the optimum.

    The runs are never certified. Run k of every algorithm has the seed `solver.seed` + k.
    `solver.iterations` counts those of msgo; the others get the same number of evaluations.
    """

    kind = "study"
    default_time_limit_s = 600

    objective: Literal["ecd", "emd", "pareto"] = Field("ecd", description="What each run solves.")
    algorithms: list[Entry] = Field(
        ["msgo", "sgo"],
        min_length=1,
        max_length=limits.CONTENDERS,
        description="The searches to compare.",
    )
    runs: Integer = Field(50, ge=1, le=limits.RUNS, description="Runs of each algorithm.")

    @property
    def needs_emission(self) -> bool:
        return self.objective != "ecd"

    @property
    def contenders(self) -> list[Contender]:
        return [Contender(algorithm=e) if isinstance(e, str) else e for e in self.algorithms]

    @property
    def algorithms_used(self) -> list[str]:
        return [each.algorithm for each in self.contenders]

    @model_validator(mode="after")
    def _check_study(self) -> Self:
        if len({each.label for each in self.contenders}) < len(self.algorithms):
            detail = "An algorithm is listed twice. Give each its own parameters or name."
            raise fault(detail, "algorithms")
        chosen = self.solver.algorithm
        if "algorithm" in self.solver.model_fields_set and chosen not in self.algorithms_used:
            detail = f"A study runs those in `algorithms`, and {chosen} is not among them."
            raise fault(detail, "solver", "algorithm")
        if self.objective != "pareto" and (self.points or self.weights):
            raise fault('points and weights apply only to the objective "pareto".', "objective")
        return self


JOB_REQUESTS: dict[str, type[JobRequest]] = {
    model.kind: model
    for model in (EcdRequest, EmdRequest, EedRequest, ParetoRequest, StudyRequest, ScheduleRequest)
}
