"""Branch limits, as rows of shift factors that are added only once they are seen to be broken."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.grid import Overloads
from eedispatch.solvers.schedule.accounts import Accounts
from eedispatch.solvers.schedule.highs import AT_BOUND, Outcome, Simplex
from eedispatch.solvers.schedule.horizon import HARD, Horizon, Schedule
from eedispatch.solvers.schedule.model import Model, values_of

FIRST_BATCH = 30  # per period. Most overloads go when the worst are mended


@dataclass(frozen=True)
class Batch:
    """Limits of the form sign·flow ≤ limit, where the flow is `factors`·injections + `offset`."""

    found: Overloads
    weights: sparse.csc_array  # (branches, limits): each signed flow in terms of the intact grid's
    factors: Floats  # (limits, places)
    offset: Floats
    of_hair: Floats  # what one MW injected at every bus adds
    island: Ints


@dataclass
class Limits:
    """Those found so far, which every model of the problem shares."""

    horizon: Horizon
    batches: list[Batch] = field(default_factory=list)
    _known: set[tuple[int, ...]] = field(default_factory=set)

    @property
    def _sheddable(self) -> Ints:
        """The buses that may shed load, or have a surplus."""
        horizon = self.horizon
        may_shed = (horizon.loads > 0) & (horizon.unserved_price < HARD)
        return np.flatnonzero((may_shed | (horizon.surplus_price < HARD)).any(axis=1))

    def _worst_new(self, over: Overloads) -> Ints:
        most = FIRST_BATCH * self.horizon.periods << min(len(self.batches) // 3, 6)
        per_branch = 1 << min(max(len(self.batches) - 3, 0), 20)  # its outages tend to go together
        order = np.argsort(-over.excess / (over.limit + 1), kind="stable")
        keys = np.c_[over.branch, over.outage, over.period, over.flow > 0][order]
        taken: Counter[tuple[int, int]] = Counter()
        chosen: list[int] = []
        for k, key in zip(order.tolist(), map(tuple, keys.tolist()), strict=True):
            if key not in self._known and taken[key[0], key[2]] < per_branch:
                self._known.add(key)
                taken[key[0], key[2]] += 1
                chosen.append(k)
                if len(chosen) == most:
                    break
        return np.array(chosen, np.int64)

    def extend(self, schedule: Schedule) -> bool:
        """Take in the worst of the limits that a schedule breaks. False if all are known."""
        return bool(self.horizon.grid) and self._take(Accounts(self.horizon, schedule).overloads)

    def extend_to_touched(self, schedule: Schedule) -> bool:
        """Take in the limits that a schedule only touches, on which its prices may depend."""
        if (grid := self.horizon.grid) is None:
            return False
        flows = Accounts(self.horizon, schedule).flows
        near = grid.overloads(flows, -AT_BOUND)
        # Outages that leave a flow as it was all give one row.
        is_moved = np.abs(near.flow - flows[near.branch, near.period]) > AT_BOUND
        keys = np.c_[near.branch, near.period, np.where(is_moved, near.outage, -1)]
        near = near.only(np.unique(keys, axis=0, return_index=True)[1])
        before = len(self.batches)
        for sign in (1, -1):  # a limit of zero is touched from both sides
            side = near.only(np.flatnonzero(sign * near.flow > -AT_BOUND))
            while self._take(replace(side, flow=sign * (side.limit + AT_BOUND))):
                pass
        return len(self.batches) > before

    def _take(self, over: Overloads) -> bool:
        grid, chosen = self.horizon.grid, self._worst_new(over)
        if not (grid and len(chosen)):
            return False
        found = over.only(chosen)
        sign, column, lost = np.sign(found.flow), np.arange(len(chosen)), found.outage >= 0
        shares = grid.shares_after(found.branch, found.outage)[lost]
        entries = np.r_[found.branch, found.outage[lost]], np.r_[column, column[lost]]
        weights = sparse.csc_array(
            (np.r_[sign, sign[lost] * shares], entries), shape=(len(grid.ends), len(chosen))
        )
        places = np.r_[self.horizon.bus, self._sheddable]
        blocks = (grid.sensitivities(weights[:, k : k + 256]) for k in range(0, len(chosen), 256))
        factors = np.vstack([np.c_[each[places].T, each.sum(axis=0)] for each in blocks])
        factors[np.abs(factors) < 1e-12] = 0.0
        offset = (weights.T @ grid.flows(-self.horizon.loads))[column, found.period]
        island = grid.island[grid.ends[found.branch, 0]]
        self.batches.append(Batch(found, weights, factors[:, :-1], offset, factors[:, -1], island))
        return True

    def add_to(self, model: Model, added: list[Ints]) -> None:
        """Add the batches that the model lacks, and append their rows to `added`."""
        program, grid = model.program, self.horizon.grid
        for batch in self.batches[len(added) :]:
            assert grid
            rows = program.rows(-np.inf, batch.found.limit - batch.offset)
            columns = np.vstack([model.p, model.shed[self._sheddable]])
            program.add(rows[:, None], columns[:, batch.found.period].T, batch.factors)
            period, at_loads = batch.found.period, batch.factors[:, len(model.p) :]
            program.add(rows[:, None], model.surplus[self._sheddable][:, period].T, -at_loads)
            program.add(rows, model.hair[batch.island, period], -batch.of_hair)
            price = HARD if grid.overload_price is None else grid.overload_price
            overload = model.shortfall(price * self.horizon.hours, where=np.ones(len(rows), bool))
            program.add(rows, overload, -1.0)
            model.priced.append(rows)
            added.append(rows)

    def solve(self, model: Model, added: list[Ints], simplex: Simplex, budget: Budget) -> Outcome:
        """Solve, and again with each batch of limits that the solution breaks."""
        while True:
            outcome = simplex.solve(budget)
            if outcome.x is None or not self.extend(self.relaxed(model, outcome.x)):
                return outcome
            self.add_to(model, added)
            if budget.interruption():
                return Outcome("stopped", bound=outcome.bound)

    @staticmethod
    def relaxed(model: Model, x: Floats) -> Schedule:
        """The outputs as they stand, also of units that are partly on."""
        return Schedule(x[model.p], values_of(model.status.on, x) > 0.5, *model.unbalanced(x))
