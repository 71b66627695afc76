"""`Benchmark`: a dispatch problem for an optimiser of one's own."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal

from eedispatch import arguments
from eedispatch.console import note
from eedispatch.engine.admission import admit
from eedispatch.engine.kinds.registry import single_job_for
from eedispatch.engine.testbed import Testbed
from eedispatch.engine.warmup import announcing, warm_up, warm_up_for
from eedispatch.local import public_errors, request_of, solve


class Benchmark(Testbed):
    """Bounds, the compiled repair and the exact objective, for whole populations at once.

    `objective` is "ecd", "emd" or "eed", and `fields` may be its `emission_price`, `weight` or
    `anchors`. A row holds the outputs of `ids` in MW. It is not for use by several threads at once.

    >>> bench = Benchmark("40-unit")
    >>> x = rng.uniform(*bench.bounds.T, size=(50, 40))
    >>> gaps = bench(x) - bench.optimum
    """

    def __init__(
        self,
        problem: arguments.ProblemOrCase,
        objective: Literal["ecd", "emd", "eed"] = "ecd",
        *,
        demand_mw: float | Sequence[float] | None = None,
        **fields: Any,
    ) -> None:
        if str(objective) == "pareto" or fields.get("emission_cap") is not None:
            raise arguments.invalid(
                'A benchmark has one objective and no cap: use "ecd", "emd" or "eed" with a weight.'
            )

        def optimum() -> float:
            result = solve(problem, objective, demand_mw=demand_mw, **fields)
            if not result["certificate"]["optimal"]:
                gap = result["certificate"]["gap"]
                warnings.warn(f"The optimum is proven only to a gap of {gap:.1e}.", stacklevel=4)
            return float(result["objective"])

        fields["solver"] = {**fields.get("solver", {}), "algorithm": "exact", "certify": True}
        with public_errors(), announcing(note):
            request = request_of(problem, objective, False, demand_mw, fields)
            admit(request)
            if objective == "eed":
                warm_up_for(request)
            warm_up(["scorer"])
            dispatcher, aim, anchors = single_job_for(request)
            fields.update(anchors)
            super().__init__(dispatcher, aim, optimum)
