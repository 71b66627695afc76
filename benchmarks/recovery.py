"""How soon the service reacts to faults and to a cancellation, with default settings."""

import tempfile
import time

from benchmarks.days import tenfold
from benchmarks.measure import table, timed
from tests.proxy import Proxy
from tests.stack import Stack, busy_solver, child_of, free_port, promote, slow, until


def _solves(api):
    return api.post("/v1/ecd?wait=60", json={"problem": "3-unit"}).status_code == 200


def _behind_a_proxy():
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(folder) as stack,
        Proxy(stack.redis_port) as proxy,
    ):
        replica = free_port()
        stack.redis(None, "--repl-diskless-sync-delay", "0")
        stack.redis(None, "--replicaof", "127.0.0.1", str(stack.redis_port), port=replica)
        stack.redis_url = f"redis://127.0.0.1:{proxy.port}/0"
        (_, api), _ = stack.api(), stack.worker()
        assert _solves(api.until_ready())
        proxy.go_silent()
        silence, _ = timed(until, lambda: _solves(api), 120)
        promote(replica, stack.redis_port)
        proxy.target_port = replica
        promotion, _ = timed(until, lambda: _solves(api), 120)
    return {
        "From connections going silent until a new job is solved": silence,
        "From promoting a replica until a new job is solved": promotion,
    }


def _cancelling_highs():
    """The slowest of several moments in a solve that outlasts its lease."""
    problem, times = tenfold("10-unit-commitment"), []
    for k, unit in enumerate(problem["thermal_units"]):
        unit["cost"] = unit["cost"] | {"linear": unit["cost"]["linear"] * (1 + 1e-4 * k)}
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        api = stack.serve("--workers", "1")[1].until_ready()
        for delay in (0.5, 2, 5, 16):
            job_id = api.submit({"problem": problem, "solver": {"gap": 1e-8}}, "schedules")
            time.sleep(delay)
            seconds, answer = timed(api.post, f"/v1/jobs/{job_id}/cancel?wait=30")
            assert (answer.json()["status"], answer.json()["attempts"]) == ("cancelled", 1)
            times.append(seconds)
    return {"From cancelling a commitment, while HiGHS runs, until it has ended": max(times)}


def main():
    with tempfile.TemporaryDirectory() as folder, Stack(folder, max_attempts=9) as stack:
        serve, api = stack.serve("--workers", "1")
        job_id, times = api.until_ready().under_way(slow(600)), {}
        for generation, what in enumerate(("solving process", "pool process", "whole worker")):
            solver = busy_solver(child_of(serve, "long"))
            [solver, *solver.parents()][generation].kill()
            seconds, _ = timed(
                until, lambda n=generation + 2: api.job(job_id)["attempts"] == n, 120
            )
            times[f"From killing a {what} until its job runs again"] = seconds
        until(lambda: api.job(job_id)["progress"]["fraction"])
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
    times |= _behind_a_proxy() | _cancelling_highs()
    table(["", "Time, s"], [[name, f"{seconds:.2f}"] for name, seconds in times.items()])
