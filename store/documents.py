"""Large documents cross a slow link under deadlines that measure silence.

A deadline on sending cannot: buffers take megabytes at once, and the answer comes only when they
have drained. So a large document goes up in pieces, each of them answered. It comes down by itself
on a blocking socket, whose deadline holds for each read.
"""

import secrets
import time
from collections.abc import Iterator

from eedispatch.store import INLINE_BYTES
from eedispatch.store.connection import Link

PIECE_S = 0.25  # pieces are sized to take about this long
LEAST_PIECE_BYTES = 32 * 2**10
MOST_PIECE_BYTES = 2 * 2**20

Inline = bytes | int | None  # a small document, the size of a large one, or none


def size_of(document: Inline) -> int:
    return document if isinstance(document, int) else len(document or b"")


def download(link: Link, key: str, name: str) -> bytes | None:
    document: bytes | None = link.ask(lambda client: client.hget(key, name))
    return document


class Upload:
    """Send each of `pieces` to the script's `stage`, and put the answer in `stored`.

    After a fault, the same upload goes on from where it stopped.
    """

    def __init__(self, document: str) -> None:
        self._bytes = document.encode()
        self._token = secrets.token_hex(16)
        self._is_large = len(self._bytes) > INLINE_BYTES
        self.stored = 0

    @property
    def argument(self) -> bytes | str:
        """What stands for the document in the operation that stores it."""
        return f"@{self._token} {len(self._bytes)}" if self._is_large else self._bytes

    def pieces(self) -> Iterator[tuple[str, int, bytes]]:
        size = LEAST_PIECE_BYTES
        while self._is_large:
            started = time.monotonic()
            yield self._token, self.stored, self._bytes[self.stored : self.stored + size]
            if self.stored == len(self._bytes):
                return
            fitting = int(size * PIECE_S / max(time.monotonic() - started, 1e-6))
            size = max(min(fitting, 2 * size, MOST_PIECE_BYTES), LEAST_PIECE_BYTES)
