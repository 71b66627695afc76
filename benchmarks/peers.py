"""Other solvers on a lossless fleet of valve-point units, each set up as its user would."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, differential_evolution, milp


class Arrays:
    """The fleet in plain NumPy. A population has one dispatch per row."""

    def __init__(self, problem):
        units = problem["thermal_units"]
        self.demand = problem["demand_mw"]
        self.low, self.high = (
            np.array([u[end] for u in units]) for end in ("p_min_mw", "p_max_mw")
        )
        polynomial = ["quadratic", "linear", "constant"]
        names = [*polynomial, "valve_amplitude", "valve_frequency"]
        self.cost_terms = np.array([[u["cost"][name] for u in units] for name in names])
        names = [*polynomial, "exp_amplitude", "exp_rate"]
        self.emission_terms = np.array([[u["emission"][name] for u in units] for name in names])

    def unit_cost(self, p, i=slice(None)):
        a, b, c, e, f = self.cost_terms[:, i]
        return (a * p + b) * p + c + np.abs(e * np.sin(f * (self.low[i] - p)))

    def cost(self, p):
        return self.unit_cost(p).sum(axis=-1)

    def emission(self, p):
        alpha, beta, gamma, delta, rate = self.emission_terms
        return ((alpha * p + beta) * p + gamma + delta * np.exp(rate * p)).sum(axis=-1)

    def repair(self, p):
        """Share the imbalance by the room that each unit has: exact, in one vectorised step."""
        need = self.demand - p.sum(axis=-1, keepdims=True)
        room = np.where(need > 0, self.high - p, p - self.low)
        return p + need * room / room.sum(axis=-1, keepdims=True)


def scipy_de(fleet, seed, population=50, evaluations=35_000):
    """Vectorised, so Python is entered once a generation. Returns the cost and the evaluations."""
    rng = np.random.default_rng(seed)
    result = differential_evolution(
        lambda x: fleet.cost(fleet.repair(x.T)),
        Bounds(fleet.low, fleet.high),
        init=rng.uniform(fleet.low, fleet.high, (population, len(fleet.low))),
        maxiter=evaluations // population,
        vectorized=True,
        updating="deferred",
        polish=False,
        tol=0,
        rng=rng,
    )
    return result.fun, population * (result.nit + 1)


def _piecewise_optimum(fleet, knots, gap):
    """The incremental model: a share of each piece, which fills only after the one before."""
    owner = np.concatenate([np.full(len(x) - 1, i) for i, x in enumerate(knots)])
    width = np.concatenate([np.diff(x) for x in knots])
    rise = np.concatenate([np.diff(fleet.unit_cost(x, i)) for i, x in enumerate(knots)])
    joints = np.flatnonzero(owner[1:] == owner[:-1])
    shares, switches = sparse.eye_array(len(owner), format="csr"), sparse.eye_array(len(joints))
    order = sparse.block_array([[shares[joints], -switches], [-shares[joints + 1], switches]])
    blank, rest = np.zeros(len(joints)), fleet.demand - fleet.low.sum()
    base = fleet.cost(fleet.low)
    result = milp(
        np.r_[rise, blank],
        constraints=[LinearConstraint(order, 0), LinearConstraint(np.r_[width, blank], rest, rest)],
        integrality=np.r_[0 * width, blank + 1],
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": gap},
    )
    return fleet.low + np.bincount(
        owner, width * result.x[: len(owner)]
    ), base + result.mip_dual_bound


def highs_milp(fleet, gap=1e-6):
    """Chords between valve points, with knots added at each solution until the gap closes.

    The chords lie below the concave humps, but not below the short convex stretches beside the
    valve points, so the bound is less strict than ours. Returns cost, bound and rounds.
    """
    period = np.pi / fleet.cost_terms[4]
    knots = [
        np.append(np.arange(*span), span[1])
        for span in zip(fleet.low, fleet.high, period, strict=True)
    ]
    # Units of one kind share their knots, or each round would just try the next of them.
    kinds, best = np.c_[fleet.low, fleet.high, period], np.inf
    for rounds in range(1, 100):
        p, bound = _piecewise_optimum(fleet, knots, gap)
        best = min(best, fleet.cost(p))
        if best - bound <= gap * best:
            return best, bound, rounds
        for i, at in enumerate(p):
            if np.abs(knots[i] - at).min() > 1e-6:
                for j in np.flatnonzero((kinds == kinds[i]).all(axis=1)):
                    knots[j] = np.sort(np.append(knots[j], at))
    raise RuntimeError("The MILP did not converge.")


def nsga2(fleet, seed, evaluations, population=100):
    """pymoo's defaults, with the balance repair written back to the population. Returns a front."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.optimize import minimize

    class Dispatch(Problem):
        def _evaluate(self, x, out, *_, **__):
            out["F"] = np.c_[fleet.cost(x), fleet.emission(x)]

    class Balance(Repair):
        def _do(self, _problem, x, **__):
            return fleet.repair(x)

    problem = Dispatch(n_var=len(fleet.low), n_obj=2, xl=fleet.low, xu=fleet.high)
    algorithm = NSGA2(pop_size=population, repair=Balance())
    return minimize(problem, algorithm, ("n_eval", evaluations), seed=seed).F
