"""Compile every kernel, or load it from the cache, before any job's clock starts."""

from collections.abc import Iterable

from schemas.requests import EcdRequest
from solvers.search.run import ALGORITHMS
from worker.kinds.registry import run_here


def warm_up(algorithms: Iterable[str] = ALGORITHMS) -> None:
    for algorithm in algorithms:
        solver = {"algorithm": algorithm, "iterations": 1, "time_limit_s": 3600}
        run_here(EcdRequest.model_validate({"problem": "3-unit", "solver": solver}), seed=0)


if __name__ == "__main__":
    warm_up()
