"""The one reading of a Redis URL, for the API and the workers, and its faults in plain words."""

import logging
import multiprocessing
import re
import threading
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

log = logging.getLogger("eedispatch.store")

TIMEOUT_S = 2.0  # of silence
_OPTIONS = {"db", "username", "password", "client_name", "protocol"} | {
    f"ssl_{name}"
    for name in ("ca_certs", "ca_path", "certfile", "keyfile", "cert_reqs", "check_hostname")
}
# Recovery rests on deadlines of our own, so these are accepted and have no effect.
_OVERRULED = re.compile(
    r"socket_\w+|health_check_interval|retry_on_timeout|max_connections|timeout"
)
_ENCODE = "percent-encode any / ? # or @ in the password (/ is %2F)"


def options_of(url: str) -> dict[str, Any]:
    """redis-py's arguments for a connection. A ValueError never quotes the URL: it holds
    secrets.
    """
    if not url.startswith(("redis://", "rediss://", "unix://")):
        raise ValueError("it must start with redis://, rediss:// or unix://")
    try:
        parts = urlsplit(url)
        is_whole = "#" not in url and (parts.scheme == "unix" or re.fullmatch(r"/?\d*", parts.path))
        if not is_whole or parts.port == 0 or (parts.scheme == "unix" and not parts.path):
            raise ValueError
        parsed: dict[str, Any] = parse_url(url)  # type: ignore[no-untyped-call]
    except ValueError:
        raise ValueError(
            f"it is not of the form redis://USER:PASSWORD@HOST:PORT/DB; {_ENCODE}"
        ) from None
    names = [name for name, _ in parse_qsl(parts.query, keep_blank_values=True)]
    allowed = {name for name in _OPTIONS if parts.scheme == "rediss" or not name.startswith("ssl_")}
    if any(name not in allowed and not _OVERRULED.fullmatch(name) for name in names):
        raise ValueError(f"its query may hold only {', '.join(sorted(allowed))}; {_ENCODE}")
    if parsed.get("ssl_cert_reqs", "none") not in ("none", "optional", "required"):
        raise ValueError("ssl_cert_reqs must be none, optional or required")
    if str(parsed.get("protocol", 2)) not in ("2", "3"):
        raise ValueError("protocol must be 2 or 3")
    return {name: value for name, value in parsed.items() if not _OVERRULED.fullmatch(name)}


def _pool(url: str) -> redis.ConnectionPool:
    """Its connections never wait long, and try once more when they are stale or silent."""
    return redis.ConnectionPool(
        **options_of(url),
        socket_timeout=TIMEOUT_S,
        socket_connect_timeout=1,
        retry=Retry(NoBackoff(), 1, (redis.ConnectionError, redis.TimeoutError)),
    )


class Link:
    """The way to Redis, for a process and those that it forks.

    A connection serves only in the era in which it was opened. The `Lookout` begins each new era.
    """

    def __init__(self, url: str) -> None:
        self.url = url
        self._era = multiprocessing.RawValue("q", 0)
        self._client, self._client_era = self.new_client(), self.era

    @property
    def era(self) -> int:
        return int(self._era.value)

    def begin_era(self) -> None:
        self._era.value += 1

    def new_client(self) -> redis.Redis:
        return redis.Redis.from_pool(_pool(self.url))

    def new_connection(self) -> Any:
        """One that no pool counts, so that any number may come and go."""
        pool = _pool(self.url)
        return pool.connection_class(**pool.connection_kwargs)

    def ask(self, command: Callable[[redis.Redis], Any]) -> Any:
        if (era := self.era) != self._client_era:
            self._client.connection_pool.disconnect(inuse_connections=False)
            self._client, self._client_era = self.new_client(), era
        client = self._client
        try:
            return command(client)
        except redis.RedisError as error:
            complaints.about(error)
            # The others may be silent too, or lead to a server that is no longer the primary.
            client.connection_pool.disconnect(inuse_connections=False)
            raise


def cause_of(error: BaseException) -> str:
    text = str(error)
    causes = {
        "Redis refused the user name or password in EEDISPATCH_REDIS_URL": isinstance(
            error, redis.AuthenticationError
        ),
        "Redis's TLS certificate is not trusted, or is for another host. Name its authority with "
        "?ssl_ca_certs=FILE": "CERTIFICATE_VERIFY_FAILED" in text,
        "The TLS handshake with Redis failed": "SSL" in text,
        "A certificate file or socket named in EEDISPATCH_REDIS_URL does not exist": "No such file"
        in text,
        "Redis's ACL denies this user a command, key or channel that is needed": (
            isinstance(error, redis.exceptions.NoPermissionError) or "ACL failure" in text
        ),
        "Redis cannot write to its disk, which may be full": "MISCONF" in text,
        "The job store (Redis) is full. Delete old jobs, or raise its maxmemory": isinstance(
            error, redis.OutOfMemoryError
        ),
        "Redis is a read-only replica": isinstance(error, redis.ReadOnlyError)
        or "UNBLOCKED" in text,
        "Redis has too few replicas to take writes (min-replicas-to-write)": "NOREPLICAS" in text,
        "Redis is still loading its data": isinstance(error, redis.BusyLoadingError),
        "Redis does not answer in time": isinstance(error, redis.TimeoutError | TimeoutError),
        "Redis cannot be reached": isinstance(error, redis.ConnectionError | OSError),
    }
    return (
        next(
            (cause for cause, holds in causes.items() if holds),
            f"Redis failed with {type(error).__name__}",
        )
        + "."
    )


class Complaints:
    """Logs each cause once while it lasts, and not at every retry."""

    def __init__(self) -> None:
        self._open: set[str] = set()
        self._lock = threading.Lock()

    def about(self, error: BaseException) -> str:
        cause = cause_of(error)
        with self._lock:
            is_new = cause not in self._open
            self._open.add(cause)
        if is_new:
            log.warning("%s", cause)
        return cause

    def settled(self, *, has_room: bool = False) -> None:
        """Call after a write. Only one that needs room shows that the store is no longer full."""
        if self._open:
            with self._lock:
                before, self._open = (
                    self._open,
                    {c for c in self._open if "maxmemory" in c and not has_room},
                )
            if before != self._open:
                log.info("Redis works again.")


complaints = Complaints()
