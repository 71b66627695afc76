"""Keys, the queue limit and retention, on an API with no worker: jobs stay as they were made."""

import httpx
import pytest
import redis

from tests.stack import Stack, until

BODY = {"problem": "3-unit"}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    settings = {
        "api_keys": "first-secret, second-secret",
        "max_waiting_jobs": 3,
        "retention_days": 1 / 86_400,
    }
    with Stack(tmp_path_factory.mktemp("keys"), log_level="debug", **settings) as stack:
        stack.redis()
        _, stack.first = stack.api()
        stack.second = stack.client(stack.first.port, "second-secret")
        until(lambda: stack.first.get("/healthz"))
        yield stack
        assert "secret" not in stack.log.read_text()


@pytest.mark.parametrize(
    "header", [None, "Bearer wrong-secret", "Bearer", "Basic !", b"Bearer \xff"]
)
def test_everything_but_health_and_docs_needs_a_key(keyed, header):
    with httpx.Client(base_url=keyed.first.url, trust_env=False) as stranger:
        headers = {"Authorization": header} if header else {}
        for path, methods in stranger.get("/openapi.json").json()["paths"].items():
            for method in methods:
                response = stranger.request(method, path, headers=headers)
                assert (response.status_code == 401) == (path not in ("/healthz", "/readyz")), path
        assert "Basic" in stranger.get("/v1/jobs").headers["WWW-Authenticate"]


def test_a_key_sees_only_its_own_jobs(keyed):
    same_key = {"headers": {"Idempotency-Key": "k"}}
    mine, theirs = keyed.first.submit(BODY, **same_key), keyed.second.submit(BODY, **same_key)
    assert [job["id"] for job in keyed.second.get("/v1/jobs").json()["jobs"]] == [theirs]
    for method, rest in (
        ("GET", ""),
        ("GET", "/request"),
        ("GET", "/report"),
        ("POST", "/cancel"),
        ("DELETE", ""),
    ):
        assert keyed.second.request(method, f"/v1/jobs/{mine}{rest}").status_code == 404
    assert keyed.first.job(mine)["status"] == "queued"

    as_browser = {"auth": ("anyone", "first-secret")}
    assert keyed.second.get(f"/v1/jobs/{mine}/request", **as_browser).json() == BODY
    assert keyed.second.delete(f"/v1/jobs/{mine}", **as_browser).status_code == 401
    with redis.Redis.from_url(keyed.redis_url) as connection:
        assert not any(b"secret" in name + connection.dump(name) for name in connection.scan_iter())
    keyed.first.delete(f"/v1/jobs/{mine}")
    keyed.second.delete(f"/v1/jobs/{theirs}")


def test_queue_limit_and_retention(keyed):
    api = keyed.first
    ids = [api.submit(BODY, headers={"Idempotency-Key": str(k)}) for k in range(3)]
    full = api.post("/v1/ecd", json=BODY)
    assert (full.status_code, full.headers["Retry-After"]) == (429, "5")
    assert api.submit(BODY, headers={"Idempotency-Key": "0"}) == ids[0]
    for job_id in ids[1:]:
        api.post(f"/v1/jobs/{job_id}/cancel")
    until(lambda: [job["id"] for job in api.get("/v1/jobs").json()["jobs"]] == ids[:1])
    api.delete(f"/v1/jobs/{ids[0]}")
    with redis.Redis.from_url(keyed.redis_url) as connection:
        assert set(connection.scan_iter()) <= {b"eedispatch:stats", b"eedispatch:queue:short"}
