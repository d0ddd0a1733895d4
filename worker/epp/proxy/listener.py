"""Accepting connections, a thread for each, and stopping without cutting a command short."""

import logging
import selectors
import socket
import threading
import time

from prometheus_client import CollectorRegistry

from worker.epp.dispatcher import Dispatcher
from worker.epp.metrics import ProxyMetrics
from worker.epp.proxy.client_connection import ClientConnection, ProxyResources
from worker.epp.proxy.logins import Logins
from worker.epp.proxy.tls import Tls
from worker.metrics import Instruments
from worker.settings import SettingsError
from worker.settings.epp import ProxySettings

_log = logging.getLogger(__name__)

# Saying 2502 takes a handshake and a thread. Past this many at once, we only hang up.
_MAX_BEING_TURNED_AWAY = 16
_ACCEPT_PAUSE_SECONDS = 0.1


class Proxy:
    """Listens from the moment that it is made. `serve` must follow, and closes it."""

    def __init__(
        self, settings: ProxySettings, dispatcher: Dispatcher, metrics_registry: CollectorRegistry
    ) -> None:
        tls = Tls(settings)
        self._listener = _listen(settings)
        stopping, self._stop_trigger = socket.socketpair()
        metrics = ProxyMetrics(Instruments(metrics_registry))
        self._shared = ProxyResources(
            settings, dispatcher, tls, Logins(settings), metrics, stopping
        )
        self._admitted: list[threading.Thread] = []
        self._turned_away: list[threading.Thread] = []
        metrics.sessions.set_function(lambda: len(_running(self._admitted)))
        self.port: int = self._listener.getsockname()[1]
        self.accepting = True

    def serve(self) -> None:
        """Returns after `stop`, once the commands under way are answered."""
        with self._shared.stopping:
            with self._listener, selectors.DefaultSelector() as selector:
                selector.register(self._listener, selectors.EVENT_READ)
                selector.register(self._shared.stopping, selectors.EVENT_READ)
                _log.info("listening", extra={"port": self.port})
                while selector.select() and self.accepting:
                    self._accept()
            deadline = time.monotonic() + self._shared.settings.shutdown_seconds
            for thread in self._admitted + self._turned_away:
                thread.join(max(0.0, deadline - time.monotonic()))
        _log.info("stopped", extra={"sessions_cut": len(_running(self._admitted))})

    def stop(self) -> None:
        """Safe in a signal handler."""
        self.accepting = False
        self._stop_trigger.close()

    def _accept(self) -> None:
        try:
            accepted, address = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:
            _log.error("cannot accept a connection", extra={"error": error})
            time.sleep(_ACCEPT_PAUSE_SECONDS)
            return
        self._admitted, self._turned_away = _running(self._admitted), _running(self._turned_away)
        admitted = len(self._admitted) < self._shared.settings.max_sessions
        if not admitted and len(self._turned_away) >= _MAX_BEING_TURNED_AWAY:
            self._shared.metrics.ended.labels("session_limit").inc()
            accepted.close()
            return
        self._shared.tls.refresh()
        connection = ClientConnection(self._shared, address[0])
        thread = threading.Thread(
            target=connection.serve, args=[accepted], kwargs={"admitted": admitted}, daemon=True
        )
        thread.start()
        (self._admitted if admitted else self._turned_away).append(thread)


def _running(threads: list[threading.Thread]) -> list[threading.Thread]:
    return [thread for thread in threads if thread.is_alive()]


def _listen(settings: ProxySettings) -> socket.socket:
    address = settings.listen
    ipv6 = ":" in address.host
    try:
        listener = socket.create_server(
            (address.host, address.port),
            family=socket.AF_INET6 if ipv6 else socket.AF_INET,
            dualstack_ipv6=ipv6 and socket.has_dualstack_ipv6(),
        )
    except OSError as error:
        raise SettingsError(f"[proxy] listen: cannot use {address}: {error.strerror}") from None
    listener.setblocking(False)
    return listener
