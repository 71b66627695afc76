"""A TCP proxy on loopback that can forget, drop or slow its connections, or send them elsewhere."""

import select
import socket
import ssl
import threading
import time
from contextlib import suppress


class Proxy:
    def __init__(self, target_port, certificate=None):
        """With a certificate, it speaks TLS to its clients, as a hosted Redis's front does."""
        self._tls = certificate and ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        if self._tls:
            self._tls.load_cert_chain(certificate)
        self.target_port = target_port  # of new connections
        self.bits_per_s = None  # each way, shared by all connections
        self._free_at, self._lock = {True: 0.0, False: 0.0}, threading.Lock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets, self._era = set(), 0
        threading.Thread(target=self._accept, daemon=True).start()

    def go_silent(self):
        """As a firewall that has forgotten them: open connections pass nothing, and never close."""
        self._era += 1

    def drop(self):
        """Close every open connection, and return how many there were."""
        dropped = 0
        for each in self._sockets.copy():
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
                dropped += 1
        return dropped

    def _take_turn(self, size, is_upward):
        if rate := self.bits_per_s:
            with self._lock:
                now = time.monotonic()
                self._free_at[is_upward] = done = (
                    max(self._free_at[is_upward], now) + 8 * size / rate
                )
            time.sleep(done - now)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                self._sockets.add(near)
                threading.Thread(target=self._pass, args=(near, self._era), daemon=True).start()

    def _pass(self, near, era):
        with suppress(OSError, ValueError):
            if self._tls:
                self._sockets.add(near := self._tls.wrap_socket(near, server_side=True))
            far = socket.create_connection(("127.0.0.1", self.target_port))
            for each in (near, far):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with far:
                poller, other = (
                    select.poll(),
                    {near.fileno(): (near, far), far.fileno(): (far, near)},
                )
                for number in other:
                    poller.register(number, select.POLLIN)
                while True:
                    source, sink = other[poller.poll()[0][0]]
                    data = source.recv(2**16)
                    if era != self._era:
                        return
                    if not data:
                        break
                    self._take_turn(len(data), source is near)
                    sink.sendall(data)
        self._sockets.discard(near)
        near.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in (self._listener, *self._sockets.copy()):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()
