"""Notice that the server behind Redis's address has changed.

Open connections stay with an old primary for as long as it lives, while new ones reach its
successor. So one connection stays subscribed to a channel of its own, and a new one asks whether
the server knows of that subscriber. This writes nothing, and needs no right to INFO.
"""

import logging
import secrets
import time
from contextlib import suppress
from typing import Any

import redis

from eedispatch.store import PREFIX
from eedispatch.store.connection import Link

log = logging.getLogger("eedispatch.store")

LOOK_EVERY_S = 1.0
LONGEST_ERA_S = 60  # an address may also change and change back between two looks


class Lookout:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._subscriber: Any = None
        self._channel = ""
        self._era_ends_at = 0.0

    def look(self) -> None:
        """Begin a new era if need be. While no new connection can be made, the old ones stay."""
        visitor = self._link.new_connection()
        try:
            with suppress(redis.RedisError):
                if self._is_elsewhere(visitor) or time.monotonic() > self._era_ends_at:
                    self._subscribe(visitor)
                    visitor, self._subscriber = self._subscriber, visitor
                    self._link.begin_era()
                    self._era_ends_at = time.monotonic() + LONGEST_ERA_S
        finally:
            if visitor:
                visitor.disconnect()

    def _is_elsewhere(self, visitor: Any) -> bool:
        if not self._subscriber:
            return False
        visitor.send_command("PUBSUB", "NUMSUB", self._channel)
        with suppress(redis.ResponseError):  # where that is denied, eras still end
            if not visitor.read_response()[1]:
                log.info("Redis was replaced or restarted, or dropped us. All connections move.")
                return True
        return False

    def _subscribe(self, connection: Any) -> None:
        channel = f"{PREFIX}lookout:{secrets.token_hex(8)}"
        connection.send_command("SUBSCRIBE", channel)
        connection.read_response(push_request=True)
        self._channel = channel
