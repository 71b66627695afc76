"""Real processes on loopback, for tests and benchmarks. Only those started here are ended."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import redis

from eedispatch.launcher.embedded import server_path

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "eedispatch"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**settings):
    plain = {k: v for k, v in os.environ.items() if not k.startswith("EEDISPATCH_")}
    return plain | {f"EEDISPATCH_{name.upper()}": str(value) for name, value in settings.items()}


def until(condition, seconds=240):
    """The limit only ends a test that has failed: no test depends on the machine's speed."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(httpx.TransportError, redis.RedisError, psutil.NoSuchProcess):
            if value := condition():
                return value
        assert time.monotonic() < deadline, f"not so after {seconds} s"
        time.sleep(0.05)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def slow(seconds, problem="40-unit", **solver):
    """A request whose search runs until its time limit."""
    solver = {"certify": False, "iterations": 10**9, "time_limit_s": seconds, "seed": 1} | solver
    return {"problem": problem, "solver": solver}


class Api(httpx.Client):
    def __init__(self, port, **options):
        super().__init__(
            base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=70, **options
        )
        self.port, self.url = port, f"http://127.0.0.1:{port}"

    def submit(self, body, route="ecd", **options):
        response = self.post(f"/v1/{route}", json=body, **options)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait=0):
        response = self.get(f"/v1/jobs/{job_id}", params={"wait": wait})
        assert response.status_code == 200, response.text
        return response.json()

    def ended(self, job_id):
        return until(lambda: (job := self.job(job_id, wait=30))["finished_at"] and job, 900)

    def run(self, body, route="ecd"):
        response = self.post(f"/v1/{route}?wait=60", json=body)
        assert response.is_success, response.text
        return response.json() if response.status_code == 200 else self.ended(response.json()["id"])

    def solve(self, body, route="ecd"):
        job = self.run(body, route)
        assert job["status"] == "succeeded", job["error"]
        return job["result"]

    def under_way(self, body, route="ecd"):
        job_id = self.submit(body, route)
        until(lambda: self.job(job_id)["progress"]["fraction"] > 0)
        return job_id

    def metric(self, start):
        lines = self.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(start))

    def until_ready(self, queues=("short", "long")):
        def ready():
            workers = self.get("/readyz").json().get("workers", {})
            return all(workers.get(queue) for queue in queues)

        until(ready, 240)
        return self


class Stack:
    """Starts processes with their output in one log, and ends them all."""

    def __init__(self, folder, **settings):
        self.folder, self.settings = Path(folder), settings
        self.log = self.folder / "log"
        self._started, self._clients = [], []
        self.redis_port = free_port()
        self.redis_url = f"redis://127.0.0.1:{self.redis_port}/0"

    def start(self, command, cwd=ROOT, **settings):
        with self.log.open("ab") as log:
            env = environment(**self.settings | settings)
            process = psutil.Popen(command, cwd=cwd, env=env, stdout=log, stderr=subprocess.STDOUT)
        self._started.append(process)
        return process

    def client(self, port, key=None):
        key = key or self.settings.get("api_keys", "").partition(",")[0]
        self._clients.append(Api(port, headers={"Authorization": f"Bearer {key}"} if key else {}))
        return self._clients[-1]

    def serve(self, *flags, port=None, command=COMMAND, cwd=ROOT):
        port = port or free_port()
        where = ["--port", str(port), "--data-dir", str(self.folder / "data")]
        return self.start([*command, "serve", *where, *flags], cwd), self.client(port)

    def redis(self, binary=None, *flags, port=None, under=()):
        """With a `port`, a further server with a folder of its own."""
        folder = self.folder / str(port or "")
        folder.mkdir(exist_ok=True)
        port = port or self.redis_port
        where = ["--bind", "127.0.0.1", "--port", str(port), "--dir", str(folder)]
        durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        process = self.start(
            [
                *under,
                binary or str(server_path()),
                *where,
                *durable,
                "--loglevel",
                "warning",
                *flags,
            ]
        )
        with redis.Redis("127.0.0.1", port) as connection:
            until(connection.ping)
        return process

    def api(self, port=None):
        port = port or free_port()
        return self.start([*COMMAND, "api"], redis_url=self.redis_url, port=port), self.client(port)

    def worker(self, workers=1, queue="all"):
        return self.start(
            [*COMMAND, "worker"], redis_url=self.redis_url, workers=workers, queue=queue
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for client in self._clients:
            client.close()
        for process in self._started:
            with suppress(psutil.NoSuchProcess):
                for member in [process, *process.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
            process.wait()


def child_of(serve, word):
    """The child of `serve` with this word in its command line."""
    found = [
        p
        for p in serve.children()
        if is_alive(p) and word in " ".join(p.cmdline()[:1] + p.cmdline()[4:])
    ]
    return found[0] if found else None


def solvers_of(worker):
    """The solving processes, whose parents are the pool's processes and the standby ones."""
    return [p for child in worker.children() for p in child.children() if is_alive(p)]


def busy_solver(worker):
    def running():
        return [p for p in solvers_of(worker) if p.status() == psutil.STATUS_RUNNING]

    return until(running)[0]


def promote(replica_port, primary_port):
    """A planned failover: writes stop, the replica catches up, and the two change places."""
    with (
        redis.Redis("127.0.0.1", primary_port) as primary,
        redis.Redis("127.0.0.1", replica_port) as replica,
    ):
        until(lambda: primary.info("replication").get("slave0", {}).get("state") == "online")
        primary.execute_command("FAILOVER")
        until(lambda: replica.info("replication")["role"] == "master")
