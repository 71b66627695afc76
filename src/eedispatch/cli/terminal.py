"""Results as tables in a terminal."""

from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from eedispatch.console import printable
from eedispatch.reports import network_views, study_views, views, wording
from eedispatch.reports.finished import Finished
from eedispatch.reports.views import View, Words
from eedispatch.schemas.kinds import Result
from eedispatch.schemas.requests import JobRequest

# Columns that only the report has room for.
_LEFT_OUT = ("Min", "Max", "Expected shortfall, MW", "Expected surplus, MW", "Required reserve, MW")


def _text(text: str, style: str = "") -> Text:
    """Never read as markup or escape codes."""
    return Text(printable(text), style)


def _table(view: View, *, headed: bool = True) -> Table:
    """Nothing is ever cut off."""
    view = replace(view, columns={k: v for k, v in view.columns.items() if k not in _LEFT_OUT})
    title = _text(view.title) if view.title else None
    table = Table(title=title, box=box.SIMPLE_HEAD, show_header=headed, pad_edge=False)
    for heading, is_text in zip(view.columns, view.is_text, strict=True):
        table.add_column(_text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in view.rows:
        table.add_row(*map(_text, row))
    return table


def _views(job: Finished, is_wide: bool) -> list[View | None]:
    if job.answer is None:
        of_study = study_views.statistics, study_views.comparisons, study_views.settings
        return [view(job) for view in of_study]
    return [
        views.front(job) if "front" in job.tables else None,
        views.periods(job, with_units=is_wide) if "on" in job.tables else None,
        views.units(job),
        network_views.price_spread(job),
        network_views.binding_limits(job),
        *views.further(job),
    ]


def show(request: JobRequest, result: Result) -> None:
    job, console = Finished(request, result), Console()
    if not console.is_terminal:
        console.width = 240  # a pipe or a file has no edge to wrap at
    name = request.label or request.problem.name
    console.print(_text(wording.title(request) + (f": {name}" if name else ""), "bold"))
    console.print(*(_table(view) for view in _views(job, console.width >= 160) if view))
    if figures := wording.headline(job):
        names, units = Words(each.name for each in figures), Words(each.unit for each in figures)
        values = [wording.figure(each.value, each.decimals) for each in figures]
        console.print(_table(View({"name": names, "value": values, "unit": units}), headed=False))
    for warning in result.warnings:
        console.print(_text(warning, "yellow"), soft_wrap=True)
    proven, text = wording.verdict(job)
    style = "green" if proven else "yellow"
    console.print(_text(f"{text} Solved in {result.solve_time_s:.3f} s.", style), soft_wrap=True)
