"""The quick checks that show a schedule or a grid to be infeasible before it is queued."""

from collections.abc import Iterator

import numpy as np

from eedispatch.engine.checks import COMMITMENT_HINT, SLACK_MW, refuse_losses
from eedispatch.engine.horizon import Timeline
from eedispatch.engine.system import allowed_outputs
from eedispatch.schemas.base import listed, mw, quoted
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.units import ThermalUnit
from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.schedule.horizon import HARD, Flags
from eedispatch.solvers.schedule.shortcuts import Shortcut

Fault = tuple[int, str, tuple[str | int, ...]]  # a period, what is wrong in it, and the field


def sentence(line: Timeline, period: int, text: str) -> str:
    text = line.when(period) + text
    return text[0].upper() + text[1:]


def names(line: Timeline, flags: Flags) -> str:
    return listed(line.units[i].id for i in np.flatnonzero(flags))


def _ramped(line: Timeline) -> tuple[Floats, Floats]:
    """Where ramps let a unit that always runs be, coming from the periods before."""
    horizon = line.horizon
    low, high = (end.copy() for end in horizon.reach)
    switches = horizon.setting("min_up", 0) > 0
    up, down = (
        np.where(switches[:, 0], np.inf, horizon.up),
        np.where(switches, np.inf, horizon.fall),
    )
    for t in range(1, horizon.periods):
        low[:, t], high[:, t] = (
            np.maximum(low[:, t], low[:, t - 1] - down[:, t]),
            np.minimum(high[:, t], high[:, t - 1] + up),
        )
    return low, high


def _of_units(line: Timeline, low: Floats, high: Floats) -> Iterator[Fault]:
    horizon, must, cannot = line.horizon, *line.horizon.held
    for i, unit in enumerate(line.units[: horizon.size]):
        if isinstance(unit, ThermalUnit) and must[i].any() and not allowed_outputs(unit):
            yield (
                0,
                f"prohibited zones cover all the range of unit {quoted(unit.id)}.",
                (*line.problem.path_of(unit.id), "prohibited_zones_mw"),
            )
    for t, i in np.argwhere((must & (cannot | (low > high + SLACK_MW))).T)[:1].tolist():
        name, path = f"unit {quoted(line.units[i].id)}", line.problem.path_of(line.units[i].id)
        if horizon.is_out[i, t]:
            yield (
                t,
                f"{name} is held on, but only {mw(horizon.high[i, t])} is available, below its "
                "least allowed output.",
                (*path, "available_mw"),
            )
        elif low[i, t] > high[i, t]:
            yield (
                t,
                f"the ramp of {name} cannot bring it within its range there, "
                f"{mw(horizon.low[i, t])} to {mw(horizon.high[i, t])}.",
                (*path, "ramp"),
            )
        else:
            yield (
                t,
                f"{name} must run, but is held off by its minimum down time.",
                (*path, "commitment"),
            )


def _ends(line: Timeline, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The least and the most of every output."""
    must, cannot = line.horizon.held
    stores = (end[line.horizon.size :] for end in line.horizon.output_range)
    ends = (
        np.where(must, low, np.minimum(low, 0)) * ~cannot,
        np.where(must, high, np.maximum(high, 0)) * ~cannot,
    )
    least, most = (np.vstack(pair) for pair in zip(ends, stores, strict=True))
    return least, most


def _why(line: Timeline, t: int, is_short: bool, ramped: float, plain: float) -> str:
    horizon, (must, cannot) = line.horizon, line.horizon.held
    switches = horizon.setting("min_up", 0)[:, 0] > 0
    text = (
        f" Ramps {'take off' if is_short else 'add'} {mw(abs(plain - ramped))} of capacity."
        * bool(abs(plain - ramped) > 1e-6)
    )
    if is_short:
        return text + f" Held off: {names(line, cannot[:, t])}." * bool(cannot[:, t].any())
    text += f" Held on: {names(line, must[:, t] & switches)}." * bool((must[:, t] & switches).any())
    return text + f" {COMMITMENT_HINT}" * bool((horizon.gives_reserve & ~switches).any())


def _of_islands(line: Timeline, low: Floats, high: Floats) -> Iterator[Fault]:
    horizon, island = line.horizon, line.horizon.island
    totals = np.zeros((5, island.max() + 1, horizon.periods))
    np.add.at(totals[0], island, horizon.loads)
    for total, p in zip(
        totals[1:], (*_ends(line, low, high), *_ends(line, horizon.low, horizon.high)), strict=True
    ):
        np.add.at(total, island[horizon.bus], p)
        total -= horizon.losses.at(p)
    load, least, most, *plain = totals
    short = (load > most + SLACK_MW) & (horizon.unserved_price == HARD)
    over = (load < least - SLACK_MW) & (horizon.surplus_price == HARD)
    for t, k in np.argwhere((short | over).T)[:1].tolist():
        where, side = "the fleet", int(short[k, t])
        if line.topology and island.any():
            where = (
                "the island of bus "
                f"{quoted(list(line.topology.bus_index)[int(np.argmax(island == k))])}"
            )
        text = (
            f"the demand of {mw(load[k, t])} is {('below', 'above')[side]} the capacity of "
            f"{where}, which can deliver {mw(least[k, t])} to {mw(most[k, t])}."
        )
        yield (
            t,
            text + _why(line, t, bool(side), (least, most)[side][k, t], plain[side][k, t]),
            ("demand_mw",),
        )


def _of_changes(line: Timeline) -> Iterator[Fault]:
    """What the whole fleet cannot follow, whatever it did before."""
    horizon, (low, high) = line.horizon, line.horizon.output_range
    if horizon.features & {"shedding", "surplus", "losses", "waived ramps"}:
        return
    free = np.r_[horizon.setting("min_up", 0)[:, 0] > 0, np.ones(horizon.stores, bool)]
    for way, sign, step, room in (
        ("rise", 1, horizon.up, high[:, 1:] - low[:, :-1]),
        ("fall", -1, horizon.down, high[:, :-1] - low[:, 1:]),
    ):
        most = np.minimum(
            np.where(free, np.inf, np.r_[step, np.zeros(horizon.stores)])[:, None], room
        ).sum(axis=0)
        change = sign * np.diff(horizon.demand)
        for t in np.flatnonzero((change > most + SLACK_MW) & (most < room.sum(axis=0)))[
            :1
        ].tolist():
            yield (
                t + 1,
                f"the demand {way}s by {mw(change[t])} to {mw(horizon.demand[t + 1])}, but the "
                f"ramps let the fleet {way} by only {mw(most[t])}.",
                ("demand_mw",),
            )


def check_schedulable(line: Timeline) -> tuple[float, float]:
    """Refuse what plainly has no schedule. Return the range that the fleet can deliver, MW."""
    horizon = line.horizon
    if not horizon.size and not horizon.features & {"storage", "shedding"}:
        raise RefusalError.at(
            "infeasible",
            "No generator is in service to meet the demand.",
            "problem",
            "thermal_units",
        )
    low, high = horizon.output_range
    rates = (
        horizon.losses.rates((low + high) / 2)[horizon.losses.rows]
        - np.abs(horizon.losses.b) @ np.abs(high - low)[horizon.losses.rows]
    )
    if rates.size and rates.min() <= 1e-6:
        refuse_losses(
            line.problem,
            line.units[horizon.losses.rows[rates.min(axis=1).argmin()]].id,
            float(rates.min()),
        )
    ramped = _ramped(line)
    faults = [*_of_units(line, *ramped), *_of_islands(line, *ramped), *_of_changes(line)]
    if faults and Shortcut.PRECHECKS.suits(horizon):
        period, text, path = min(faults, key=lambda fault: fault[0])
        if period == 0 or not _may_fail_before(line, period):
            raise RefusalError.at("infeasible", sentence(line, period, text), "problem", *path)
    least, most = (p.sum(axis=0) - horizon.losses.at(p) for p in _ends(line, *ramped))
    return float(least.min()), float(most.max())


def _may_fail_before(line: Timeline, period: int) -> bool:
    """Whether an earlier period may be infeasible in a way that only the solver can tell.

    The job is then accepted, so that its error can name the first period that fails.
    """
    horizon = line.horizon
    generators = horizon.reach[1][:, :period].sum(axis=0)
    lacking = horizon.demand[:period] + horizon.reserve[:period] > generators
    return bool("shedding" not in horizon.features and lacking.any())
