"""Frames on a socket (RFC 5734 4): four bytes of length, which count themselves, then XML."""

import contextlib
import socket
import ssl
import time

_HEADER_BYTES = 4
_CHUNK_BYTES = 65_536
_LINGER_SECONDS = 1.0


class FrameSizeError(OSError):
    """The peer announced a frame that we will not read, so the stream cannot go on."""


class FrameSocket:
    """`seconds` bounds a whole frame, so a peer gains nothing by sending it drop by drop.

    Every failure is an OSError, after which the channel is good only for a last response.
    """

    def __init__(self, connection: socket.socket, max_bytes: int, seconds: float) -> None:
        self.socket = connection
        self._max_bytes = max_bytes
        self._seconds = seconds
        self._buffer = bytearray()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def has_data(self) -> bool:
        """Has a frame begun? A socket that polls as readable may hold only TLS's own records."""
        if not self._buffer:
            self.socket.setblocking(False)
            with contextlib.suppress(BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
                self._read()
        return bool(self._buffer)

    def receive(self) -> bytes:
        deadline = time.monotonic() + self._seconds
        length = int.from_bytes(self._take(_HEADER_BYTES, deadline)) - _HEADER_BYTES
        if not 0 < length <= self._max_bytes:
            raise FrameSizeError(f"a frame must hold 1 to {self._max_bytes} bytes")
        return self._take(length, deadline)

    def send(self, frame: bytes) -> None:
        deadline = time.monotonic() + self._seconds
        rest = memoryview((len(frame) + _HEADER_BYTES).to_bytes(_HEADER_BYTES) + frame)
        while rest:
            self._allow_until(deadline)
            rest = rest[self.socket.send(rest) :]

    def linger(self) -> None:
        """Let the last frame arrive: closing on unread input resets the connection, and the
        peer may lose what it has not read yet."""
        deadline = time.monotonic() + _LINGER_SECONDS
        with contextlib.suppress(OSError):
            if isinstance(self.socket, ssl.SSLSocket):
                self.socket.setblocking(False)
                with contextlib.suppress(OSError):
                    self.socket.unwrap()  # Sends close_notify, and does not wait for the peer's.
            self.socket.shutdown(socket.SHUT_WR)
            while True:
                self._allow_until(deadline)
                self._read()
                self._buffer.clear()

    def _take(self, count: int, deadline: float) -> bytes:
        while len(self._buffer) < count:
            self._allow_until(deadline)
            self._read()
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        return taken

    def _read(self) -> None:
        chunk = self.socket.recv(_CHUNK_BYTES)
        if not chunk:
            raise ConnectionError("the connection was closed")
        self._buffer += chunk

    def _allow_until(self, deadline: float) -> None:
        remaining = deadline - time.monotonic()
        if remaining <= 0:
            raise TimeoutError("timed out")
        self.socket.settimeout(remaining)
