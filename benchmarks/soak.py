"""1,000 jobs under 30 random faults: none may be lost, and none may have two outcomes.

It runs on `eedispatch serve`, and then on two APIs and two workers that reach a primary and its
replica through a proxy. There, connections also go silent and the replica is promoted. Then come
the longer trials of `trials.py`.
"""

import argparse
import random
import shutil
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psutil

from benchmarks import trials
from benchmarks.measure import table
from eedispatch import Client
from tests.cases import solve
from tests.proxy import Proxy
from tests.stack import Stack, child_of, free_port, is_alive, promote, until

JOBS, KILLS, KILL_EVERY_S = 1_000, 30, 4


KILLED = ["child", "worker", "api", "store"]


def _request(k):
    """The objective and the fields. Each has its own seed, so that a mix-up would show."""
    if k % 25 == 0:
        return "pareto", {"solver": {"seed": k, "iterations": 1_000, "certify": False}, "points": 5}
    return "ecd", {"solver": {"seed": k, "iterations": 6_000, "certify": False}}


def _essence(result):
    return result.get("cost") or result["hypervolume"]


def _child(worker, rng):
    """A process of its pool, a standby process, or one of their solving processes."""
    return rng.choice(worker.children(recursive=True) or [worker])


def _served(stack):
    serve, api = stack.serve("--workers", "2")

    def kill(what, rng):
        word = {"store": "valkey", "api": "api"}.get(what) or rng.choice(["short", "short", "long"])
        victim = until(lambda: child_of(serve, word))
        (_child(victim, rng) if what == "child" else victim).kill()

    return [api], kill, KILLED


def _separate(binary, stack):
    ports = [stack.redis_port, free_port()]  # primary first

    def store(k):
        follows = ["--replicaof", "127.0.0.1", str(ports[0])] * k
        return stack.redis(binary, "--repl-diskless-sync-delay", "0", *follows, port=ports[k])

    stores, proxy = [store(0), store(1)], Proxy(ports[0])
    stack.redis_url = f"redis://127.0.0.1:{proxy.port}/0"
    apis = [stack.api() for _ in range(2)]
    running = {
        "store": stores,
        "api": [process for process, _ in apis],
        "worker": [stack.worker(2) for _ in range(2)],
    }
    start = {
        "store": store,
        "api": lambda k: stack.api(apis[k][1].port)[0],
        "worker": lambda _: stack.worker(2),
    }

    def kill(what, rng):
        if what == "silence":
            proxy.go_silent()
            return
        if what == "promotion":
            promote(ports[1], ports[0])
            ports.reverse()
            stores.reverse()
            proxy.target_port = ports[0]
            return
        role = "worker" if what == "child" else what
        k = rng.randrange(len(running[role]))
        victim = running[role][k]
        if what == "child" and victim.children():
            _child(victim, rng).kill()
        else:
            victim.kill()
            victim.wait()
            running[role][k] = start[role](k)
        assert all(is_alive(process) for group in running.values() for process in group), (
            "one died by itself"
        )

    return [api for _, api in apis], kill, [*KILLED, "silence", "promotion"]


def soak(name, layout, seed):
    rng, started = random.Random(seed), time.monotonic()
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        apis, kill, faults = layout(stack)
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
                what = rng.choice([each for each in faults if not kills[each]] or faults)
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


def _kills(binary, seed):
    server = "redis-server" if binary else "Valkey"
    rows = [
        soak("`serve`", _served, seed),
        soak(f"2 APIs, 2 workers, {server}", partial(_separate, binary), seed + 1),
    ]
    table(
        ["Layout", "Faults", "Run again", "Failed", "Lost", "Two outcomes", "Wrong", "Time, s"],
        rows,
    )
    return not any(any(row[4:7]) for row in rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", nargs="?", type=int, default=0)
    parser.add_argument("--only", choices=["kills", "trials"])
    parser.add_argument("--valkey", action="store_true", help="though redis-server is installed")
    given = parser.parse_args()
    binary = None if given.valkey else shutil.which("redis-server")
    passed = [
        given.only == "trials" or _kills(binary, given.seed),
        given.only == "kills" or trials.run(binary),
    ]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
