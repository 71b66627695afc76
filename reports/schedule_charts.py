"""A schedule's charts. A value holds for its whole period, so they are drawn in steps."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import cycle
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import FuncFormatter, MaxNLocator

from eedispatch.reports.charts import BLUE, GREEN, ORANGE, Chart, chart_of, short
from eedispatch.reports.tables import Tables
from eedispatch.schemas.problem import ScheduleProblem

_COOL = (BLUE, "#56a4d9", GREEN, "#8cc269")
COLOURS = (*_COOL, "#e0a526", ORANGE, "#8f5aa8", "#d68fb5", "#7a5c42", "#3aa6a0")
GREY, RED, YELLOW = "#b4bdc9", "#d62728", "#f2d64b"
MOST_ROWS = 40  # of who runs when


class ScheduleCharts:
    def __init__(self, problem: ScheduleProblem, tables: Tables) -> None:
        self._problem, self._tables, self._periods = problem, tables, tables["periods"]
        self._edges = np.arange(problem.periods + 1) * problem.period_minutes / 60

    @contextmanager
    def _chart(self, label: str, height: float = 2.6) -> Iterator[Chart]:
        start, span = self._problem.start, self._edges[-1]
        with chart_of(f"Time, from {start}" if start else "Hours", label, height) as chart:
            chart.axes.set_xlim(0, span)
            chart.axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 1.2, 2, 2.4, 3, 6, 10]))
            if start:
                first = datetime.fromisoformat(start)
                form = "%H:%M" if span <= 24 else "%d %b %H:%M"
                chart.axes.xaxis.set_major_formatter(
                    FuncFormatter(lambda h, _: f"{first + timedelta(hours=h):{form}}")
                )
            yield chart

    def _line(
        self, chart: Chart, values: object, label: str, colour: str, style: str = "-"
    ) -> None:
        steps = np.broadcast_to(np.array(values, float), self._problem.periods)
        chart.axes.stairs(
            steps, self._edges, baseline=None, label=label, color=colour, ls=style, lw=1.6
        )

    def _band(self, chart: Chart, low: Any, high: Any, label: str, colour: str) -> None:
        chart.axes.stairs(
            high, self._edges, baseline=low, fill=True, color=colour, lw=0, label=label
        )

    def output(self) -> Markup:
        """The largest units by name, and the rest as one. Charging hangs below zero."""
        outputs = self._tables["output"]
        ids = sorted(outputs, key=lambda name: -sum(map(abs, outputs[name])))
        named = [(short(n), np.array(outputs[n]), c) for n, c in zip(ids, COLOURS, strict=False)]
        if rest := [outputs[name] for name in ids[len(COLOURS) :]]:
            named.append((f"{len(rest):,} more", np.sum(rest, axis=0), GREY))
        named.append(("Unserved", np.array(self._periods["unserved_mw"]), RED))
        named.append(("Surplus", -np.array(self._periods["surplus_mw"]), YELLOW))
        above, below = np.zeros((2, self._problem.periods))
        with self._chart("MW", 4) as chart:
            for name, p, colour in (each for each in named if each[1].any()):
                base = np.where(p >= 0, above, below)
                self._band(chart, base, base + p, name, colour)
                above, below = above + np.maximum(p, 0), below + np.minimum(p, 0)
            self._line(chart, self._problem.demand_mw, "Demand", "black")
        return chart.svg

    def prices(self) -> Markup | None:
        if all(price is None for price in self._periods["price_per_mwh"]):
            return None
        with self._chart(f"{self._problem.currency}/MWh") as chart:
            if "bus_prices" in self._tables:
                by_bus = np.array(list(self._tables["bus_prices"].values()), float)
                low, high = np.nanmin(by_bus, axis=0), np.nanmax(by_bus, axis=0)
                self._band(chart, low, high, "Range over the buses", "#d5e2f2")
            self._line(chart, self._periods["price_per_mwh"], "Energy", BLUE)
            if self._problem.reserve_mw:
                self._line(chart, self._periods["reserve_price"], "Reserve", ORANGE)
        return chart.svg

    def reserve(self) -> Markup | None:
        if not self._problem.reserve_mw:
            return None
        with self._chart("MW") as chart:
            self._line(chart, self._periods["reserve_mw"], "Given", GREEN)
            self._line(chart, self._problem.reserve_mw, "Required", "black", "--")
            chart.axes.set_ylim(bottom=0)
        return chart.svg

    def stored(self) -> Markup | None:
        stores = self._problem.storage_units
        if not stores:
            return None
        ends = self._tables["energy"]
        levels = {short(s.id): [s.initial_mwh, *ends.get(s.id, ())] for s in stores}
        if len(stores) > len(COLOURS):
            levels = {f"All {len(stores):,} stores": np.sum(list(levels.values()), axis=0).tolist()}
        with self._chart("MWh") as chart:
            for (name, energy), colour in zip(levels.items(), cycle(COLOURS), strict=False):
                chart.axes.plot(self._edges, energy, color=colour, label=name)
            chart.axes.set_ylim(bottom=0)
        return chart.svg

    def commitment(self) -> Markup | None:
        """In a large fleet, only the units that switch."""
        on, table = self._tables["on"], self._tables["units"]
        ids = table["id"] if "starts" in table else []
        units = [k for k in range(len(ids)) if table["starts"][k] is not None]
        if len(units) > MOST_ROWS:
            switching = [k for k in units if table["starts"][k] or len(set(on[ids[k]])) > 1]
            units = sorted(switching, key=lambda k: -max(self._tables["output"][ids[k]]))[
                :MOST_ROWS
            ]
        if not units:
            return None
        starts, edges = [], self._edges
        with self._chart("", 1.1 + 0.22 * len(units)) as chart:
            for row, k in enumerate(units):
                runs = np.flatnonzero(np.diff([0, *on[ids[k]], 0])).reshape(-1, 2)
                spans = [(edges[a], edges[b] - edges[a]) for a, b in runs]
                label = None if row else "Running"
                chart.axes.broken_barh(spans, (row - 0.35, 0.7), color=BLUE, label=label)
                was_off = "initial_h" in table and (table["initial_h"][k] or 0) < 0
                starts += [(edges[a], row) for a, _ in runs if a or was_off]
            if starts:
                x, y = np.array(starts).T
                chart.axes.plot(x, y, ">", color=ORANGE, label="Start", clip_on=False)
            chart.axes.set_yticks(range(len(units)), [short(ids[k]) for k in units])
            chart.axes.set_ylim(len(units) - 0.4, -0.6)
        return chart.svg
