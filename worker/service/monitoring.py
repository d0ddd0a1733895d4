"""The HTTP server for /metrics, /healthz and /readyz."""

import logging
import socket
import socketserver
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, Self, TypeAlias

from prometheus_client import CollectorRegistry, GCCollector, PlatformCollector, ProcessCollector
from prometheus_client.exposition import choose_encoder

from worker.settings import Address, SettingsError

log = logging.getLogger(__name__)

Checks: TypeAlias = Mapping[str, Callable[[], bool]]

_TEXT = "text/plain; charset=utf-8"
_SHUTDOWN_POLL_SECONDS = 0.1


class MonitoringServer:
    """Serves while entered. /readyz needs all of `checks`, and /healthz all of `liveness`."""

    def __init__(
        self,
        address: Address,
        registry: CollectorRegistry,
        checks: Checks | None = None,
        liveness: Checks | None = None,
    ) -> None:
        self._address = address
        self._registry = _with_process_metrics(registry)
        self._probes = {"/readyz": checks or {}, "/healthz": liveness or {}}

    def __enter__(self) -> Self:
        try:
            self._server = _Server(self._address, self._respond)
        except (OSError, TypeError) as error:  # TypeError: a host name that cannot be encoded
            cause = getattr(error, "strerror", error)
            raise SettingsError(f"cannot serve metrics on {self._address}: {cause}") from None
        threading.Thread(
            target=self._server.serve_forever,
            args=(_SHUTDOWN_POLL_SECONDS,),
            name="lgr-monitoring",
            daemon=True,
        ).start()
        log.info("serving /metrics, /healthz and /readyz on port %d", self.port)
        return self

    def __exit__(self, *exception: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    @property
    def port(self) -> int:
        """The port in use, which the system chose if the address has 0."""
        return self._server.server_address[1]

    def _respond(self, path: str, accept: str) -> tuple[HTTPStatus, str, bytes]:
        if path == "/metrics":
            encode, content_type = choose_encoder(accept)
            return HTTPStatus.OK, content_type, encode(self._registry)
        if path not in self._probes:
            return HTTPStatus.NOT_FOUND, _TEXT, b"try /metrics, /healthz or /readyz\n"
        failing = [name for name, check in self._probes[path].items() if not _passes(name, check)]
        if failing:
            return (
                HTTPStatus.SERVICE_UNAVAILABLE,
                _TEXT,
                f"failing: {', '.join(failing)}\n".encode(),
            )
        return HTTPStatus.OK, _TEXT, b"ok\n"


def _with_process_metrics(registry: CollectorRegistry) -> CollectorRegistry:
    """The given registry is its owner's, and stays as it is."""
    served = CollectorRegistry(auto_describe=True)
    served.register(registry)
    for collector in (ProcessCollector, PlatformCollector, GCCollector):
        with suppress(ValueError):  # It has these already.
            collector(registry=served)
    return served


def _passes(name: str, check: Callable[[], bool]) -> bool:
    try:
        return check()
    except Exception:
        log.exception("the check %r failed", name)
        return False


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True

    def __init__(
        self, address: Address, respond: Callable[[str, str], tuple[HTTPStatus, str, bytes]]
    ) -> None:
        self.respond = respond
        self.address_family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        super().__init__((address.host, address.port), _Handler)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # A scraper that hangs up is no fault of ours.
            log.exception("a monitoring request failed")


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        status, content_type, body = self.server.respond(path, self.headers.get("Accept", ""))
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *args: Any) -> None:
        """Probes and scrapes would drown the log."""
