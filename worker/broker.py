"""How Celery talks to Redis."""

import logging
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import redis
from celery import Celery
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from kombu.transport.redis import Channel

log = logging.getLogger("eedispatch.worker")


def broker_url(url: str) -> str:
    """The URL as Celery spells it. Like redis-py, it is to verify certificates by default."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    scheme, path, database = parts.scheme, parts.path, query.pop("db", None)
    if scheme == "unix":
        scheme = "redis+socket"
        query["virtual_host"] = database or "0"
    elif database:
        path = f"/{database}"
    if scheme == "rediss":
        query.setdefault("ssl_cert_reqs", "required")
    return f"{scheme}://{parts.netloc}{path}" + (f"?{urlencode(query)}" if query else "")


def celery_app(url: str) -> Any:
    app = Celery("eedispatch", broker=broker_url(url))
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        # Together these keep a busy process from reserving a message that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Leases replace Celery's redelivery, which is slow and also restarts healthy long jobs.
        broker_transport_options={
            "ack_emulation": False,
            "socket_connect_timeout": 2,
            "socket_keepalive": True,
        },
        broker_connection_retry_on_startup=True,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        # Remote control stays on: without it, a worker never resumes after Redis restarts.
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    return app


class _Channel(Channel):  # type: ignore[misc]
    """Lets a worker start while Redis is full, since the jobs already accepted must still run.

    The store pushes straight to the queues, so nothing reads the bindings or sizes left out here.
    """

    do_restore = False  # the sweep replaces messages that a closing worker held

    def maybe_refresh_binding_expiry(self) -> None:
        with suppress(redis.OutOfMemoryError):
            super().maybe_refresh_binding_expiry()

    def _queue_bind(self, *binding: Any) -> None:
        with suppress(redis.OutOfMemoryError):
            super()._queue_bind(*binding)

    def _size(self, queue: str) -> int:
        with suppress(redis.OutOfMemoryError):  # a full server refuses even reads in a transaction
            return int(super()._size(queue))
        return 0


class PromptConsumer(Consumer):  # type: ignore[misc]
    """Looks for Redis every second. Celery's own pauses grow to 30 s, and have no setting."""

    def ensure_connected(self, connection: Any) -> Any:
        def report(error: Exception, _pause: float) -> None:
            log.warning("waiting for Redis: %s", error)

        connection.transport.Channel = _Channel
        pauses = {"interval_start": 0.2, "interval_step": 0.4, "interval_max": 1}
        connection.ensure_connection(report, callback=maybe_shutdown, **pauses)
        self.first_connection_attempt = False
        return connection
