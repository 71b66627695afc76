"""The commands that run the service."""

import os
import re
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from eedispatch.console import BAD_INPUT, FAILED, fail, note

if TYPE_CHECKING:
    from eedispatch.settings import Settings

Host = Annotated[str | None, Option(help="Address to listen on. Default: 127.0.0.1.")]
Port = Annotated[int | None, Option(help="Port to listen on. Default: 8000.")]
RedisUrl = Annotated[
    str | None, Option(help="redis://, rediss:// or unix:// address of the job store.")
]
RootPath = Annotated[str | None, Option(help="The path under which a proxy publishes the service.")]
MemoryMb = Annotated[
    int | None,
    Option(help="The most memory for one job, MB. Default: the machine's, or the container's."),
]
Open = Annotated[
    bool | None,
    Option(
        "--allow-unauthenticated",
        help="Serve beyond loopback although EEDISPATCH_API_KEYS is not set.",
    ),
]


# Celery and its libraries obey these. In our environment they are meant for another application.
_OTHERS_SETTINGS = re.compile(
    r"_?(CELERY|C|KOMBU|MP|DJANGO)_|REMAP_SIGTERM|FORKED_BY_MULTIPROCESSING"
)


def _require_posix() -> None:
    if sys.platform == "win32" or not find_spec("fcntl"):
        fail(
            FAILED,
            "The service needs Linux or macOS; on Windows, run it in WSL or a container. "
            "`eedispatch solve`, the Python functions and the client work here.",
        )


def _settings(*, needs_redis: bool, listens: bool, **given: Any) -> "Settings":
    """Flags win over EEDISPATCH_* variables."""
    from pydantic import ValidationError

    from eedispatch.settings import Settings, is_loopback
    from eedispatch.store.connection import options_of

    faults = []
    try:
        if url := given.get("redis_url") or os.environ.get("EEDISPATCH_REDIS_URL"):
            options_of(url)
    except ValueError as error:
        faults.append(("redis_url", str(error)))
    try:
        settings = Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:  # its own text would show the values, which may be secret
        faults += [
            (str(fault["loc"][0]), fault["msg"].removeprefix("Value error, "))
            for fault in error.errors()
        ]
    if faults:
        fail(BAD_INPUT, *(f"{name} (EEDISPATCH_{name.upper()}): {why}." for name, why in faults))
    if needs_redis and not settings.redis_url:
        fail(
            BAD_INPUT,
            "Give --redis-url or EEDISPATCH_REDIS_URL. `eedispatch serve` brings its own.",
        )
    if listens:
        from eedispatch.launcher.address import claimable_port

        if not (is_loopback(settings.host) or settings.api_keys or settings.allow_unauthenticated):
            fail(
                BAD_INPUT,
                f"Listening on {settings.host} would let anyone who can reach it in. Set "
                "EEDISPATCH_API_KEYS, or pass --allow-unauthenticated if that is meant.",
            )
        settings.port = claimable_port(settings.host, settings.port)
    settings.start_logging()
    return settings


def _demonstrate(url: str, settings: "Settings") -> None:
    from eedispatch import Client, DispatchError
    from eedispatch.cli.terminal import show
    from eedispatch.schemas.requests import EcdRequest
    from eedispatch.schemas.results import DispatchResult

    key = settings.key_lines[0][0] if settings.api_keys else None
    with Client(url, api_key=key, retry_s=3) as client, suppress(DispatchError):
        job = client.wait(client.submit("40-unit-wind")["id"], timeout_s=15)
        if job["result"]:
            show(
                EcdRequest.model_validate({"problem": "40-unit-wind"}),
                DispatchResult(**job["result"]),
            )
            print(f"Report: {url}/v1/jobs/{job['id']}/report")
            return
    note(f"The demonstration did not finish. See {url}/v1/jobs.")


def serve(
    host: Host = None,
    port: Port = None,
    data_dir: Annotated[
        Path | None, Option(help="Where the embedded server keeps the jobs.")
    ] = None,
    workers: Annotated[
        int | None,
        Option(help="Processes for each of the two queues. Default: the cores, up to 8."),
    ] = None,
    redis_url: RedisUrl = None,
    demo: Annotated[
        bool | None, Option("--demo", help="Once ready, solve the 40-unit wind case.")
    ] = None,
    allow_unauthenticated: Open = None,
    root_path: RootPath = None,
    memory_mb: MemoryMb = None,
) -> None:
    """Run the API, the workers and a job store.

    The store is an embedded Valkey server unless --redis-url is given. Ctrl-C stops them all.
    """
    _require_posix()
    settings = _settings(needs_redis=False, listens=True, **locals())
    from eedispatch.launcher.serve import launch

    launch(settings, lambda url: _demonstrate(url, settings) if settings.demo else None)


def api(
    host: Host = None,
    port: Port = None,
    redis_url: RedisUrl = None,
    allow_unauthenticated: Open = None,
    root_path: RootPath = None,
) -> None:
    """Run one API process against a Redis server."""
    settings = _settings(needs_redis=True, listens=True, **locals())
    from eedispatch.service.app import run_api

    run_api(settings)


def worker(
    redis_url: RedisUrl = None,
    workers: Annotated[
        int | None, Option(help="Pool processes. Default: the cores, up to 8.")
    ] = None,
    queue: Annotated[
        Literal["short", "long", "all"] | None, Option(help="The queue to serve. Default: all.")
    ] = None,
    memory_mb: MemoryMb = None,
) -> None:
    """Run one Celery worker against a Redis server."""
    _require_posix()
    settings = _settings(needs_redis=True, listens=False, **locals())
    for name in filter(_OTHERS_SETTINGS.match, list(os.environ)):  # before Celery is imported
        del os.environ[name]
    from eedispatch.worker.app import run_worker

    raise SystemExit(run_worker(settings))
