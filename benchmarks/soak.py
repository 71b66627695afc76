"""1,000 jobs under 30 random kills: none may be lost, and none may have two outcomes.

It runs on `eedispatch serve`, and then on two APIs and two workers with redis-server.
"""

import random
import shutil
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil

from benchmarks.measure import table
from eedispatch import Client
from tests.cases import solve
from tests.stack import Stack, child_of, is_alive, until

JOBS, KILLS, KILL_EVERY_S = 1_000, 30, 4


def _request(k):
    """The objective and the fields. Each has its own seed, so that a mix-up would show."""
    if k % 25 == 0:
        return "pareto", {"solver": {"seed": k, "iterations": 1_000, "certify": False}, "points": 5}
    return "ecd", {"solver": {"seed": k, "iterations": 6_000, "certify": False}}


def _essence(result):
    return result.get("cost") or result["hypervolume"]


def _pool_child(worker, rng):
    return rng.choice(worker.children() or [worker])


def _served(stack):
    serve, api = stack.serve("--workers", "2")

    def kill(what, rng):
        word = {"store": "valkey", "api": "api"}.get(what) or rng.choice(["short", "short", "long"])
        victim = until(lambda: child_of(serve, word))
        (_pool_child(victim, rng) if what == "pool child" else victim).kill()

    return [api], kill


def _separate(stack):
    binary = shutil.which("redis-server")
    store, apis = stack.redis(binary), [stack.api() for _ in range(2)]
    running = {
        "store": [store],
        "api": [process for process, _ in apis],
        "worker": [stack.worker(2) for _ in range(2)],
    }
    start = {
        "store": lambda _: stack.redis(binary),
        "api": lambda k: stack.api(apis[k][1].port)[0],
        "worker": lambda _: stack.worker(2),
    }

    def kill(what, rng):
        role = "worker" if what == "pool child" else what
        k = rng.randrange(len(running[role]))
        victim = running[role][k]
        if what == "pool child" and victim.children():
            _pool_child(victim, rng).kill()
        else:
            victim.kill()
            victim.wait()
            running[role][k] = start[role](k)
        assert all(is_alive(process) for group in running.values() for process in group), (
            "one died by itself"
        )

    return [api for _, api in apis], kill


def soak(name, layout, seed):
    rng, started = random.Random(seed), time.monotonic()
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        apis, kill = layout(stack)
        clients = [Client(api.until_ready().url, retry_s=120) for api in apis]
        begun, first_seen = time.monotonic(), {}
        pace = threading.Event()

        def submit(k):
            pace.wait(max(begun + k * KILLS * KILL_EVERY_S / JOBS - time.monotonic(), 0))
            objective, fields = _request(k)
            return clients[k % len(clients)].submit("40-unit", objective, **fields)["id"]

        def watch(accepted):
            job = clients[0].wait(accepted.result(), timeout_s=300)
            first_seen[job["id"]] = job

        kills = Counter()
        with ThreadPoolExecutor(4) as senders, ThreadPoolExecutor(16) as watchers:
            accepted = [senders.submit(submit, k) for k in range(JOBS)]
            watching = [watchers.submit(watch, each) for each in accepted]
            while kills.total() < KILLS:
                time.sleep(rng.uniform(0.5, 1.5) * KILL_EVERY_S)
                what = rng.choice(["pool child", "worker", "api", "store"])
                with suppress(psutil.NoSuchProcess):
                    kill(what, rng)
                    kills[what] += 1
        for each in watching:
            each.result()
        api = apis[0].until_ready()
        seconds = time.monotonic() - started
        time.sleep(15)  # a second outcome would need a lapsed lease
        jobs = [api.job(each.result()) for each in accepted]
        lost = sum(job["finished_at"] is None for job in jobs)
        changed = sum(job != first_seen[job["id"]] for job in jobs)
        extra = int(api.metric("eedispatch_outcomes_total") - JOBS + lost)
        failed = sum(job["status"] == "failed" for job in jobs)
        retried = sum(job["attempts"] > 1 for job in jobs)
    wrong = 0
    for k, job in enumerate(jobs):
        if job["result"] and (job["attempts"] > 1 or k % 50 == 0):
            objective, fields = _request(k)
            wrong += _essence(job["result"]) != _essence(
                solve("40-unit", objective, **fields).model_dump()
            )
    killed = ", ".join(f"{count} {what}" for what, count in sorted(kills.items()))
    return [name, killed, retried, failed, lost, changed + extra, wrong, f"{seconds:.0f}"]


def main():
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    rows = [soak("`serve`", _served, seed)]
    if shutil.which("redis-server"):
        rows.append(soak("2 APIs, 2 workers, redis-server", _separate, seed + 1))
    else:
        print("redis-server is not installed, so the second layout was left out.")
    table(
        ["Layout", "Killed", "Run again", "Failed", "Lost", "Two outcomes", "Wrong", "Time, s"],
        rows,
    )
    sys.exit(any(any(row[4:7]) for row in rows))


if __name__ == "__main__":
    main()
