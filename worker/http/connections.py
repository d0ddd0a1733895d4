"""One client's connection: Uvicorn's, with the limits on time and size that it lacks."""

import asyncio
from http import HTTPStatus
from time import monotonic
from typing import Any, Literal, TypeAlias, cast

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from worker.http.metrics import DropCause, HttpMetrics
from worker.settings.http import HttpSettings

_MOST_HEAD_BYTES = 32 * 1024
_MOST_PIPELINED = 128
_PATIENCE_WHEN_FULL_SECONDS = 1.0

_Awaited: TypeAlias = Literal["request", "reading", "next_request"]


class HttpConnection(HttpToolsProtocol):
    """The server calls `enforce_limits` often, which is cheaper than timers for each request."""

    def __init__(self, settings: HttpSettings, metrics: HttpMetrics, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._settings = settings
        self._metrics = metrics
        self._receiving: Literal["head", "body"] | None = "head"
        self._requests = 0
        self._head_room = _MOST_HEAD_BYTES
        self._phase: tuple[int, _Awaited | None] = 0, "request"
        self._since = monotonic()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > self._settings.max_connections:
            # Clients that send nothing must not keep the others out.
            others = cast(set[HttpConnection], self.connections)
            slowest = min(others, key=lambda each: (not each._is_dispensable(), each._since))
            dropped = slowest if slowest._is_dispensable() else self
            dropped._drop("full", HTTPStatus.SERVICE_UNAVAILABLE)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while data:
            # The parser would gather a header of any length.
            part, data = data[: self._head_room], data[self._head_room :]
            self._head_room -= len(part)
            try:
                self.parser.feed_data(part)
            except httptools.HttpParserUpgrade as upgrade:
                data = self._head_without_upgrade() + part[upgrade.args[0] :] + data
            except httptools.HttpParserError:
                return self._drop("malformed", HTTPStatus.BAD_REQUEST)
            if not self._head_room:
                return self._drop("too_large", HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)
            if len(self.pipeline) > _MOST_PIPELINED:
                return self._drop("too_large", None)
        return None

    def on_message_begin(self) -> None:
        self._receiving = "head"
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._head_room = _MOST_HEAD_BYTES
        if not self.parser.should_upgrade():
            self._receiving = "body"
            super().on_headers_complete()
        elif self.parser.get_method() == b"CONNECT":
            raise ValueError("not a proxy")  # The parser makes this its own error.

    def on_body(self, body: bytes) -> None:
        self._head_room = _MOST_HEAD_BYTES
        super().on_body(body)

    def on_message_complete(self) -> None:
        if self._receiving == "body":
            self._receiving = None
            self._requests += 1
            super().on_message_complete()

    def enforce_limits(self, now: float) -> None:
        awaited, settings = self._awaited(), self._settings
        if (self._requests, awaited) != self._phase:
            self._phase, self._since = (self._requests, awaited), now
        elif awaited == "request" and now - self._since > settings.request_seconds:
            self._drop("slow_request", HTTPStatus.REQUEST_TIMEOUT)
        elif awaited == "reading" and now - self._since > settings.reply_seconds:
            self._drop("slow_reply", None)
        elif awaited == "next_request" and now - self._since > settings.idle_seconds:
            self.transport.close()

    def _awaited(self) -> _Awaited | None:
        """What the client has yet to do. None while it is our turn."""
        if self.transport.get_write_buffer_size():
            return "reading"
        if self._receiving == "body" and not self.pipeline:
            return "request"
        if self.cycle is not None and not self.cycle.response_complete:
            return None
        return "request" if self._receiving else "next_request"

    def _is_dispensable(self) -> bool:
        awaited, is_old = self._awaited(), monotonic() - self._since > _PATIENCE_WHEN_FULL_SECONDS
        return awaited is not None and is_old and self._phase == (self._requests, awaited)

    def _head_without_upgrade(self) -> bytes:
        """Java's client offers HTTP/2 with every request, and the parser would skip the body."""
        version = self.parser.get_http_version().encode()
        lines = [b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)]
        lines += [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser = httptools.HttpRequestParser(self)
        return b"\r\n".join([*lines, b"", b""])

    def _drop(self, cause: DropCause, status: HTTPStatus | None) -> None:
        """The status is sent only where it cannot pass for the answer to another request."""
        self._metrics.dropped[cause].inc()
        self.connections.discard(self)
        is_answered = self._receiving == "body" and self.cycle and self.cycle.response_started
        if status is not None and self._awaited() == "request" and not is_answered:
            head = f"HTTP/1.1 {status.value} {status.phrase}\r\nconnection: close\r\n"
            self.transport.write(f"{head}content-length: 0\r\n\r\n".encode())
        if self.cycle is not None:
            self.cycle.disconnected = True
        if self.transport.get_write_buffer_size():
            self.transport.abort()
        else:
            self.transport.close()
