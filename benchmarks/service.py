"""The service over HTTP against an empty Celery task on the same durable server."""

import gc
import http.client
import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from benchmarks.empty_task import app_for
from benchmarks.measure import table, timed
from tests.cases import copies
from tests.stack import Stack, slow

BODY = json.dumps({"problem": "10-unit"})


def _requests(port, count, method="POST", path="/v1/ecd?wait=60", body=BODY):
    """The time of each. The standard library's client leaves the most processor to the service."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=70)) as connection:

        def once():
            connection.request(method, path, body)
            response = connection.getresponse()
            assert response.status == 200, response.read()
            response.read()

        return [timed(once)[0] for _ in range(count)]


def _in_parallel(port, count):
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(_requests, [port] * 8, [count // 8] * 8))


def _against_the_floor(stack, api):
    peer = stack.start([sys.executable, "-m", "benchmarks.empty_task"], redis_url=stack.redis_url)
    _, nothing = app_for(stack.redis_url)
    nothing.delay().get(60)
    ours, theirs, our_rate, their_rate = [], [], [], []
    for _ in range(15):  # in turns, so that both meet the same noise
        theirs += [timed(lambda: nothing.delay().get(60))[0] for _ in range(60)]
        ours += _requests(api.port, 60)
        their_rate.append(
            400 / timed(lambda: [task.get(60) for task in [nothing.delay() for _ in range(400)]])[0]
        )
        our_rate.append(400 / timed(_in_parallel, api.port, 400)[0])
    peer.terminate()
    gc.collect()  # a result that outlives the server waits for it for ever
    rows = []
    for name, scale, a, b in (
        ("Submit to result, ms", 1e3, ours, theirs),
        ("Jobs a second", 1, our_rate, their_rate),
    ):
        a, b = scale * np.median(a), scale * np.median(b)
        rows.append([name, f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}"])
    table(["Median", "`10-unit`", "Empty task", "Ratio"], rows)


def _memory(api, process, worker, store):
    rows = []
    for jobs in range(0, 10_001, 2_000):
        _in_parallel(api.port, 2_000 if jobs else 0)
        groups = [process], [worker, *worker.children(recursive=True)], [store]
        rows.append(
            [
                f"{jobs:,}",
                *(
                    f"{sum(p.memory_full_info().pss for p in group) / 2**20:.0f}"
                    for group in groups
                ),
            ]
        )
    table(["Further jobs", "API, MB", "Worker and its processes, MB", "Store, MB"], rows)


def _polling(api):
    path = f"/v1/jobs/{api.run({'problem': '10-unit'})['id']}"

    def poll(done=lambda: True):
        seconds = []
        while len(seconds) < 2000 or not done():
            seconds += _requests(api.port, 200, "GET", path, None)
        return np.percentile(seconds, [50, 99, 100]) * 1e3

    times = {"Idle": poll()}
    busy = [api.under_way(slow(10)) for _ in range(2)]
    times["Every worker busy"] = poll()
    for job_id in busy:
        api.post(f"/v1/jobs/{job_id}/cancel")
    large = json.dumps(
        {"problem": copies(30) | {"losses": {"b": np.full((1200, 1200), 1e-8).tolist()}}}
    )
    with ThreadPoolExecutor(1) as thread:
        checking = thread.submit(api.post, "/v1/ecd?validate_only=true", content=large)
        times[f"A {len(large) / 2**20:.0f} MB body being checked"] = poll(checking.done)
        assert checking.result().status_code == 200
    rows = [
        [name, *(f"{t:.1f}" for t in ms), f"{ms[0] / times['Idle'][0]:.1f}"]
        for name, ms in times.items()
    ]
    table(["Polling", "Median, ms", "99%, ms", "Longest, ms", "Median against idle"], rows)


def _study(workers):
    body = {"problem": "40-unit-losses", "runs": 100, "solver": {"seed": 0}}
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        api = stack.serve("--workers", str(workers))[1].until_ready()
        runs = [timed(api.solve, body, "studies") for _ in range(3)]
    return np.median([seconds for seconds, _ in runs]), runs[0][1]["algorithms"]["msgo"]["values"]


def main():
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        store, (process, api), worker = stack.redis(), stack.api(), stack.worker(2)
        _against_the_floor(stack, api.until_ready())
        _memory(api, process, worker, store)
        _polling(api)
    (one_s, one), (two_s, two) = _study(1), _study(2)
    assert one == two
    table(
        ["Workers", "Study, s", "Speed-up"],
        [[1, f"{one_s:.2f}", 1], [2, f"{two_s:.2f}", f"{one_s / two_s:.2f}"]],
    )
