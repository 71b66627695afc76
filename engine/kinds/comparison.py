"""The statistics of a study's runs. A run that has a front is a sweep, and higher is better."""

from itertools import combinations

import numpy as np

from eedispatch.engine.audit import Document
from eedispatch.schemas.results import AlgorithmRuns, Comparison, Distance
from eedispatch.solvers import indicators
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.statistics import signed_rank_test

CURVE_POINTS = 100


def _checkpoints(evaluations: int) -> Ints:
    return np.unique(np.ceil(np.linspace(0, evaluations, CURVE_POINTS + 1)[1:]).astype(np.int64))


def sampled(trace: list[tuple[int, float]], evaluations: int) -> list[float | None]:
    """The best value at each checkpoint; None while nothing was feasible."""
    reached = np.searchsorted([count for count, _ in trace], _checkpoints(evaluations), "right")
    return [trace[k - 1][1] if k else None for k in reached.tolist()]


def _mean_curve(runs: list[Document]) -> Document:
    if not all("curve" in run for run in runs):  # sweeps, or runs that format 1 stored
        return {}
    mean = np.array([run["curve"] for run in runs], float).mean(axis=0)
    known = ~np.isnan(mean)
    return {
        "convergence": mean[known].tolist(),
        "convergence_evaluations": _checkpoints(runs[0]["settings"]["evaluations"])[known].tolist(),
    }


def summary(runs: list[Document], optimum: float) -> AlgorithmRuns:
    values, sign = np.array([run["value"] for run in runs]), -1 if runs[0]["front"] else 1
    order = np.argsort(sign * values, kind="stable")
    figures = {"best": values[order[0]], "mean": values.mean(), "worst": values[order[-1]]}
    settings = [run["settings"] for run in runs]
    return AlgorithmRuns(
        **settings[0],
        **figures,
        **_mean_curve(runs),
        values=values.tolist(),
        run_evaluations=[each.get("spent", each["evaluations"]) for each in settings],
        run_time_s=[run["time_s"] for run in runs],
        std=values.std(ddof=1) if len(values) > 1 else 0.0,
        mean_time_s=float(np.mean([run["time_s"] for run in runs])),
        distance_from_optimum=Distance(**{k: sign * (v - optimum) for k, v in figures.items()}),
        best_front=runs[order[0]]["front"],
        best_dispatch_mw=runs[order[0]].get("dispatch"),
    )


def _totals(front: list[Document]) -> Floats:
    return np.array([(point["cost"], point["emission"]) for point in front])


def _pair(runs: list[Document], a: str, b: str) -> Comparison:
    of_fronts = bool(runs[0][a]["front"])
    sign = -1 if of_fronts else 1
    values = (sign * np.array([run[name]["value"] for run in runs]) for name in (a, b))
    p_value, side = signed_rank_test(*values)

    def c_metric(one: str, other: str) -> float | None:
        if not of_fronts:
            return None
        fronts = ((_totals(run[one]["front"]), _totals(run[other]["front"])) for run in runs)
        return float(np.mean([indicators.coverage(*pair) for pair in fronts]))

    return Comparison(
        a=a,
        b=b,
        p_value=p_value,
        winner={-1: a, 1: b}.get(side),
        c_metric_ab=c_metric(a, b),
        c_metric_ba=c_metric(b, a),
    )


def pairs(runs: list[Document], names: list[str]) -> list[Comparison]:
    return [_pair(runs, a, b) for a, b in combinations(names, 2)]
