"""Long faults and heavy loads, one after another, beside a control room's stream of small jobs.

`eedispatch serve` reaches its store through a proxy. No job that the store kept may be lost or
stall, no process may need a restart, and /readyz must agree with whether small jobs are solved.
"""

import socket
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from itertools import cycle, groupby

import redis

from benchmarks.measure import table, timed
from eedispatch.store import job_key
from tests.large import horizon, wide_front
from tests.proxy import Proxy
from tests.stack import Stack, free_port, slow, until

OUTAGE_S = 75
DROPS = 500
SLOW_BITS_PER_S = 20e6
SETTLE_S = 8  # after a fault, for which the stream is still watched
PAUSE_S = 0.2  # between small jobs
SOLVED_WITHIN_S = 3  # or the service does not count as ready
MOST_UNTRUE_S = 5  # a worker counts as present for 4 s after its last word
STALLED_AFTER_S = 60

SMALL_JOBS = [("ecd", {"problem": "10-unit"}), ("schedules", {"problem": horizon(10, 12)})]
SMALL_TABLE = "unit,pmin,pmax,cost per MWh\nA,10,100,20\n"
LARGE_FRONT = wide_front(1200, 201)  # its result is 13 MB


@dataclass
class Stream:
    """Small jobs, each after a look at /readyz, and an import and a CSV after each that is done."""

    api: object
    accepted: list = field(default_factory=list)  # id, and the time that the answer took
    looks: list = field(default_factory=list)  # start, end, and whether /readyz was right
    file_s: list = field(default_factory=list)
    done: threading.Event = field(default_factory=threading.Event)

    def flow(self):
        for route, body in cycle(SMALL_JOBS):
            if self.done.wait(PAUSE_S):
                return
            started, is_ready = time.monotonic(), self.api.get("/readyz").is_success
            seconds, answer = timed(self.api.post, f"/v1/{route}?wait={SOLVED_WITHIN_S}", json=body)
            assert answer.status_code in (200, 202, 404, 503), answer.text
            self.looks.append((started, time.monotonic(), is_ready == (answer.status_code == 200)))
            if answer.is_success:
                self.accepted.append((answer.json()["id"], seconds))
            if answer.status_code == 200:
                self._use_files(answer.json()["id"])

    def _use_files(self, job_id):
        path = "/v1/problems/import?demand_mw=50"
        self.file_s.append(timed(self.api.post, path, content=SMALL_TABLE)[0])
        self.file_s.append(timed(self.api.get, f"/v1/jobs/{job_id}/dispatch.csv")[0])

    @property
    def longest_untrue_s(self):
        runs = [list(run) for is_true, run in groupby(self.looks, lambda x: x[2]) if not is_true]
        return max((run[-1][1] - run[0][0] for run in runs), default=0)


def _between(job, start, end):
    return (datetime.fromisoformat(job[end]) - datetime.fromisoformat(job[start])).total_seconds()


class Site:
    """Each trial returns a remark."""

    def __init__(self, stack, proxy, binary):
        self.stack, self.proxy, self.binary = stack, proxy, binary
        self.store = self._start_store()
        self.serve, self.api = stack.serve(
            "--workers", "2", "--redis-url", f"redis://127.0.0.1:{proxy.port}/0"
        )
        self.api.until_ready()
        self.old_primary = self.front = None

    def _start_store(self):
        return self.stack.redis(self.binary, "--repl-diskless-sync-delay", "0")

    def idle(self):
        return ""

    def outage(self):
        running = self.api.under_way(slow(20))
        self.store.kill()
        self.store.wait()
        time.sleep(OUTAGE_S)
        self.store = self._start_store()
        seconds, _ = timed(self.api.until_ready)
        assert self.api.ended(running)["status"] == "succeeded"
        return f"{OUTAGE_S} s; ready {seconds:.1f} s after it"

    def dropped_connections(self):
        dropped = 0
        for _ in range(DROPS):
            dropped += self.proxy.drop()
            time.sleep(0.1)
        return f"All of them, {DROPS} times: {dropped:,}"

    def unplanned_promotion(self):
        port = free_port()
        follows = ["--replicaof", "127.0.0.1", str(self.proxy.target_port)]
        self.stack.redis(self.binary, *follows, port=port)
        running = self.api.under_way(slow(20))
        with redis.Redis("127.0.0.1", port) as replica:
            until(lambda: replica.exists(job_key(running)))
            replica.replicaof("NO", "ONE")
        self.old_primary, self.proxy.target_port = self.proxy.target_port, port
        assert self.api.ended(running)["status"] == "succeeded"
        return "The old primary goes on taking writes"

    def slow_link(self):
        self.proxy.bits_per_s = SLOW_BITS_PER_S
        job = self.api.ended(self.api.submit(LARGE_FRONT, "pareto"))
        seconds, answer = timed(self.api.get, f"/v1/jobs/{job['id']}")
        self.proxy.bits_per_s, self.front = None, job["id"]
        assert (job["status"], job["attempts"], answer.status_code) == ("succeeded", 1, 200)
        size = f"{len(answer.content) / 1e6:.0f} MB"
        return f"{SLOW_BITS_PER_S / 1e6:.0f} Mbit/s; {size} stored, and fetched in {seconds:.1f} s"

    def large_jobs_and_downloads(self):
        """Every process of both queues is busy, and two workbooks are being made."""
        api, path = self.api, f"/v1/jobs/{self.front}/dispatch.xlsx"
        year, valves = horizon(20, 8760, committed=True), horizon(50, 8760, valves=True)
        with (
            ThreadPoolExecutor(1) as thread,
            socket.create_connection(("127.0.0.1", api.port)) as quitter,
        ):
            download = thread.submit(timed, api.get, path, timeout=900)
            time.sleep(1)
            quitter.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            front = api.submit(LARGE_FRONT, "pareto")
            limits = {
                api.submit(
                    {"problem": problem, "solver": {"time_limit_s": limit}}, "schedules"
                ): limit
                for problem, limit in [(year, 30), *[(valves, 5)] * 6]
            }
            spare_s = min(
                1.1 * limit + 2 - _between(api.ended(job_id), "started_at", "finished_at")
                for job_id, limit in limits.items()
            )
            quitter.close()
            assert api.ended(front)["status"] == "succeeded"
            seconds, answer = download.result()
        assert answer.status_code == 200
        return f"The latest job had {spare_s:.2f} s of its grace left; XLSX in {seconds:.0f} s"

    def was_never_replicated(self, job_id):
        if not self.old_primary:
            return False
        with redis.Redis("127.0.0.1", self.old_primary) as old:
            return bool(old.exists(job_key(job_id)))


def _trial(site, name):
    stream = Stream(site.stack.client(site.api.port))
    with ThreadPoolExecutor(1) as thread:
        flowing = thread.submit(stream.flow)
        try:
            time.sleep(1)
            remark = getattr(site, name)()
            time.sleep(SETTLE_S)
        finally:
            stream.done.set()
        flowing.result()
    times, lost, stalled, unreplicated = [], 0, 0, 0
    for job_id, seconds in stream.accepted:
        answer = site.api.get(f"/v1/jobs/{job_id}?wait={STALLED_AFTER_S}")
        if answer.status_code == 404 and site.was_never_replicated(job_id):
            unreplicated += 1
        elif answer.status_code == 404:
            lost += 1
        elif answer.json()["status"] != "succeeded":
            stalled += 1
        else:
            times.append(max(seconds, _between(answer.json(), "created_at", "finished_at")))
    if unreplicated:
        remark += f", and keeps {unreplicated} that the new one never saw"
    row = [name.replace("_", " ").capitalize(), len(stream.accepted), lost + stalled]
    row += [f"{s:.2f}" for s in (max(times), max(stream.file_s), stream.longest_untrue_s)]
    return [*row, remark], not lost + stalled and stream.longest_untrue_s <= MOST_UNTRUE_S


def run(binary):
    """Print the table, and return whether every trial passed."""
    names = ["idle", "outage", "dropped_connections", "unplanned_promotion", "slow_link"]
    names.append("large_jobs_and_downloads")
    rows, passed = [], True
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(folder) as stack,
        Proxy(stack.redis_port) as proxy,
    ):
        site = Site(stack, proxy, binary)
        roles = site.serve.children()
        for name in names:
            row, is_sound = _trial(site, name)
            print(*row, sep=" | ", flush=True)
            rows.append(row)
            passed &= is_sound
        assert site.serve.children() == roles, "one of them had to be restarted"
        assert "Traceback" not in (log := stack.log.read_text()), log
    slowest = ["Slowest job, s", "Slowest import or CSV, s"]
    table(["Trial", "Small jobs", "Lost or stalled", *slowest, "/readyz wrong, s", ""], rows)
    return passed
