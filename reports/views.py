"""The named tables for people, as text cells with one number of decimals to a column.

The report and the terminal show the same ones. A field that nothing here names gets a column or
a table of its own, if it is filled.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from eedispatch.reports.bars import state_of
from eedispatch.reports.finished import Finished
from eedispatch.reports.tables import Table, filled, length, records_in, series_in
from eedispatch.reports.wording import column, heading
from eedispatch.schemas.kinds import Front
from eedispatch.schemas.problem import Problem

MOST_COLUMNS = 10  # for units, or others that get one each
MOST_ROWS = 15  # of buses, branches or marginal units
_LAST = ("cost", "emission", "price_per_mwh")
_ADD_UP = ("_mw", "_mwh", "cost", "starts")  # how the fields end that have a total


class Words(list[str]):
    """A column of text, which is set to the left. Any other holds figures."""


@dataclass(frozen=True)
class View:
    columns: dict[str, list[str]]
    marked: int | None = None  # the row of totals, or the best
    title: str = ""

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns.values(), strict=True))

    @property
    def is_text(self) -> list[bool]:
        return [isinstance(cells, Words) for cells in self.columns.values()]


def _cells(field: str, values: Sequence[Any]) -> list[str]:
    if any(isinstance(value, bool) for value in values):
        return Words({True: "yes", False: "no"}.get(value, "") for value in values)
    if any(isinstance(value, str) for value in values):
        return Words(value or "" for value in values)
    if any(isinstance(value, int) for value in values):
        return ["–" if value is None else f"{value:,}" for value in values]
    is_power_or_energy = field.endswith(("_mw", "_mwh")) and "_per_" not in field
    return column(values, 1 if is_power_or_energy else 2)


def columns_of(job: Finished, table: Table, *, but: Sequence[str] = ()) -> dict[str, list[str]]:
    """Those that are filled, under their headings and with money last."""
    shown = filled(table) | ({"cost": table["cost"]} if "cost" in table else {})
    fields = [field for field in shown if field not in (*but, *_LAST)]
    fields += [field for field in _LAST if field in shown and field not in but]
    return {heading(field, job.problem): _cells(field, table[field]) for field in fields}


def only(table: Table, rows: Sequence[int]) -> Table:
    return {name: type(cells)(cells[k] for k in rows) for name, cells in table.items()}


def _total(job: Finished, field: str, values: list[Any]) -> Any:
    if field in ("cost", "emission"):
        return getattr(job.answer, field)
    return sum(filter(None, values)) or None if field.endswith(_ADD_UP) else None


def units(job: Finished) -> View:
    """With a last row of totals."""
    problem, table, outputs = job.problem, job.tables["units"], job.tables["output"].values()
    energy = [job.hours * sum(output) for output in outputs]
    columns: dict[str, list[str]] = {"Unit": Words([*table["id"], "Total"])}
    if isinstance(problem, Problem):
        columns["Output, MW"] = column([*energy, sum(energy)], 3)
        for side, name in enumerate(("Min", "Max")):
            columns[name] = [*column((unit.limits_mw[side] for unit in problem.units), 1), ""]
        columns["State"] = Words([*map(state_of, problem.units, energy), ""])
    else:
        columns["Energy, MWh"] = column([*energy, sum(energy)], 1)
        columns["Peak, MW"] = [*column(map(max, outputs), 1), ""]
    if "starts" in table:
        columns["Hours on"] = [
            *(f"{job.hours * sum(on):,g}" for on in job.tables["on"].values()),
            "",
        ]
    totalled = {field: [*cells, _total(job, field, cells)] for field, cells in table.items()}
    return View(columns | columns_of(job, totalled, but=("id", "p_mw", "initial_h")), len(energy))


def marginal(every: View) -> View:
    """The first units of one interval that are between their limits."""
    free = [k for k, state in enumerate(every.columns["State"][:-1]) if not state]
    return View(only(every.columns, free[:MOST_ROWS]))


def summary(job: Finished, states: Sequence[str]) -> View:
    """Of one interval, by the units' states."""
    groups, table = defaultdict(list), job.tables["units"]
    for k, state in enumerate(states):
        groups[state or "between their limits"].append(k)
    sums: Table = {"state": list(groups), "number": list(map(len, groups.values()))}
    for field in ("p_mw", "cost"):
        sums[field] = [sum(table[field][k] for k in group) for group in groups.values()]
    largest_first = sorted(range(len(groups)), key=lambda k: -sums["p_mw"][k])
    return View(columns_of(job, only(sums, largest_first)))


def _period_names(table: Table) -> dict[str, list[str]]:
    if "start" in table:
        return {"Period": Words(start[:16].replace("T", " ") for start in table["start"])}
    return {"Period": Words(map(str, range(1, length(table) + 1)))}


def periods(job: Finished, *, with_units: bool = True) -> View:
    table, outputs, on = job.tables["periods"], job.tables["output"], job.tables["on"]
    columns = _period_names(table) | {"Demand, MW": column(table["demand_mw"], 1)}
    for name in outputs if with_units and len(outputs) <= MOST_COLUMNS else ():
        cells = zip(column(outputs[name], 1), on[name], strict=True)
        columns[f"{name} "] = [cell if runs else "off" for cell, runs in cells]
    if "starts" in job.tables["units"]:
        thermal = (on[unit.id] for unit in job.problem.thermal_units)
        columns["Running"] = [str(sum(running)) for running in zip(*thermal, strict=True)]
    hidden = ["start", "demand_mw", "emission", "reserve_price"]
    if not getattr(job.problem, "reserve_mw", 0):
        hidden.append("reserve_mw")
    return View(columns | columns_of(job, table, but=hidden))


def further(job: Finished) -> Iterator[View]:
    """Whatever else a dispatch holds, by period or by id."""
    for series in series_in(job.tables, named=False):
        if ids := list(filled(series)):
            shown = ids[:MOST_COLUMNS]
            columns = {f"{name} ": _cells(series.field, series[name]) for name in shown}
            whose = _some(len(shown), len(ids), series.owners)
            title = f"{heading(series.field, job.problem)}: {whose}"
            yield View(_period_names(job.tables["periods"]) | columns, title=title)
    for owners, table in records_in(job.tables).items():
        shown = [series.field for series in series_in(job.tables) if series.owners == owners]
        if filled(table).keys() - {"id", *shown}:
            rows = range(min(length(table), MOST_ROWS))
            title = _some(len(rows), length(table), owners).capitalize()
            yield View(columns_of(job, only(table, rows), but=shown), title=title)


def _some(count: int, of: int, owners: str) -> str:
    return owners if count == of else f"the first {count} of {of:,} {owners}"


def front(job: Finished) -> View:
    result, table = job.result, job.tables["front"]
    assert isinstance(result, Front)
    names = Words(map(str, range(length(table))))
    names[result.best_compromise] += " (best compromise)"
    columns: dict[str, list[str]] = {"Point": names}
    spacing = "emission_cap" if table["weight"][0] is None else "weight"
    for field in (spacing, "cost", "penalty_cost", "emission"):
        if field != "penalty_cost" or any(table.get(field, ())):
            columns[heading(field, job.problem)] = column(table[field])
    columns["Membership"] = column(table["membership"], 4)
    columns["Gap"] = [f"{p.certificate.gap:.1e}" if p.certificate else "–" for p in result.front]
    return View(columns, result.best_compromise)
