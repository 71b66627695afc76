"""The estimate of a job's memory, on which admission rests, against its solving process's peak."""

import tempfile
import time

from benchmarks.measure import table
from eedispatch.engine.memory import need_of
from eedispatch.processes import resident_mb
from eedispatch.schemas.requests import ScheduleRequest
from tests.large import horizon
from tests.stack import Stack, child_of, solvers_of

TIME_LIMIT_S = 20
SAMPLE_S = 0.02


def _changed(problem, *, ramps=True, curved=True):
    for unit in problem["thermal_units"]:
        unit["cost"]["quadratic"] *= curved
        if not ramps:
            del unit["ramp"]
    return problem


PROBLEMS = {
    "Straight costs, no ramps": _changed(horizon(50, 8760), ramps=False, curved=False),
    "Quadratic costs, no ramps": _changed(horizon(50, 2000), ramps=False),
    "Quadratic costs": horizon(50, 2000),
    "Valve points, no ramps": _changed(horizon(50, 4000, valves=True), ramps=False),
    "Valve points": horizon(50, 2000, valves=True),
    "Commitment, straight costs": _changed(horizon(50, 672, committed=True), curved=False),
    "Commitment": horizon(200, 672, committed=True),
}


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        serve, api = stack.serve("--workers", "1")
        api.until_ready()
        worker = child_of(serve, "long")
        for name, problem in PROBLEMS.items():
            body = {"problem": problem, "solver": {"time_limit_s": TIME_LIMIT_S}}
            job_id, peak_mb = api.submit(body, "schedules"), 0
            while not api.job(job_id)["finished_at"]:
                peak_mb = max([peak_mb, *(resident_mb(p.pid) for p in solvers_of(worker))])
                time.sleep(SAMPLE_S)
            size = f"{len(problem['thermal_units'])} × {len(problem['demand_mw']):,}"
            need = need_of(ScheduleRequest.model_validate(body))
            rows.append([name, size, f"{need.mb:,}", f"{peak_mb:,.0f}"])
    table(["Schedule", "Units × periods", "Estimate, MB", "Peak, MB"], rows)
