"""How Celery gets its messages: a transport that only pops them from the store's lists.

The store writes the messages and replaces lost ones, so a worker needs nothing else of a broker.
Kombu's own Redis transport would read the URL a second way, keep keys outside our prefix, join the
remote control of other applications, and wait for ever on a connection that has gone silent.

It uses private names of kombu and redis-py, so pyproject.toml bounds their versions.
"""

import json
import time
from typing import Any, ClassVar

import redis
from celery import Celery
from kombu.transport import virtual

from eedispatch.store.connection import Link, complaints
from eedispatch.worker.state import WorkerState

BLOCK_S = 1  # Redis answers a pop within this long, with or without a message
SILENT_S = BLOCK_S + 3
RETRY_S = 0.5
BUSY_S = 1  # within which a process of the pool shows that it holds a task


class _Channel(virtual.Channel):  # type: ignore[misc]
    do_restore = False  # the sweep replaces messages that a closing worker held

    def _put(self, *_: Any, **__: Any) -> None:
        """Celery would put back a message that it could not start. The sweep does that."""


class Transport(virtual.Transport):  # type: ignore[misc]
    """It reconnects by itself, so Celery never sees a fault of the store."""

    Channel = _Channel
    driver_type = driver_name = "eedispatch"
    implements = virtual.Transport.implements.extend(asynchronous=True)
    default_connection_params: ClassVar[dict[str, str]] = {}  # kombu warns of a default host

    def __init__(self, client: Any, **options: Any) -> None:
        super().__init__(client, **options)
        self._link: Link = client.transport_options["link"]
        self._state: WorkerState = client.transport_options["state"]
        self._connection: Any = None
        self._era = self._link.era
        self._asked_at: float | None = None
        self._retry_at = 0.0
        self._was_answered = False  # on this connection

    def register_with_event_loop(self, _connection: Any, loop: Any) -> None:
        self._loop = loop
        loop.on_tick.add(self._ask)
        loop.call_repeatedly(RETRY_S, self._ask)

    def _ask(self) -> None:
        now = time.monotonic()
        if self._asked_at is not None:
            if now - self._asked_at > SILENT_S:
                self._receive()  # the answer may only have been waiting for us
            return
        wanted = [q for c in self.channels if c.qos.can_consume() for q in c._active_queues]
        if not wanted and now - self._state.busy_at < BUSY_S:
            self._state.listening_at = now
        if not wanted or now < self._retry_at:
            return
        if self._era != self._link.era:
            self._close()
        try:
            is_new = self._connection is None
            if is_new:
                self._open()
            # Sorted, so that a worker of both queues takes short jobs first.
            self._connection.send_command(
                "BRPOP", *sorted(wanted, reverse=True), 0.01 if is_new else BLOCK_S
            )
            self._asked_at = now
        except (redis.RedisError, OSError) as error:
            self._drop(error)

    def _open(self) -> None:
        self._era = self._link.era
        connection = self._link.new_connection()
        connection.connect()
        self._connection, self._socket = connection, connection._sock.fileno()
        self._loop.add_reader(self._socket, self._receive)

    def _receive(self) -> None:
        try:
            reply = self._connection.read_response()
        except (redis.RedisError, OSError) as error:
            self._drop(error)
            return
        self._asked_at, self._was_answered = None, True
        self._state.listening_at = time.monotonic()
        if reply:
            self._deliver(json.loads(reply[1]), reply[0].decode())

    def _drop(self, error: Exception) -> None:
        complaints.about(error)
        if not self._was_answered:
            self._retry_at = time.monotonic() + RETRY_S
        self._close()

    def _close(self) -> None:
        if self._connection is not None:
            self._loop.remove(self._socket)
            self._connection.disconnect()
        self._connection = self._asked_at = None
        self._was_answered = False


def celery_app(link: Link, state: WorkerState) -> Any:
    app = Celery("eedispatch", fixups=[])
    app.conf.update(
        broker_transport=f"{__name__}:Transport",
        broker_transport_options={"link": link, "state": state},
        accept_content=["json"],
        task_ignore_result=True,
        # Together these keep a busy process from reserving a message that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    return app
