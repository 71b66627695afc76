"""The way to Redis is dropped, slow, or leads to another server."""

import sys

import pytest
import redis

from tests.cases import fleet, unit
from tests.large import horizon
from tests.proxy import Proxy
from tests.stack import Stack, free_port, slow, until

SMALL = {"problem": "3-unit"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("links"), lease_s=2) as stack:
        stack.redis(None, "--repl-diskless-sync-delay", "0")
        with Proxy(stack.redis_port) as stack.proxy:
            stack.redis_url = f"redis://127.0.0.1:{stack.proxy.port}/0"
            (_, stack.http), stack.worker_process = stack.api(), stack.worker()
            stack.http.until_ready()
            yield stack
        assert "Traceback" not in stack.log.read_text()


def test_a_worker_outlasts_any_number_of_dropped_connections(site):
    files = site.worker_process.num_fds()
    with redis.Redis("127.0.0.1", site.proxy.target_port) as admin:

        def drop_the_listener():
            listeners = [c for c in admin.client_list() if c["cmd"] == "brpop"]
            return [c for c in listeners if admin.client_kill_filter(c["id"])]

        for _ in range(110):  # redis-py's pools stop at 100
            until(drop_the_listener)
    assert site.http.until_ready().solve(SMALL)["certificate"]["optimal"]
    assert site.worker_process.num_fds() < files + 10


def test_documents_that_take_longer_than_any_deadline_cross_a_slow_link(site):
    units = [unit(f"{k:0100}", 0, 10) for k in range(5_000)]
    site.proxy.bits_per_s = 2.4e6  # about 3 s for the request or the result, each way
    job = site.http.run({"problem": fleet(20_000, *units), "solver": {"algorithm": "exact"}})
    site.proxy.bits_per_s = None
    assert (job["attempts"], job["result"]["cost"]) == (1, pytest.approx(200_000))
    assert [row["id"] for row in job["result"]["dispatch"]] == [each["id"] for each in units]
    with redis.Redis("127.0.0.1", site.proxy.target_port) as admin:
        assert not admin.keys("eedispatch:upload:*")


def test_every_connection_leaves_an_old_primary_that_still_takes_writes(site):
    api, old_port, new_port = site.http, site.proxy.target_port, free_port()
    site.redis(None, "--replicaof", "127.0.0.1", str(old_port), port=new_port)
    running = api.under_way(slow(600))
    with redis.Redis("127.0.0.1", old_port) as old, redis.Redis("127.0.0.1", new_port) as new:
        until(lambda: new.hget(f"eedispatch:job:{running}", "status") == b"running")
        new.replicaof("NO", "ONE")
        site.proxy.target_port = new_port
        until(lambda: sum(int(c["idle"]) < 2 for c in old.client_list()) == 1)  # this test's own
        assert api.post(f"/v1/jobs/{running}/cancel?wait=30").json()["status"] == "cancelled"
        ids = [api.submit(SMALL) for _ in range(10)]
        assert {api.ended(job_id)["status"] for job_id in ids} == {"succeeded"}
        assert not old.exists(*(f"eedispatch:job:{job_id}" for job_id in ids))


def test_a_worker_that_cannot_listen_is_not_ready_and_exits(stack):
    stack.redis()
    impatient = (
        "from eedispatch.worker import housekeeping; housekeeping.DEAF_ROUNDS = 3;"
        "from eedispatch.cli.app import main; main()"
    )
    _, api = stack.api()
    worker = stack.start([sys.executable, "-c", impatient, "worker"], redis_url=stack.redis_url)
    api.until_ready()
    with redis.Redis.from_url(stack.redis_url) as admin:
        admin.execute_command("ACL", "SETUSER", "default", "-brpop")
    assert worker.wait(240) == 1
    assert "stopped listening" in stack.log.read_text()
    until(lambda: api.get("/readyz").status_code == 503)


def test_a_job_waits_only_for_its_own_kernels_and_not_on_its_clock(stack, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(stack.folder / "kernels"))
    stack.redis()
    (_, api), worker = stack.api(), stack.worker()
    until(worker.children)[0].suspend()  # the first is the one that compiles in the background
    body = {"problem": horizon(3, 4), "solver": {"time_limit_s": 1}}
    job = until(lambda: api.run(body, "schedules"))
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    assert api.metric("eedispatch_solve_seconds_sum") < 1 + 2
    assert api.get("/readyz").status_code == 503  # a plain dispatch would still have to wait
