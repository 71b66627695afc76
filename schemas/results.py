"""What a finished job, or an evaluation, gives back."""

from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, Field

from eedispatch.schemas.base import omitted_if_none
from eedispatch.schemas.network import BranchFlow, BusPrice, Congestion, LinkFlow
from eedispatch.schemas.requests import Anchors

StopReason = Literal["optimal", "iterations", "time_limit", "cancelled"]
P = TypeVar("P")


class UnitOutput(BaseModel):
    """One unit's part of a dispatch."""

    id: str = Field(description="The unit's id.")
    p_mw: float = Field(description="Output, MW.")
    cost: float = Field(description="Cost per hour.")
    emission: float | None = Field(description="Emission per hour; null if the unit has no data.")
    fuel: str | None = omitted_if_none("The fuel in use, for a unit that has `cost.fuels`.")
    fuel_used: float | None = omitted_if_none("Per hour, for a unit that has `fuel_use`.")
    group: str | None = omitted_if_none("The unit's group, if it has one.")


class WindOutput(UnitOutput):
    """A wind farm's part of a dispatch."""

    expected_shortfall_mw: float = Field(description="Mean wind missing from the schedule, MW.")
    expected_surplus_mw: float = Field(description="Mean wind beyond the schedule, MW.")


class FuelUsed(BaseModel):
    id: str = Field(description="The fuel's name.")
    used: float = Field(description="By all units: per hour, or over a schedule's horizon.")


class Totals(Congestion):
    dispatch: list[WindOutput | UnitOutput] = Field(
        description="Every unit: thermal, then wind, each in the problem's order."
    )
    cost: float = Field(description="Total cost per hour, without any emission price.")
    emission: float | None = Field(description="Total emission per hour; null if data is missing.")
    losses_mw: float = Field(description="Transmission losses, MW.")
    imbalance_mw: float = Field(description="Output less losses less demand, MW.")
    buses: list[BusPrice] | None = omitted_if_none("With a network: every bus.")
    branches: list[BranchFlow] | None = omitted_if_none("With a network: every branch.")
    links: list[LinkFlow] | None = omitted_if_none("Every link, if there are any.")
    fuels: list[FuelUsed] | None = omitted_if_none("Every fuel that a `fuel_use` names.")


class Violation(BaseModel):
    """A constraint that a schedule breaks."""

    kind: Literal[
        "balance",
        "limit",
        "ramp",
        "zone",
        "out_of_service",
        "overload",
        "reserve",
        "storage",
        "commitment",
        "sum",
    ] = Field(description="Which constraint.")
    unit_id: str | None = Field(description="The unit; null for the balance.")
    amount_mw: float = Field(
        description="Size of the breach, MW; MWh of stored energy; 0 for a time."
    )
    period: int | None = omitted_if_none("In a schedule: an index into `periods`.")
    branch_id: str | None = omitted_if_none("Of an overloaded branch or link.")
    outage: str | None = omitted_if_none("The branch after whose loss it is overloaded, if any.")
    detail: str = Field(description="The breach in words.")


class Evaluation(Totals):
    """The totals of a given schedule."""

    feasible: bool = Field(description="Whether there is no violation.")
    violations: list[Violation] = Field(description="The constraints that it breaks.")


class Certificate(BaseModel):
    """The proof of how near the answer is to the global optimum."""

    lower_bound: float = Field(description="No feasible dispatch has a lower objective.")
    gap: float = Field(description="Objective less lower bound, as a part of the objective.")
    optimal: bool = Field(description="Whether the gap is within `solver.gap`.")


class SearchSettings(BaseModel):
    population: int = Field(description="Individuals.")
    iterations: int = Field(description="Iterations that were planned.")
    parameters: dict[str, float] = Field(description="The algorithm's parameters, as used.")
    evaluations: int = Field(description="Evaluations of the objective in one search.")


class Search(SearchSettings):
    """What the metaheuristic reached alone."""

    algorithm: str = Field(description="The search that ran.")
    seed: int = Field(description="Its seed.")
    objective: float | None = Field(description="Its best objective; null if none was feasible.")
    time_s: float = Field(description="Its running time, s.")
    convergence: list[float] = Field(
        description="Best objective after the start and after each iteration, thinned "
        "to 500 values."
    )
    convergence_evaluations: list[int] = Field(
        description="Evaluations made by the time of each value in `convergence`."
    )


class Outcome(BaseModel):
    stop_reason: StopReason = Field(
        description="`optimal`: proven. `iterations`: the work ran its course with no proof to the "
        "wanted gap. `time_limit` or `cancelled`: it was cut short."
    )
    solve_time_s: float = Field(description="Solving time, s, summed over the workers.")
    warnings: list[str] = Field(
        default_factory=list, description="Any part that was cut short, skipped or left a hole."
    )


class DispatchResult(Outcome, Totals):
    """The result of an `ecd` or `emd` job."""

    objective: float = Field(
        description="What was minimised: cost plus any priced emission, or emission, per hour; or "
        "the weighted sum, without unit."
    )
    marginal_price: float | None = Field(
        description="Rise in the objective per extra MW of demand near this dispatch, with losses "
        "and any cap accounted for; null if no unit can rise."
    )
    price_per_mwh: float | None = Field(
        None, description="The marginal price in money; null if cost has no weight."
    )
    price_per_emission: float | None = Field(
        None,
        description="What a binding cap, a weight or `emission_price` makes one unit of emission "
        "cost; null if cost has no weight, or no finite price would keep to the cap.",
    )
    hull_price_per_mwh: float | None = Field(
        None,
        description="The price that clears the convex hulls of the curves. Unlike the local price, "
        "it is steady across valve points.",
    )
    certificate: Certificate | None = Field(description="Null without `certify`.")
    search: Search | None = Field(description="Null for the algorithm `exact`.")


class EedResult(DispatchResult):
    """The result of an `eed` job."""

    weight: float = Field(description="ω, the weight on cost.")
    anchors: Anchors = Field(description="The anchors used. Send them again to save two solves.")


class Point(BaseModel):
    membership: float = Field(description="Normalised fuzzy membership; they add up to 1.")
    weight: float | None = Field(description="The ω solved for; null with even spacing.")
    emission_cap: float | None = Field(description="The cap solved for; null with weights.")


class FrontPoint(Point, DispatchResult):
    """One dispatch on the Pareto front."""


class Front(Outcome, Generic[P]):
    front: list[P] = Field(description="Distinct non-dominated results, by rising cost.")
    best_compromise: int = Field(description="Index into `front` of the greatest membership.")
    anchors: Anchors = Field(description="The ends of the front.")
    hypervolume: float = Field(description="Area dominated up to (1.1, 1.1), by the anchors.")


class ParetoResult(Front[FrontPoint]):
    """The result of a `pareto` job."""


class Distance(BaseModel):
    """How much worse than the optimum the runs are, in the unit of the values."""

    best: float = Field(description="Of the best run.")
    mean: float = Field(description="Of the mean.")
    worst: float = Field(description="Of the worst run.")


class TradeOff(BaseModel):
    """A point of a front, without its dispatch."""

    weight: float = Field(description="ω, the weight on cost.")
    cost: float = Field(description="Cost per hour.")
    emission: float = Field(description="Emission per hour.")


class AlgorithmRuns(SearchSettings):
    """The runs of one algorithm."""

    values: list[float] = Field(
        description="Per run: cost or emission per hour, or the hypervolume of its front."
    )
    best: float = Field(description="The lowest value; for hypervolumes, the highest.")
    mean: float = Field(description="Mean of the values.")
    worst: float = Field(description="The highest value; for hypervolumes, the lowest.")
    std: float = Field(description="Sample standard deviation of the values; 0 for one run.")
    mean_time_s: float = Field(description="Mean time of a run, s.")
    distance_from_optimum: Distance = Field(description="Distance from the study's `optimum`.")
    best_front: list[TradeOff] | None = Field(description="For fronts: that of the best run.")
    algorithm: str | None = Field(None, description="The search; null for a user's own optimiser.")
    best_dispatch_mw: dict[str, float | list[float]] | None = Field(
        None, description="The best run's outputs by unit id, MW; null for fronts."
    )
    convergence: list[float] = Field(
        default_factory=list,
        description="Mean over the runs of the best value so far; not for fronts.",
    )
    convergence_evaluations: list[int] = Field(
        default_factory=list,
        description="Evaluations made by the time of each value in `convergence`.",
    )
    run_evaluations: list[int] = Field(
        default_factory=list, description="Evaluations per search, by run."
    )
    run_time_s: list[float] = Field(default_factory=list, description="Time of each run, s.")


class Comparison(BaseModel):
    """Two algorithms, paired by seed."""

    a: str = Field(description="One algorithm.")
    b: str = Field(description="The other.")
    p_value: float = Field(description="Of the two-sided Wilcoxon signed-rank test.")
    winner: str | None = Field(description="The better one at the 1% level; null if neither is.")
    c_metric_ab: float | None = Field(
        description="For fronts: mean part, 0 to 1, of b's points that a's front dominates."
    )
    c_metric_ba: float | None = Field(description="The same with a and b exchanged.")


class StudyResult(Outcome):
    """The result of a `study` job."""

    objective: Literal["ecd", "emd", "pareto"] = Field(description="What each run solved.")
    seeds: list[int] = Field(description="Seed of each run that every algorithm completed.")
    algorithms: dict[str, AlgorithmRuns] = Field(description="The runs, by algorithm.")
    comparisons: list[Comparison] = Field(description="Every pair of algorithms.")
    optimum: float = Field(
        description="The branch and bound's value. For fronts: an upper bound on the hypervolume "
        "of any front."
    )
    optimum_proven: bool = Field(description="Whether `optimum` was proven to `solver.gap`.")
    anchors: Anchors | None = Field(description="For fronts: the anchors that all runs share.")
