"""Branch limits, as rows of shift factors that are added only once they are seen to be broken."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its parts on first use

from eedispatch.solvers.components.horizon import Component, Horizon, Prices, Schedule
from eedispatch.solvers.components.model import Model, Refinement
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.grid import Grid, Overloads
from eedispatch.solvers.tolerances import AT_BOUND, NOISE_MW

FIRST_BATCH = 30  # per period. Most overloads go when the worst are mended
FACTOR_BLOCK = 256  # limits whose shift factors are solved for at once
NO_FACTOR = 1e-12


def flows_of(grid: Grid, horizon: Horizon, schedule: Schedule) -> Floats:
    net = -horizon.loads
    np.add.at(net, horizon.injections.bus, schedule.p)
    return grid.flows(net)


@dataclass(frozen=True, eq=False)
class Network(Component):
    stage = 7

    grid: Grid
    forward: Floats  # the limits by branch and period, MW
    reverse: Floats
    forward_after: Floats  # an outage
    reverse_after: Floats

    @property
    def features(self) -> set[str]:
        return {"a network"}

    def beyond(self, flows: Floats, tolerance: float) -> Overloads:
        limits = self.forward, self.reverse, self.forward_after, self.reverse_after
        return self.grid.overloads(flows, limits, tolerance)

    def overloads(self, horizon: Horizon, schedule: Schedule) -> Overloads:
        return self.beyond(flows_of(self.grid, horizon, schedule), NOISE_MW)

    def add_to(self, model: Model) -> None:
        model.refine(Network, lambda: _Limits(model.horizon), for_all=True).add_to(model)

    def shortfalls(self, horizon: Horizon, schedule: Schedule) -> dict[str, Floats]:
        over = self.overloads(horizon, schedule)
        return {"grid": np.bincount(over.period, over.excess, horizon.periods)[None].astype(float)}


@dataclass(frozen=True)
class _Batch:
    """Limits of the form sign·flow ≤ limit, where the flow is `factors`·injections + `offset`."""

    found: Overloads
    weights: "scipy.sparse.csc_array"  # (branches, limits): each signed flow by the intact grid's
    factors: Floats  # (limits, places)
    of_hair: Floats  # what one MW injected at every bus adds
    offset: Floats


class _Limits(Refinement):
    """Those found so far, and their rows in the last model."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon, self._grid = horizon, horizon[Network].grid
        bus, low, high = horizon.injections
        self._places = np.unique(bus[(low != 0).any(axis=1) | (high != 0).any(axis=1)])
        self._batches: list[_Batch] = []
        self._known: set[tuple[int, ...]] = set()

    def _worst_new(self, over: Overloads) -> Ints:
        """Batches grow, and take more of one branch's outages, which tend to go together."""
        rounds = len(self._batches)
        most = FIRST_BATCH * self._horizon.periods << min(rounds // 3, 6)
        per_branch = 1 << min(max(rounds - 3, 0), 20)
        order = np.argsort(-over.excess / (np.abs(over.limit) + 1), kind="stable")
        order = order[self._horizon[Network].prices["grid"][0, over.period[order]] > 0]
        keys = np.c_[over.branch, over.outage, over.period, over.sign][order]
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

    def _take(self, over: Overloads) -> bool:
        """Take in the worst of these limits. False if all are known."""
        grid, found = self._grid, over.only(self._worst_new(over))
        if not (count := len(found.branch)):
            return False
        sign, column, lost = found.sign.astype(float), np.arange(count), found.outage >= 0
        entries = np.r_[found.branch, found.outage[lost]], np.r_[column, column[lost]]
        values = np.r_[sign, (sign * grid.lodf(found.branch, found.outage))[lost]]
        weights = scipy.sparse.csc_array((values, entries), shape=(len(grid.ends), count))
        blocks = (weights[:, k : k + FACTOR_BLOCK] for k in range(0, count, FACTOR_BLOCK))
        by_bus = map(grid.sensitivities, blocks)
        factors = np.vstack([np.c_[each[self._places].T, each.sum(axis=0)] for each in by_bus])
        factors[np.abs(factors) < NO_FACTOR] = 0.0
        offset = (weights.T @ grid.flows(-self._horizon.loads))[column, found.period]
        self._batches.append(_Batch(found, weights, factors[:, :-1], factors[:, -1], offset))
        return True

    def _take_touched(self, flows: Floats) -> None:
        near = self._horizon[Network].beyond(flows, -AT_BOUND)
        # Outages that leave a flow as it was all give one row.
        is_moved = np.abs(near.flow - flows[near.branch, near.period]) > AT_BOUND
        keys = np.c_[near.branch, near.period, near.sign, np.where(is_moved, near.outage, -1)]
        near = near.only(np.unique(keys, axis=0, return_index=True)[1])
        while self._take(near):
            pass

    def add_to(self, model: Model) -> None:
        rows: list[Ints] = []
        model.lazy_rows[Network] = rows
        model.price_readers.append(lambda duals, prices: self._read_prices(rows, duals, prices))
        self._catch_up(model)

    def _catch_up(self, model: Model) -> bool:
        program, horizon, added = model.program, model.horizon, model.lazy_rows[Network]
        feeds = np.flatnonzero(np.isin(horizon.injections.bus, self._places))
        place = np.searchsorted(self._places, horizon.injections.bus[feeds])
        missing = self._batches[len(added) :]
        for batch in missing:
            found = batch.found
            rows = program.rows(-np.inf, found.limit - batch.offset)
            program.add(rows[:, None], model.p[feeds][:, found.period].T, batch.factors[:, place])
            island = horizon.island[self._grid.ends[found.branch, 0]]
            program.add(rows, model.hair[island, found.period], -batch.of_hair)
            model.soften(rows, horizon[Network].prices["grid"][0, found.period], -1.0)
            added.append(rows)
        return bool(missing)

    def learn(self, model: Model, x: Floats) -> bool:
        if model.guess:  # its rows were all added as it was solved
            return False
        self._take(model.horizon[Network].overloads(model.horizon, model.schedule(x)))
        return len(self._batches) > len(model.lazy_rows[Network])

    def add_broken_rows(self, model: Model, x: Floats, *, or_touched: bool) -> bool:
        flows = flows_of(self._grid, model.horizon, model.schedule(x))
        if or_touched:
            self._take_touched(flows)
        else:
            self._take(self._horizon[Network].beyond(flows, NOISE_MW))
        return self._catch_up(model)

    def _read_prices(self, rows: list[Ints], duals: Floats, prices: Prices) -> None:
        if not rows:
            return
        batches, of_limits = self._batches[: len(rows)], -duals[np.concatenate(rows)]
        limits = Overloads.joined([batch.found for batch in batches])
        entries = np.arange(len(of_limits)), limits.period
        shape = len(of_limits), self._horizon.periods
        by_period = scipy.sparse.csc_array((of_limits, entries), shape=shape)
        weights = scipy.sparse.hstack([batch.weights for batch in batches], format="csc")
        prices.series["buses"] -= self._grid.sensitivities(weights @ by_period)
        prices.series["grid"], prices.labels["grid"] = of_limits, limits
