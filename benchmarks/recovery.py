"""How soon the service reacts to faults and to a cancellation, with default settings."""

import tempfile

from benchmarks.measure import table, timed
from tests.stack import Stack, child_of, slow, until


def main():
    with tempfile.TemporaryDirectory() as folder, Stack(folder, max_attempts=9) as stack:
        serve, api = stack.serve("--workers", "1")
        job_id, times = api.until_ready().under_way(slow(600)), {}
        for attempt, what in enumerate(("pool child", "whole worker"), 2):
            worker = child_of(serve, "long")
            (worker.children()[0] if what == "pool child" else worker).kill()
            seconds, _ = timed(until, lambda n=attempt: api.job(job_id)["attempts"] == n, 120)
            times[f"From killing a {what} until its job runs again"] = seconds
        seconds, answer = timed(api.post, f"/v1/jobs/{job_id}/cancel?wait=30")
        assert answer.json()["status"] == "cancelled"
        times["From cancelling until the job has ended"] = seconds

        child_of(serve, "valkey").suspend()
        seconds, answer = timed(api.post, "/v1/ecd", json={"problem": "3-unit"})
        assert answer.status_code == 503
        times["Until a 503, with the store frozen"] = seconds
        child_of(serve, "valkey").kill()
        times["From killing the store until a new job is solved"], _ = timed(
            until,
            lambda: api.post("/v1/ecd?wait=60", json={"problem": "3-unit"}).status_code == 200,
            120,
        )
    table(["", "Time, s"], [[name, f"{seconds:.2f}"] for name, seconds in times.items()])
