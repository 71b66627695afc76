"""Put the report together."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from eedispatch.reports import charts, network_views, study_views, views, wording
from eedispatch.reports.bars import bars
from eedispatch.reports.finished import Finished
from eedispatch.reports.schedule_charts import ScheduleCharts

_TEMPLATES = Environment(
    loader=PackageLoader("eedispatch.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["figure"] = wording.figure
_TEMPLATES.globals.update(views=views, study_views=study_views, network_views=network_views)
_TEMPLATES.globals.update(wording=wording, charts=charts, ScheduleCharts=ScheduleCharts, bars=bars)


def render(job: Finished) -> str:
    """One page with no scripts and no links to anything outside it."""
    page = _TEMPLATES.get_template("report.html")
    return page.render(job=job, request=job.request, problem=job.problem, answer=job.answer)
