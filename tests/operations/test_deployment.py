"""The service on a Redis that is shared, secured, failed over, or cut off by a firewall."""

import resource
import subprocess
import sys

import pytest
import redis
import trustme
from celery import Celery

from tests.operations.test_serve import refused
from tests.proxy import Proxy
from tests.stack import COMMAND, free_port, promote, slow, until

SMALL = {"problem": "3-unit"}
ACL = (
    "~eedispatch:* &eedispatch:* +@read +@write +@scripting +@pubsub +@connection +time -@dangerous"
)


def roles(stack):
    _, api = stack.api()
    worker = stack.worker()
    return api.until_ready(), worker


def solves(api):
    job = until(lambda: (answer := api.post("/v1/ecd", json=SMALL)).is_success and answer.json())
    return api.ended(job["id"])["status"] == "succeeded"


def test_silent_connections_and_then_a_promotion(stack):
    replica_port = free_port()
    stack.redis(None, "--repl-diskless-sync-delay", "0")
    stack.redis(None, "--replicaof", "127.0.0.1", str(stack.redis_port), port=replica_port)
    with Proxy(stack.redis_port) as proxy:
        stack.redis_url = f"redis://127.0.0.1:{proxy.port}/0?socket_timeout=5"
        api, worker = roles(stack)
        running = api.under_way(slow(2))
        proxy.go_silent()
        assert solves(api) and api.ended(running)["status"] == "succeeded"

        running = api.under_way(slow(2))
        promote(replica_port, stack.redis_port)
        proxy.target_port = replica_port
        assert solves(api) and api.ended(running)["status"] == "succeeded"
        assert api.metric("eedispatch_outcomes_total") == api.metric("eedispatch_accepted_total")

        proxy.go_silent()
        worker.terminate()
        assert worker.wait(240) == 0
    assert "Traceback" not in stack.log.read_text() and "kombu" not in stack.log.read_text()


def test_another_celery_application_does_not_steer_us(stack, monkeypatch):
    stack.redis()
    with monkeypatch.context() as patch:
        for name in ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_RESULT_BACKEND"):
            patch.setenv(name, "memory://")
        for name in ("CELERY_CONFIG_MODULE", "CELERY_LOADER", "DJANGO_SETTINGS_MODULE"):
            patch.setenv(name, "no.such.module")
        api, worker = roles(stack)
    with Celery("other", broker=stack.redis_url) as other:
        assert other.control.ping(timeout=0.5) == []
        other.control.shutdown()
    assert solves(api) and worker.poll() is None


def test_tls_with_the_documented_acl_and_each_fault_named_once(stack):
    authority, folder = trustme.CA(), stack.folder
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        folder / "server.pem"
    )
    stack.redis()
    with redis.Redis.from_url(stack.redis_url) as admin:
        admin.execute_command("ACL", "SETUSER", "dispatch", "on", ">pa/ss", *ACL.split())
    with Proxy(stack.redis_port, certificate=folder / "server.pem") as proxy:
        port, trusted = proxy.port, f"?ssl_ca_certs={folder / 'ca.pem'}"
        for password, query, cause in (
            ("wrong", trusted, "refused the user name or password"),
            ("pa%2Fss", "", "not trusted"),
        ):
            stack.redis_url = f"rediss://dispatch:{password}@127.0.0.1:{port}/0{query}"
            process, api = stack.api()
            for _ in range(20):
                assert cause in until(lambda api=api: api.get("/readyz")).json()["detail"]
            assert stack.log.read_text().count(cause) == 1
            process.kill()
        stack.redis_url = f"rediss://dispatch:pa%2Fss@127.0.0.1:{port}/0{trusted}"
        api, _ = roles(stack)
        assert api.solve({"problem": "10-unit", "points": 3}, "pareto")["stop_reason"] == "optimal"
        assert api.get("/metrics").is_success
    assert "ACL" not in stack.log.read_text() and "pa/ss" not in stack.log.read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_store_that_cannot_write_is_not_ready(stack):
    server = stack.redis(
        None,
        "--appendfsync",
        "everysec",
        under=["sh", "-c", 'trap "" XFSZ; exec "$0" "$@" >/dev/null'],
    )
    api, _ = roles(stack)
    server.rlimit(resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    until(lambda: "disk" in api.get("/readyz").json().get("detail", ""))
    for _ in range(20):
        assert api.post("/v1/ecd", json=SMALL).status_code == 503
    assert (
        1 <= stack.log.read_text().count("cannot write to its disk") <= 2
    )  # the API and the worker
    server.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert solves(api)


@pytest.mark.parametrize(
    "url",
    [
        "redis://:hun/ter2@localhost:6379/0",
        "redis://:12/ter2@localhost",
        "redis://:hun?ter2@localhost",
        "redis://localhost?ter2=1",
    ],
)
def test_a_bad_url_is_exit_code_2_and_is_not_shown(url):
    message = refused("worker", redis_url=url, code=2)
    assert "EEDISPATCH_REDIS_URL" in message and "hun" not in message and "ter2" not in message


def test_zeros_after_a_power_cut_are_dropped(stack):
    serve, api = stack.serve("--workers", "1")
    job = api.until_ready().run(SMALL)
    serve.terminate()
    serve.wait()
    [log] = (stack.folder / "data").glob("appendonlydir/*.incr.aof")
    damaged = log.read_bytes() + b"*3\r\n$3\r\nSE" + bytes(3_000_000)
    log.write_bytes(damaged)
    stack.serve("--workers", "1", port=api.port)
    assert api.until_ready().job(job["id"]) == job
    assert [copy.read_bytes() for copy in (stack.folder / "data").glob("*.damaged-*")] == [damaged]
    assert "3,000,000 zero bytes" in stack.log.read_text()


def test_behind_a_proxy_with_a_prefix(api, stack):
    forwarded = {
        "X-Forwarded-Prefix": "/dispatch",
        "X-Forwarded-Host": "ems.example",
        "Origin": "https://ems.example",
    }
    answer = api.post("/v1/ecd", json=SMALL, headers=forwarded)
    assert answer.headers["Location"] == f"/dispatch/v1/jobs/{answer.json()['id']}"
    assert (
        api.post(
            "/v1/ecd", json=SMALL, headers=forwarded | {"Origin": "https://other.example"}
        ).status_code
        == 403
    )
    assert api.get("/openapi.json", headers=forwarded).json()["servers"] == [{"url": "/dispatch"}]
    assert not any(
        mark in api.get(page).text for page in ("/docs", "/ui") for mark in ('="/', "'/")
    )
    assert [api.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]

    stack.settings["root_path"] = "/ems/"
    stack.redis()
    _, mounted = stack.api()
    for path in ("/ems/v1/ecd", "/v1/ecd"):  # whether or not the proxy strips it
        assert (
            until(lambda path=path: mounted.post(path, json=SMALL))
            .headers["Location"]
            .startswith("/ems/v1/jobs/")
        )


def test_a_replaced_key_keeps_its_jobs(stack):
    stack.redis()
    stack.settings["api_keys"] = "first,third,other"
    _, api = stack.api()
    job_id = until(lambda: api.submit(SMALL))
    third = stack.client(api.port, "third")
    own = third.submit(SMALL, headers={"Idempotency-Key": "k"})
    stack.settings["replaced_keys"] = "first>second, second>third"
    api = stack.client(stack.api()[1].port, "third")
    later = until(lambda: api.submit(SMALL))
    page = api.get("/v1/jobs?limit=2").json()
    rest = api.get(f"/v1/jobs?cursor={page['next_cursor']}").json()
    assert [job["id"] for job in page["jobs"] + rest["jobs"]] == [later, own, job_id]
    assert api.submit(SMALL, headers={"Idempotency-Key": "k"}) == own
    assert api.post(f"/v1/jobs/{own}/cancel").json()["status"] == "cancelled"
    codes = [
        stack.client(api.port, key).get(f"/v1/jobs/{job_id}").status_code
        for key in ("first", "other")
    ]
    assert codes == [401, 404]
    assert "replace itself" in refused("api", api_keys="a,b", replaced_keys="a>b,b>a", code=2)


def test_without_fcntl_serve_says_what_it_needs():
    script = "import sys; sys.modules['fcntl'] = None; from eedispatch.cli.app import main; main()"
    done = subprocess.run([COMMAND[0], "-c", script, "serve"], capture_output=True, text=True)
    assert (done.returncode, "needs Linux or macOS" in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    )
