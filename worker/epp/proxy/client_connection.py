"""One client's connection and its twin to the server, from handshake to close."""

import contextlib
import logging
import selectors
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from worker.epp.dispatcher import Dispatcher
from worker.epp.metrics import ProxyMetrics
from worker.epp.protocol.responses import Code, RefusalError
from worker.epp.proxy.channel import FrameSizeError, FrameSocket
from worker.epp.proxy.conversation import Conversation
from worker.epp.proxy.logins import Logins
from worker.epp.proxy.tls import Tls
from worker.settings.epp import ProxySettings

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ProxyResources:
    """What all connections have in common."""

    settings: ProxySettings
    dispatcher: Dispatcher
    tls: Tls
    logins: Logins
    metrics: ProxyMetrics
    stopping: socket.socket
    """Becomes readable, and stays so, when the proxy stops."""


class _EndError(Exception):
    """`last_response` is sent only where the client waits for a frame: else it would be mistaken
    for the response to the next command."""

    def __init__(self, cause: str, last_response: RefusalError | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.last_response = last_response


class ClientConnection:
    _client: FrameSocket
    _server: FrameSocket

    def __init__(self, proxy: ProxyResources, peer: str) -> None:
        self._proxy = proxy
        self._settings = proxy.settings
        self._peer = peer
        self._resources = contextlib.ExitStack()
        self._conversation: Conversation | None = None

    def serve(self, accepted: socket.socket, *, admitted: bool) -> None:
        """A client that is not admitted gets 2502 in place of a greeting."""
        with accepted, self._resources:
            try:
                self._shake_hands(accepted)
                if not admitted:
                    raise _EndError("session_limit", RefusalError(Code.SESSION_LIMIT))
                self._converse()
            except _EndError as end:
                self._end(end)
            except Exception:
                _log.exception("a session failed", extra={"peer": self._peer})
                self._end(_EndError("internal", RefusalError(Code.CLOSING)))

    def _shake_hands(self, accepted: socket.socket) -> None:
        seconds = self._settings.frame_seconds
        try:
            accepted.settimeout(seconds)
            secured = self._resources.enter_context(self._proxy.tls.accept(accepted))
            self._client = FrameSocket(
                secured, self._proxy.dispatcher.settings.max_frame_bytes, seconds
            )
        except OSError as error:
            raise _EndError("handshake") from error
        self._resources.callback(self._client.linger)

    def _converse(self) -> None:
        proxy, settings = self._proxy, self._settings
        conversation = self._conversation = Conversation(
            proxy.dispatcher,
            proxy.logins,
            proxy.metrics,
            self._ask_server,
            partial(proxy.logins.certificate_fits, connection=self._client.socket),
        )
        self._resources.callback(conversation.close)
        self._send(conversation.greet(self._connect()))
        login_deadline = time.monotonic() + settings.login_seconds
        while conversation.ended is None:
            if conversation.client:
                command = self._next_command(time.monotonic() + settings.idle_seconds, "idle")
            else:
                command = self._next_command(login_deadline, "no_login")
            self._send(conversation.answer(command))
        raise _EndError(conversation.ended)

    def _connect(self) -> bytes:
        """Returns the server's greeting."""
        settings = self._settings
        with _blaming_server():
            connection = self._resources.enter_context(self._proxy.tls.connect())
            self._server = FrameSocket(
                connection, settings.max_response_bytes, settings.server_seconds
            )
            return self._server.receive()

    def _ask_server(self, command: bytes) -> bytes:
        with _blaming_server():
            self._server.send(command)
            return self._server.receive()

    def _send(self, frame: bytes) -> None:
        with _blaming_client():
            self._client.send(frame)

    def _next_command(self, deadline: float, cause_if_late: str) -> bytes:
        """Pipelined commands wait in the client's channel, and are answered in order."""
        client, server, stopping = self._client.socket, self._server.socket, self._proxy.stopping
        # Unlike the default one, this selector asks nothing of the system until it selects.
        with selectors.PollSelector() as selector, _blaming_client():
            for each in (client, server, stopping):
                selector.register(each, selectors.EVENT_READ)
            # At first either channel may hold data that its socket no longer shows.
            wait, unseen = 0.0, [client, server]
            while True:
                ready = [*unseen, *(key.fileobj for key, _ in selector.select(wait))]
                if stopping in ready:
                    raise _EndError("shutdown")
                if server in ready:
                    self._require_silent_server()
                wait, unseen = deadline - time.monotonic(), []
                if wait <= 0:
                    raise _EndError(cause_if_late)
                if client in ready and self._client.has_data():
                    return self._client.receive()

    def _require_silent_server(self) -> None:
        """A frame that nobody asked for would be taken for the outcome of the next command."""
        try:
            if not self._server.has_data():
                return
            self._send(self._server.receive())
        except OSError as error:
            raise _EndError("server_closed") from error
        raise _EndError("server_closed")

    def _end(self, end: _EndError) -> None:
        conversation = self._conversation
        client = conversation.client if conversation else None
        self._proxy.metrics.ended.labels(end.cause).inc()
        _log.log(
            logging.WARNING if end.cause == "server_failed" else logging.INFO,
            "session ended",
            extra={
                "peer": self._peer,
                "client_id": client and client.id,
                "cause": end.cause,
                "error": end.__cause__,
            },
        )
        if end.last_response:
            transaction = conversation.transaction if conversation else None
            with contextlib.suppress(OSError):
                self._client.send(end.last_response.response(transaction))


@contextlib.contextmanager
def _blaming_server() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _EndError("server_failed", RefusalError(Code.CLOSING)) from error


@contextlib.contextmanager
def _blaming_client() -> Iterator[None]:
    try:
        yield
    except FrameSizeError as error:
        raise _EndError("frame_size", RefusalError(Code.CLOSING, str(error))) from error
    except TimeoutError as error:
        raise _EndError("slow_client") from error
    except OSError as error:
        raise _EndError("client_closed") from error
