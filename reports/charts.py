"""The report's charts, as inline SVG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle

import matplotlib
from markupsafe import Markup
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, ScalarFormatter

from eedispatch.reports.bars import mean_incremental_cost
from eedispatch.reports.tables import Table
from eedispatch.reports.wording import algorithm_name, figure, heading
from eedispatch.schemas.fleet import Fleet
from eedispatch.schemas.kinds import Single
from eedispatch.schemas.problem import Problem
from eedispatch.schemas.results import DispatchResult, StudyResult

BLUE, ORANGE, GREEN = "#1f5fa8", "#c2571a", "#1b7f4b"
_STYLE = {
    "svg.fonttype": "none",  # text stays text, which Matplotlib escapes
    "text.parse_math": False,  # a "$" is a currency
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "legend.frameon": False,
}


def short(name: str) -> str:
    """For a legend, which Matplotlib would leave a name out of if it began with an underscore."""
    name = "".join(char if char.isprintable() else "?" for char in name)
    return " " * name.startswith("_") + (name if len(name) <= 28 else name[:27] + "…")


class _Thousands(ScalarFormatter):
    def __init__(self) -> None:
        super().__init__(useOffset=False)
        self.set_scientific(False)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:,.{len(super().__call__(x, pos).partition('.')[2])}f}"


@dataclass
class Chart:
    axes: Axes
    svg: Markup


@contextmanager
def chart_of(x_label: str, y_label: str, height: float = 3.5) -> Iterator[Chart]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        sheet = Figure(figsize=(9, height), layout="constrained")
        chart = Chart(sheet.subplots(), Markup())
        chart.axes.set(xlabel=x_label, ylabel=y_label)
        chart.axes.xaxis.set_major_formatter(_Thousands())
        chart.axes.yaxis.set_major_formatter(_Thousands())
        yield chart
        if chart.axes.get_legend_handles_labels()[1]:
            sheet.legend(loc="outside upper right", ncols=5)
        out = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        sheet.savefig(out, format="svg", metadata=no_metadata)
        chart.svg = Markup(out.getvalue()[out.getvalue().index("<svg") :])


def convergence(result: Single, label: str) -> Markup:
    search = result.search
    assert search
    with chart_of("Evaluations", label) as chart:
        x, y = search.convergence_evaluations, search.convergence
        chart.axes.step(x, y, where="post", color=BLUE, label=f"{search.algorithm.upper()} alone")
        if result.certificate:
            bound = result.certificate.lower_bound
            chart.axes.axhline(bound, color=GREEN, ls="--", label="Proven lower bound")
        chart.axes.plot(x[-1], result.objective, "o", color=ORANGE, label="The dispatch returned")
    return chart.svg


def front(points: Table, best: int, problem: Fleet) -> Markup:
    cost = heading("cost", problem)
    x, y = points["cost"], [total or 0 for total in points["emission"]]
    if any(penalties := points.get("penalty_cost", ())):  # they count in what dominates
        x = [total + (penalty or 0) for total, penalty in zip(x, penalties, strict=True)]
        cost = cost.replace("Cost", "Cost and penalties", 1)
    with chart_of(cost, heading("emission", problem)) as chart:
        size = 5 if len(x) < 60 else 3
        chart.axes.plot(x, y, "o", color=BLUE, ms=size, label="Non-dominated dispatches")
        chart.axes.plot(x[best], y[best], "*", color=ORANGE, ms=16, label="Best compromise")
    return chart.svg


def spread(result: StudyResult, label: str) -> Markup:
    reference = "Optimum" if result.optimum_proven else "Best known"
    reference = "Upper bound" if result.anchors else reference
    with chart_of(label, "") as chart:
        values = [runs.values for runs in result.algorithms.values()]
        boxes = chart.axes.boxplot(values, orientation="horizontal", widths=0.6, showfliers=False)
        setp(boxes["medians"], color=ORANGE)
        for row, runs in enumerate(values, 1):
            heights = [row + 0.4 * ((k * 0.618) % 1 - 0.5) for k in range(len(runs))]
            dots = "One run" if row == 1 else None
            chart.axes.plot(runs, heights, ".", color=BLUE, alpha=0.5, label=dots)
        least, most = min(map(min, values)), max(map(max, values))
        if max(least - result.optimum, result.optimum - most) <= most - least:
            chart.axes.axvline(result.optimum, color=GREEN, ls="--", label=reference)
        else:  # drawing it would squeeze the boxes flat
            far = f"{reference}: {figure(result.optimum, 4)}, off the axis"
            chart.axes.plot([], [], "<" if result.optimum < least else ">", color=GREEN, label=far)
        names = [short(algorithm_name(name)) for name in result.algorithms]
        chart.axes.set_yticks(range(1, len(names) + 1), names)
        chart.axes.invert_yaxis()
    return chart.svg


def mean_convergence(result: StudyResult, label: str) -> Markup:
    curves = {name: runs for name, runs in result.algorithms.items() if runs.convergence}
    with chart_of("Evaluations", f"Mean excess over the optimum\n{label}") as chart:
        for name, runs in curves.items():
            least = 1e-9 * abs(result.optimum)
            excess = [max(value - result.optimum, least) for value in runs.convergence]
            chart.axes.plot(runs.convergence_evaluations, excess, label=short(algorithm_name(name)))
        chart.axes.set_yscale("log")
        chart.axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,g}"))
        chart.axes.yaxis.set_minor_formatter(NullFormatter())
    return chart.svg


def best_fronts(result: StudyResult, problem: Fleet) -> Markup:
    with chart_of(heading("cost", problem), heading("emission", problem)) as chart:
        for (name, runs), marker in zip(result.algorithms.items(), cycle("os^vD<>"), strict=False):
            points = runs.best_front or []
            x, y = [point.cost for point in points], [point.emission for point in points]
            chart.axes.plot(x, y, marker, fillstyle="none", label=short(algorithm_name(name)))
    return chart.svg


def merit_order(problem: Problem, result: DispatchResult) -> Markup:
    """What each unit offers above its minimum, by mean incremental cost, and what is taken."""
    steps, at = [], sum(unit.limits_mw[0] for unit in problem.units if unit.in_service)
    for unit, out in zip(problem.units, result.dispatch, strict=True):
        low, high = unit.limits_mw
        if unit.in_service and high > low:
            steps.append((mean_incremental_cost(unit), high - low, out.p_mw - low))
    edges, taken, left = [at], [], []
    for price, width, used in sorted(steps):
        edges += [edges[-1] + used, edges[-1] + width]
        taken += [price, 0.0]
        left += [0.0, price]
    prices = f"Mean incremental cost, {problem.currency}/MWh"
    with chart_of("MW, from the sum of the minimum outputs", prices) as chart:
        chart.axes.stairs(taken, edges, fill=True, color=BLUE, label="Dispatched")
        chart.axes.stairs(left, edges, fill=True, color="#c9d3df", label="Not used")
        if (clearing := result.hull_price_per_mwh or result.price_per_mwh) is not None:
            chart.axes.axhline(clearing, color=ORANGE, ls="--", label="Clearing price")
    return chart.svg


def price_spread(prices: list[tuple[float, str]], currency: str) -> Markup:
    with chart_of("Buses, by rising price", f"{currency}/MWh", 2.6) as chart:
        chart.axes.stairs([price for price, _ in prices], baseline=None, color=BLUE, lw=1.6)
    return chart.svg
