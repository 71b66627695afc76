"""Run a search against the clock."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from eedispatch.solvers import model
from eedispatch.solvers.budget import Budget, StopReason
from eedispatch.solvers.fleet import Fleet, Floats, Objective
from eedispatch.solvers.search.de import DE
from eedispatch.solvers.search.msgo import MSGO
from eedispatch.solvers.search.pso import PSO
from eedispatch.solvers.search.sca import SCA
from eedispatch.solvers.search.sgo import SGO
from eedispatch.solvers.search.state import (
    ONE_INTERVAL,
    TRACE_POINTS,
    Day,
    is_small,
    search_space_of,
    swarm_of,
)
from eedispatch.solvers.search.trial import INFEASIBLE, initialise

ALGORITHMS = {"msgo": MSGO, "sgo": SGO, "pso": PSO, "de": DE, "sca": SCA}


@dataclass(frozen=True)
class SearchOptions:
    """What is left out follows the paper's Table 1, with equal evaluations for all algorithms."""

    algorithm: str = "msgo"
    seed: int = 0
    population: int | None = None
    iterations: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)  # of any of the algorithms
    start: Floats | None = None


@dataclass(frozen=True)
class Search:
    options: SearchOptions  # with nothing left out
    dispatch: Floats | None  # None if no trial was feasible
    objective: float | None  # by the exact formulas
    evaluations: int
    trace: list[tuple[int, float]]  # evaluations so far, and the best objective then
    time_s: float
    stop_reason: StopReason


def completed(options: SearchOptions, fleet: Fleet) -> SearchOptions:
    """The options with nothing left out, and only the algorithm's own parameters."""
    algorithm = ALGORITHMS[options.algorithm]
    defaults = algorithm.defaults(fleet)
    return replace(
        options,
        population=options.population or (15 if is_small(fleet) else 50),
        iterations=options.iterations or (60 if is_small(fleet) else 700) // algorithm.phases,
        parameters={name: options.parameters.get(name, value) for name, value in defaults.items()},
    )


def evaluations_of(options: SearchOptions) -> int:
    """How many a run makes, given completed options."""
    assert options.population and options.iterations
    return options.population * (1 + options.iterations * ALGORITHMS[options.algorithm].phases)


def search(
    fleet: Fleet,
    objective: Objective,
    options: SearchOptions,
    budget: Budget,
    day: Day = ONE_INTERVAL,
) -> Search:
    """The best dispatch that one seeded run reaches."""
    started, options = time.perf_counter(), completed(options, fleet)
    algorithm = ALGORITHMS[options.algorithm]
    population, iterations = options.population, options.iterations
    assert population and iterations
    values = np.array(list(options.parameters.values()), float)
    per_iteration = population * algorithm.phases
    stride = per_iteration * -(-iterations // (TRACE_POINTS - 1))
    total = evaluations_of(options)

    space = search_space_of(fleet, objective, day)
    swarm = swarm_of(space.constraints, population, algorithm.memory, stride, options.seed)
    tally = swarm.tally[0]
    start = np.empty(0) if options.start is None else options.start
    done, best = 0, None
    for steps, used in budget.slices(1 + 10**6 // (fleet.size + len(fleet.b0) ** 2 // 20)):
        last = min(done + steps, total)
        if done < population:
            initialise(space, swarm, start, done, min(last, population))
        if last > population:
            first = max(done - population, 0)
            algorithm.advance(space, swarm, values, first, last - population, iterations)
        done, fitness = last, float(swarm.fitness[tally["best"]])
        best = fitness if fitness < INFEASIBLE else None
        budget.report(max(done / total, used), best)
        if done == total:
            break

    dispatch, trace = None, []
    p = swarm.positions[tally["best"], : fleet.size].copy()
    if best is None or (objective.cap and not model.meets_cap(fleet, objective.cap, p)):
        best = None
    else:
        dispatch, best = p, model.objective_at(fleet, objective, p)
        for k, fitness in enumerate(swarm.trace[: tally["traced"]].tolist()):
            if fitness < INFEASIBLE and population + k * stride < done:
                trace.append((population + k * stride, max(fitness, best)))
        trace.append((done, best))
    return Search(
        options=options,
        dispatch=dispatch,
        objective=best,
        evaluations=done,
        trace=trace,
        time_s=time.perf_counter() - started,
        stop_reason="iterations" if done == total else budget.interruption() or "time_limit",
    )
