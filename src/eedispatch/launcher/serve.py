"""`eedispatch serve`: start the parts of the service, keep them running, and stop them in order."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

import httpx

from eedispatch.console import FAILED, fail, note
from eedispatch.launcher.address import local_url
from eedispatch.launcher.children import Child
from eedispatch.launcher.embedded import embedded_store
from eedispatch.settings import QUEUES, Settings

TICK_S = 0.1


def _roles(settings: Settings, redis_url: str) -> list[Child]:
    """Secrets travel in the environment, which other users cannot list."""
    env = os.environ | {"EEDISPATCH_REDIS_URL": redis_url}
    ours = [sys.executable, "-P", "-m", "eedispatch"]  # -P: the working folder may shadow a package
    api = [*ours, "api", "--host", settings.host, "--port", str(settings.port)]
    api += ["--root-path", settings.root_path]
    api += ["--allow-unauthenticated"] * settings.allow_unauthenticated
    worker = [*ours, "worker", "--workers", str(settings.workers)]
    if settings.memory_mb:
        worker += ["--memory-mb", str(settings.memory_mb)]
    return [
        Child("api", api, env),
        *(Child(f"{queue} worker", [*worker, "--queue", queue], env) for queue in QUEUES),
    ]


def _why_not_ready(http: httpx.Client) -> str | None:
    try:
        answer = http.get("/readyz").json()
    except (httpx.TransportError, ValueError):
        return "The API does not answer."
    if "workers" in answer and all(answer["workers"].values()):
        return None
    return str(answer.get("detail", "A worker is still starting."))


def launch(settings: Settings, when_ready: Callable[[str], None]) -> None:
    """`when_ready` is called once, with the service's URL."""
    stop: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
            signal.signal(number, lambda number, _: stop.append(number))
    url = local_url(settings.host, settings.port)
    with ExitStack() as cleanup:
        stores = []
        if settings.redis_url:
            redis_url = settings.redis
        else:
            server, redis_url = cleanup.enter_context(embedded_store(settings.data_dir))
            stores.append(server)
        roles = _roles(settings, redis_url)
        cleanup.callback(
            Child.stop_all, roles, 10
        )  # before the store, which they hand work back to
        http = cleanup.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=3))
        note("Starting. A first start compiles the solvers, and takes jobs meanwhile.")
        ready, complain_at = False, time.monotonic() + 60
        while not stop:
            for child in (*stores, *roles):
                child.keep_running()
                if not ready and child.crashes >= 3:
                    fail(FAILED, f"The {child.name} process does not start. {child.hint()}")
            if not ready and (reason := _why_not_ready(http)) is None:
                ready = True
                when_ready(url)
                print(
                    f"eedispatch is ready: {url}/ui, and the API at {url}/docs (Ctrl-C stops it)",
                    flush=True,
                )
            elif not ready and time.monotonic() > complain_at:
                note(f"Not ready yet. {reason}")
                complain_at += 60
            time.sleep(TICK_S)
