"""The arrays that a search works on."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eedispatch.solvers.balance import Constraints, constraints_of
from eedispatch.solvers.fleet import COST, EMISSION, Fleet, Floats, Ints, Objective, Records

LANES = 8  # rows are padded with idle units to a multiple of this, so loops have no scalar tail
TRACE_POINTS = 500

# Rows of SearchSpace.terms
QUADRATIC, LINEAR, RIPPLE, RIPPLE_RATE, RIPPLE_ORIGIN, GROWTH, GROWTH_RATE = range(7)
# Rows of Swarm.rows
TRIAL, LOW, HIGH, INVERSE_WIDTH, CHAOS = range(5)

MEASURE = np.dtype(
    [
        ("constant", "f8"),
        ("cost_weight", "f8"),
        ("emission_weight", "f8"),
        ("has_ripple", "?"),
        ("has_growth", "?"),
    ]
)
TALLY = np.dtype(
    [
        ("random", "u8"),  # the generator's counter
        ("best", "i8"),  # index of the best individual
        ("evaluations", "i8"),
        ("traced", "i8"),  # entries of the trace so far
        ("stride", "i8"),  # evaluations between entries
        ("next_trace", "i8"),
        ("keeps_order", "?"),  # the repair's first pass takes the units in `order`, not at random
    ]
)


class Day(NamedTuple):
    """The fleet is then one period's units after another, with the losses of any period."""

    demand: Floats  # by period; empty for one interval
    up: Floats  # by unit, MW per period
    down: Floats


ONE_INTERVAL = Day(np.zeros(0), np.zeros(0), np.zeros(0))


class SearchSpace(NamedTuple):
    """What is minimised (measure 0) and, with a cap, what must not exceed zero (measure 1)."""

    constraints: Constraints
    measures: Records  # (1 or 2,) MEASURE
    terms: Floats  # (measures, 7, padded n): the parts that vector instructions can evaluate
    irregular: Ints  # units with a piecewise or wind curve, evaluated one by one
    curves: Records  # (2, len(irregular)) CURVE: only those parts
    points: Floats
    recent: Floats  # (measures, len(irregular), 2): the output evaluated last, and its value
    zoned: Ints  # units with prohibited zones
    day: Day


class Swarm(NamedTuple):
    positions: Floats  # (population, padded n): each individual's best so far
    fitness: Floats  # (population,)
    memory: Floats  # (Algorithm.memory, population, padded n); starts as positions, then zeros
    rows: Floats  # (5, padded n)
    draws: NDArray[np.float32]  # (3, padded n): two rows of uniform numbers, one for scratch
    order: Ints  # (n,) a permutation of the units
    trace: Floats  # (TRACE_POINTS,) best fitness
    tally: Records  # (1,) TALLY


class Algorithm(NamedTuple):
    # advance(space, swarm, parameters, first, last, iterations) makes the evaluations
    # first to last, counted from the end of the initialisation.
    advance: Callable[[SearchSpace, Swarm, Floats, int, int, int], None]
    # The paper's parameters for a fleet, in the order in which `advance` reads them.
    defaults: Callable[[Fleet], Mapping[str, float]]
    phases: int = 1  # evaluations per individual and iteration
    memory: int = 0  # extra vectors per individual


def is_small(fleet: Fleet) -> bool:
    """Table 1 has one set of settings for its 10-unit system and one for its larger ones."""
    return fleet.size <= 10


def _padded(n: int) -> int:
    return -(-n // LANES) * LANES


def search_space_of(fleet: Fleet, objective: Objective, day: Day = ONE_INTERVAL) -> SearchSpace:
    rows = [(objective.offset, objective.cost, objective.emission)]
    if cap := objective.cap:
        rows.append((-cap.limit, float(cap.quantity == COST), float(cap.quantity == EMISSION)))
    cost, emission = fleet.curves
    measures = np.zeros(len(rows), MEASURE)
    terms = np.zeros((len(rows), 7, _padded(fleet.size)))
    for k, (offset, by_cost, by_emission) in enumerate(rows):
        weights = np.array([by_cost, by_emission])
        terms[k, :, : fleet.size] = [
            weights @ fleet.curves["quadratic"],
            weights @ fleet.curves["linear"],
            by_cost * cost["valve_amplitude"],
            cost["valve_frequency"] / math.pi,
            cost["valve_origin"],
            by_emission * emission["exp_amplitude"],
            emission["exp_rate"] / math.log(2),
        ]
        constant = offset + (weights @ fleet.curves["constant"]).sum()
        measures[k] = (constant, *weights, terms[k, RIPPLE].any(), terms[k, GROWTH].any())
    irregular = np.flatnonzero((fleet.curves["end_point"] + fleet.curves["rated_mw"]).any(axis=0))
    curves = np.ascontiguousarray(fleet.curves[:, irregular])
    for name in ("quadratic", "linear", "constant", "valve_amplitude", "exp_amplitude"):
        curves[name] = 0
    zoned = np.flatnonzero(np.diff(fleet.first_segment) > 1)
    recent = np.full((len(rows), len(irregular), 2), 1e300)
    return SearchSpace(
        constraints_of(fleet), measures, terms, irregular, curves, fleet.points, recent, zoned, day
    )


def swarm_of(limits: Constraints, population: int, memory: int, stride: int, seed: int) -> Swarm:
    n = len(limits.low)
    rng = np.random.default_rng(seed)
    rows = np.zeros((5, _padded(n)))
    rows[LOW, :n], rows[HIGH, :n] = limits.low, limits.high
    width = limits.high - limits.low
    np.divide(1, width, out=rows[INVERSE_WIDTH, :n], where=width > 1e-12)
    rows[CHAOS] = rng.uniform(0.01, 0.99, _padded(n))
    counter = rng.integers(2**64, dtype=np.uint64)
    return Swarm(
        positions=np.zeros((population, _padded(n))),
        fitness=np.full(population, 1e300),
        memory=np.zeros((memory, population, _padded(n))),
        rows=rows,
        draws=np.zeros((3, _padded(n)), np.float32),
        order=np.arange(n),
        trace=np.zeros(TRACE_POINTS),
        tally=np.array([(counter, 0, 0, 0, stride, population, False)], TALLY),
    )
