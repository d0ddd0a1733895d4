"""The listening socket and the event loop."""

import logging
import math
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from time import monotonic
from typing import Any, cast

import uvicorn

from worker.http.admission import Admission
from worker.http.connections import HttpConnection
from worker.http.metrics import HttpMetrics
from worker.http.routes import application
from worker.service import Service
from worker.settings import Address, SettingsError

_log = logging.getLogger(__name__)

_LONGEST_STALL_SECONDS = 30


class HttpServer:
    """Takes its port at once, so that a taken one is told before any table is compiled."""

    def __init__(self, service: Service) -> None:
        settings = service.settings.http
        self._socket = _bind(settings.listen)
        self._admission = Admission(service)
        metrics = HttpMetrics(service.instruments)
        config = uvicorn.Config(
            application(service, self._admission, metrics),
            http=cast(Any, partial(HttpConnection, settings, metrics)),
            loop="uvloop",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=math.ceil(settings.idle_seconds),
            timeout_graceful_shutdown=math.ceil(settings.shutdown_seconds),
        )
        self._server = _Uvicorn(config)
        metrics.connections.set_function(partial(len, self._server.server_state.connections))
        self.address = Address(f"{settings.listen.host}:{self._socket.getsockname()[1]}")
        """With the port in use, which the system chose if the setting has 0."""

    def serve(self) -> None:
        """Until `stop`."""
        self._socket.listen()
        _log.info("serving on http://%s", self.address)
        self._server.run([self._socket])

    def stop(self) -> None:
        """Returns at once; safe in a signal handler, and from any thread."""
        self._server.should_exit = True

    def ready(self) -> bool:
        return self._server.started and not self._server.should_exit

    def alive(self) -> bool:
        return not self.ready() or monotonic() - self._server.ticked < _LONGEST_STALL_SECONDS

    def close(self) -> None:
        with closing(self._socket):
            self._admission.close()


class _Uvicorn(uvicorn.Server):
    ticked = math.inf

    async def on_tick(self, counter: int) -> bool:
        self.ticked = now = monotonic()
        for connection in list(self.server_state.connections):
            cast(HttpConnection, connection).enforce_limits(now)
        return await super().on_tick(counter)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """They are the command's."""
        yield


def _bind(address: Address) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in address.host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((address.host, address.port))
    except (OSError, TypeError) as error:  # TypeError: a host name that cannot be encoded
        listener.close()
        cause = getattr(error, "strerror", error)
        raise SettingsError(f"[http] listen: cannot serve on {address}: {cause}") from None
    return listener
