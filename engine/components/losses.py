"""Transmission losses by Kron's formula."""

import numpy as np

from eedispatch.engine.audit import Audit
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.solvers.components import Losses


class LossRule(Rule):
    fields = ("losses",)
    order = 5

    def translate(self, reading: Reading) -> Losses | None:
        """In terms of MW, and of the units in service that cause any."""
        if (losses := reading.problem.losses) is None:
            return None
        ids, base = reading.problem.loss_ids, losses.base_mva or 1.0
        b = np.array(losses.b, float) if losses.b else np.zeros((len(ids), len(ids)))
        b = (b + b.T) / (2 * base)
        b0 = np.array(losses.b0, float) if losses.b0 else np.zeros(len(ids))
        is_lossy = (b.any(axis=1) | (b0 != 0)).tolist()
        kept = [k for k, name in enumerate(ids) if is_lossy[k] and name in reading.row]
        if len(kept) < len(ids):
            b, b0 = b[np.ix_(kept, kept)], b0[kept]
        rows = np.array([reading.row[ids[k]] for k in kept], np.int64)
        return Losses(rows, np.ascontiguousarray(b), b0, losses.b00 * base)

    def check(self, audit: Audit) -> None:
        reading = audit.reading
        if losses := reading.problem.losses:
            outputs = (
                audit.p[reading.row[name]] if name in reading.row else 0
                for name in reading.problem.loss_ids
            )
            base = losses.base_mva or 1.0
            p = reading.series(list(outputs)) / base
            squares = (p * (np.array(losses.b) @ p)).sum(axis=0) if losses.b else 0.0
            audit.losses += base * (squares + (losses.b0 or np.zeros(len(p))) @ p + losses.b00)
        audit.of_period["losses_mw"] = audit.losses
