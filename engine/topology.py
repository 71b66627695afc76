"""The power flow of a network, and its outages."""

from dataclasses import dataclass, replace

import numpy as np

from eedispatch.schemas.base import listed, quoted
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.network import Network
from eedispatch.solvers.grid import Grid, SingularGridError


@dataclass(frozen=True)
class Topology:
    grid: Grid
    bus_index: dict[str, int]
    branch_ids: list[str]  # of those in service, in the grid's order
    warnings: list[str]


def singular() -> RefusalError:
    detail = (
        "Positive and negative reactances cancel around a loop, perhaps after an outage, so the "
        "flows are not determined."
    )
    return RefusalError.at("invalid", detail, "problem", "network", "branches")


def _with_outages(network: Network, grid: Grid, ids: list[str]) -> tuple[Grid, list[str]]:
    if not network.contingencies:
        return grid, []
    if network.contingencies == "all":
        splitting = [ids[k] for k in grid.bridges]
        warning = (
            f"{len(splitting):,} outages would split the grid, and were skipped: "
            f"{listed(splitting)}."
        )
        outages = np.setdiff1d(np.arange(len(ids)), grid.bridges)
        return replace(grid, outages=outages), [warning] * bool(splitting)
    index, bridges = {name: k for k, name in enumerate(ids)}, set(grid.bridges.tolist())
    for k, name in enumerate(network.contingencies):
        if index.get(name) in bridges:
            detail = (
                f"The loss of branch {quoted(name)} would split the grid, so no dispatch is "
                "secure against it. Leave it out."
            )
            raise RefusalError.at("invalid", detail, "problem", "network", "contingencies", k)
    idle = [name for name in network.contingencies if name not in index]
    outages = np.unique([index[name] for name in network.contingencies if name in index])
    warning = f"These outages are of branches that are out of service already: {listed(idle)}."
    return replace(grid, outages=outages.astype(np.int64)), [warning] * bool(idle)


def topology_of(network: Network) -> Topology:
    index = {bus.id: k for k, bus in enumerate(network.buses)}
    branches = [branch for branch in network.branches if branch.in_service]
    rows = [(index[b.from_bus], index[b.to_bus], b.reactance_pu, b.shift_deg) for b in branches]
    table = np.array(rows, float).reshape(-1, 4)
    grid = Grid(
        buses=len(index),
        ends=table[:, :2].astype(np.int64),
        reactance=table[:, 2],
        shift=np.radians(table[:, 3]) * network.base_mva,
        outages=np.zeros(0, np.int64),
    )
    ids = [branch.id for branch in branches]
    grid, warnings = _with_outages(network, grid, ids)
    if (grid.reactance < 0).any():
        try:
            grid.flows(np.zeros((len(index), 1)))
        except SingularGridError:
            raise singular() from None
    return Topology(grid, index, ids, warnings)
