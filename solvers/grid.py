"""The DC power flow of a grid, from one sparse factorisation.

A branch carries (θ_from − θ_to − shift) / reactance. Branches without reactance join their buses.
Their flows are further unknowns, and any loop among them shares its flow as equal reactances would.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import scipy  # which loads each of its parts on first use

from eedispatch.solvers.fleet import Floats, Ints

OUTAGE_BLOCK = 256
KEPT_FACTORS = 30_000_000  # outage factors beyond this many are worked out again when needed


class SingularGridError(Exception):
    """Positive and negative reactances cancel, so the flows are not determined."""


@dataclass(frozen=True)
class Overloads:
    """Flows beyond their limits. An `outage` of -1 is the intact grid."""

    branch: Ints
    outage: Ints
    period: Ints
    flow: Floats
    limit: Floats
    sign: Ints  # 1 for the limit on the flow, and -1 for that on its reverse

    @property
    def excess(self) -> Floats:
        return self.sign * self.flow - self.limit

    @classmethod
    def joined(cls, parts: list["Overloads"]) -> "Overloads":
        return cls(
            *(np.concatenate([getattr(x, each.name) for x in parts]) for each in fields(cls))
        )

    def only(self, k: Ints) -> "Overloads":
        return Overloads(*(getattr(self, each.name)[k] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Grid:
    """The branches in service. Flows are in MW, and arrays of them have a column per period."""

    buses: int
    ends: Ints  # (branches, 2) from and to
    reactance: Floats  # per unit
    shift: Floats  # radians × the base MVA
    outages: Ints  # branches whose loss must be survived

    def _graph(self, branches: Ints) -> "scipy.sparse.coo_array":
        n, ends = self.buses, self.ends[branches]
        first, second = ends.T.astype(np.int32)  # older SciPy spans no tree over wider indices
        return scipy.sparse.coo_array((branches + 1.0, (first, second)), shape=(n, n))

    def _one_per_pair(self, branches: Ints) -> Ints:
        return branches[np.unique(np.sort(self.ends[branches]), axis=0, return_index=True)[1]]

    @cached_property
    def island(self) -> Ints:
        """By bus, from 0."""
        labels = scipy.sparse.csgraph.connected_components(
            self._graph(np.arange(len(self.ends))), directed=False
        )[1]
        return np.asarray(labels, np.int64)

    @cached_property
    def _free_buses(self) -> Ints:
        """All but each island's first, which is its reference."""
        return np.delete(np.arange(self.buses), np.unique(self.island, return_index=True)[1])

    @cached_property
    def _incidence(self) -> "scipy.sparse.csr_array":
        rows = np.repeat(np.arange(len(self.ends)), 2)
        signs, shape = np.tile([1.0, -1.0], len(self.ends)), (len(self.ends), self.buses)
        return scipy.sparse.csr_array((signs, (rows, self.ends.ravel())), shape=shape)

    @cached_property
    def _susceptance(self) -> Floats:
        return np.divide(1, self.reactance, out=np.zeros(len(self.ends)), where=self.reactance != 0)

    def _forest(self, branches: Ints) -> Ints:
        tree = scipy.sparse.csgraph.minimum_spanning_tree(
            self._graph(self._one_per_pair(branches)).tocsr()
        )
        return np.asarray(np.sort(tree.data) - 1, np.int64)

    @cached_property
    def _joints(self) -> Ints:
        """Branches without reactance, as many as make no loop."""
        joints = np.flatnonzero(self.reactance == 0)
        return self._forest(joints) if len(joints) else joints

    @cached_property
    def _circulation(self) -> "scipy.sparse.csr_array":
        """The projection of branch flows onto the loops that have no reactance."""
        count, joints = len(self.ends), np.flatnonzero(self.reactance == 0)
        if len(joints) == len(self._joints):
            return scipy.sparse.csr_array((count, count))
        loops = scipy.sparse.lil_array((count, count))
        group = scipy.sparse.csgraph.connected_components(self._graph(joints), directed=False)[1][
            self.ends[:, 0]
        ]
        for label in np.unique(group[np.setdiff1d(joints, self._joints)]):
            members = joints[group[joints] == label]
            part = self._incidence[members][:, np.unique(self.ends[members])].toarray()
            loops[np.ix_(members, members)] = (
                np.eye(len(members)) - part @ np.linalg.pinv(part)
            ).round(14)
        return loops.tocsr()

    @cached_property
    def _to_flows(self) -> "scipy.sparse.csr_array":
        """From the angles and then the joints' flows, to the branches' flows."""
        angles = scipy.sparse.diags_array(self._susceptance) @ self._incidence[:, self._free_buses]
        joints = scipy.sparse.eye_array(len(self.ends), format="csc")[:, self._joints]
        return scipy.sparse.hstack([angles, joints], format="csr")

    @cached_property
    def _factors(self) -> "scipy.sparse.linalg.SuperLU":
        incidence = self._incidence[:, self._free_buses]
        joints = scipy.sparse.hstack(
            [incidence[self._joints], scipy.sparse.csr_array((len(self._joints),) * 2)]
        )
        system = scipy.sparse.vstack([incidence.T @ self._to_flows, joints], format="csc")
        try:
            factors = scipy.sparse.linalg.splu(
                system, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True}
            )
        except RuntimeError:
            raise SingularGridError from None
        pivots = np.abs(factors.U.diagonal()) if (self.reactance < 0).any() else np.ones(1)
        if pivots.min(initial=1.0) < 1e-14 * pivots.max(initial=1.0):
            raise SingularGridError
        return factors

    def _solve(self, right: Floats) -> Floats:
        return np.asarray(self._factors.solve(right)) if len(right) else right

    def _shared(self, flows: Floats) -> Floats:
        return flows - self._circulation @ flows if self._circulation.nnz else flows

    def flows(self, injections: Floats) -> Floats:
        """`injections` is (buses, periods), and should balance in each island."""
        right = np.zeros((self._to_flows.shape[1], injections.shape[1]))
        right[: len(self._free_buses)] = injections[self._free_buses]
        right += (self._to_flows.T @ self.shift)[:, None]
        return self._shared(
            self._to_flows @ self._solve(right) - (self._susceptance * self.shift)[:, None]
        )

    def sensitivities(self, weights: "scipy.sparse.csc_array") -> Floats:
        """By bus, what one MW injected adds to each column's weighted sum of branch flows."""
        weights = weights - self._circulation @ weights
        solved = self._solve((self._to_flows.T @ weights).toarray())
        by_bus = np.zeros((self.buses, weights.shape[1]))
        by_bus[self._free_buses] = solved[: len(self._free_buses)]
        return by_bus

    @cached_property
    def bridges(self) -> Ints:
        """The branches whose loss splits an island: those that lie on no loop."""
        every, buses = np.arange(len(self.ends)), self.buses
        tree = self._forest(every)
        chords = np.setdiff1d(every, tree)
        marks = np.zeros(
            buses + 1, np.uint64
        )  # the two ends of a chord cancel in a subtree with both
        labels = np.random.default_rng(0).integers(2**64, size=len(chords), dtype=np.uint64)
        np.bitwise_xor.at(marks, self.ends[chords], labels[:, None])
        roots = np.unique(self.island, return_index=True)[1]
        links = np.vstack([self.ends[tree], np.c_[roots, np.full(len(roots), buses)]])
        graph = scipy.sparse.csr_array((np.ones(len(links)), links.T), shape=(buses + 1,) * 2)
        order, parent = scipy.sparse.csgraph.breadth_first_order(graph, buses, directed=False)
        below, parents = marks.tolist(), parent.tolist()
        for bus in order[:0:-1].tolist():
            below[parents[bus]] ^= below[bus]
        one, other = self.ends[tree].T
        return np.asarray(
            tree[np.array(below, np.uint64)[np.where(parent[one] == other, one, other)] == 0]
        )

    def outage_factors(self, outages: Ints) -> Floats:
        """(branches, outages): the part of a lost branch's flow that each branch takes on.

        Losing a branch is the same as shifting its phase until it carries nothing.
        """
        columns = np.arange(len(outages))
        response = self._shared(self._to_flows @ self._solve(self._to_flows[outages].T.toarray()))
        response[outages, columns] -= self._susceptance[outages]
        looped = np.flatnonzero(self._circulation.diagonal()[outages] > 1e-9)
        response[:, looped] = self._circulation[:, outages[looped]].toarray()
        own = response[outages, columns]
        if (
            np.abs(own * np.where(self.reactance[outages] == 0, 1, self.reactance[outages])) < 1e-11
        ).any():
            raise SingularGridError
        return np.asarray(response / -own)

    def lodf(self, branches: Ints, outages: Ints) -> Floats:
        """The line outage distribution factor of each pair; 0 where the outage is -1."""
        shares, lost = np.zeros(len(branches)), np.unique(outages[outages >= 0])
        for first in range(0, len(lost), OUTAGE_BLOCK):
            block = lost[first : first + OUTAGE_BLOCK]
            pairs = np.flatnonzero(np.isin(outages, block))
            shares[pairs] = self.outage_factors(block)[
                branches[pairs], np.searchsorted(block, outages[pairs])
            ]
        return shares

    @cached_property
    def _kept(self) -> dict[int, Floats]:
        return {}

    def _blocks(self) -> Iterator[tuple[Ints, Floats]]:
        for first in range(0, len(self.outages), OUTAGE_BLOCK):
            outages = self.outages[first : first + OUTAGE_BLOCK]
            factors = self._kept[first] if first in self._kept else self.outage_factors(outages)
            if (first + OUTAGE_BLOCK) * len(self.ends) <= KEPT_FACTORS:
                self._kept[first] = factors
            yield outages, factors

    def overloads(self, flows: Floats, limits: Sequence[Floats], tolerance: float) -> Overloads:
        """`limits` are forward and reverse in the intact grid, and then after an outage."""
        found = []

        def note(branch: Ints, outage: Ints, flow: Floats, sides: Sequence[Floats]) -> None:
            for sign, limit in zip((1, -1), (each[branch] for each in sides), strict=True):
                k, t = np.nonzero(sign * flow > limit + tolerance)
                found.append(
                    Overloads(
                        branch[k], outage[k], t, flow[k, t], limit[k, t], np.full(len(k), sign)
                    )
                )

        note(np.arange(len(flows)), np.full(len(flows), -1), flows, limits[:2])
        most = np.abs(flows).max(axis=1, initial=0.0)
        room = np.minimum(limits[2] - flows, limits[3] + flows).min(axis=1, keepdims=True)
        for outages, factors in self._blocks():
            branch, k = np.nonzero(np.abs(factors) * most[outages] > room + tolerance)
            is_left = branch != outages[k]
            branch, k = branch[is_left], k[is_left]
            after = flows[branch] + factors[branch, k, None] * flows[outages[k]]
            note(branch, outages[k], after, limits[2:])
        return Overloads.joined(found)
