"""The Pareto front: the ends first, then one part for each point."""

from dataclasses import asdict

import numpy as np

from eedispatch.engine.audit import Document
from eedispatch.engine.kinds.job import Job, Split, anchor_warnings
from eedispatch.schemas.kinds import Result
from eedispatch.schemas.requests import FrontRequest
from eedispatch.solvers import indicators
from eedispatch.solvers.budget import CUT_SHORT, Budget, StopReason, weakest
from eedispatch.solvers.components import Schedule
from eedispatch.solvers.fleet import EMISSION, Cap, Floats, Objective
from eedispatch.solvers.methods.pareto import Ends, end_for_cap, end_for_weight, find_ends, weighted
from eedispatch.solvers.methods.solution import Solution

HOLE = 1 / 3  # of the span of cost or of emission


class ParetoJob(Job[FrontRequest]):
    def _ends_of(self, plan: Document) -> Ends:
        cheapest, cleanest = (self.dispatcher.restored(plan[k]) for k in ("cheapest", "cleanest"))
        return Ends(cheapest, cleanest, indicators.Anchors(**plan["anchors"]), plan["stop_reason"])

    def begin(self, budget: Budget) -> Split:
        ends = find_ends(self.dispatcher, self.options, budget.aside(0.4 * budget.remaining_s))
        plan = {
            "cheapest": self.dispatcher.stored(ends.cheapest),
            "cleanest": self.dispatcher.stored(ends.cleanest),
            "anchors": asdict(ends.anchors),
            "stop_reason": ends.stop_reason,
        }
        return Split(plan, len(self.request.sweep_weights))

    def _problem(self, ends: Ends, weight: float) -> tuple[Objective, Schedule | None, Document]:
        """The objective for a place on the front, a dispatch to beat, and the point's labels."""
        if self.request.spacing == "weights":
            labels: Document = {"weight": weight, "emission_cap": None}
            return weighted(ends.anchors, weight), end_for_weight(ends, weight), labels
        least, most = ends.anchors.emission_min, ends.anchors.emission_max
        cap = most if weight == 1 else least + weight * (most - least)
        objective = Objective(cost=1.0, cap=Cap(EMISSION, cap))
        return objective, end_for_cap(ends, cap), {"weight": None, "emission_cap": cap}

    def part(self, plan: Document, index: int, budget: Budget, unfinished: int) -> Document:
        objective, known, labels = self._problem(
            self._ends_of(plan), self.request.sweep_weights[index]
        )
        # Up to twice an even share: most points need far less, and leave theirs to the rest.
        own = budget.aside(budget.remaining_s * 2 / (unfinished + 1))
        return self.solved(objective, own, known) | labels

    def _unproven_ends(self, ends: Ends, reason: StopReason) -> list[Document]:
        points = []
        for weight, schedule in ((1.0, ends.cheapest), (0.0, ends.cleanest)):
            objective, _, labels = self._problem(ends, weight)
            solution = Solution(objective, schedule, reason)
            points.append(self.dispatcher.result_of(solution) | labels)
        return points

    def _hole_warnings(self, front: Floats, ends: Ends) -> list[str]:
        k, width = indicators.widest_hole(front, ends.anchors)
        steps = len(self.request.sweep_weights) - 1
        if self.request.spacing == "even" or width < HOLE or width * steps < 2.5:
            return []
        return [
            f"The sweep of weights left a hole between points {k} and {k + 1}: {width:.0%} of the "
            "front's span has no point. Weights reach only a front's convex hull. Even spacing "
            '(`spacing: "even"`, or `--spacing even`) fills it.'
        ]

    def gather(
        self, plan: Document, parts: list[Document | None], spent_s: float, cancelled: bool
    ) -> Result:
        ends = self._ends_of(plan)
        points = [part for part in parts if part]
        if len(points) < len(parts):  # keep what there is
            points += self._unproven_ends(ends, "cancelled" if cancelled else "time_limit")
        totals = np.array(
            [(p["cost"] + (p.get("penalty_cost") or 0), p["emission"]) for p in points]
        )
        kept = indicators.non_dominated(totals)
        memberships = indicators.memberships(totals[kept])
        reasons = [ends.stop_reason, *(point["stop_reason"] for point in points)]
        warnings = anchor_warnings(ends.stop_reason) + self._hole_warnings(totals[kept], ends)
        if cut := sum(not part or part["stop_reason"] in CUT_SHORT for part in parts):
            warnings.append(f"{cut} of the {len(parts)} points were cut short or not begun.")
        return self.result(
            {
                "front": [
                    points[k] | {"membership": membership}
                    for k, membership in zip(kept, memberships, strict=True)
                ],
                "best_compromise": int(memberships.argmax()),
                "anchors": plan["anchors"],
                "hypervolume": indicators.hypervolume(totals[kept], ends.anchors),
                "stop_reason": "cancelled" if cancelled else weakest(reasons),
                "solve_time_s": spent_s,
                "warnings": warnings,
            }
        )
