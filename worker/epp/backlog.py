"""Observations that no worker has taken yet. They may show that a package must take no name."""

import logging
import threading
from collections.abc import Callable, Sequence
from itertools import chain, repeat

from lgr_client.errors import RequestError
from lgr_client.messages.observations import ObserveRequest

_log = logging.getLogger(__name__)

_MOST_WAITING = 1000


class Backlog:
    """Tries again after each of `pauses`, and then on and on after the last."""

    def __init__(
        self,
        send: Callable[[ObserveRequest], object],
        pauses: Sequence[float],
        closing: threading.Event,
    ) -> None:
        self._send = send
        self._pauses = pauses
        self._closing = closing
        self._lock = threading.Lock()
        self._waiting: dict[ObserveRequest, None] = {}
        self._thread: threading.Thread | None = None

    def add(self, request: ObserveRequest) -> None:
        with self._lock:
            if len(self._waiting) < _MOST_WAITING:
                self._waiting[request] = None
            if self._thread is None and self._pauses and not self._closing.is_set():
                self._thread = threading.Thread(target=self._run, daemon=True)
                self._thread.start()

    def deliver(self, zone: str) -> None:
        """All that wait for this zone. Raises `RequestError` while the workers are unavailable."""
        with self._lock:
            waiting = [request for request in self._waiting if request.zone == zone]
        for request in waiting:
            try:
                if request in self._waiting and not self._closing.is_set():
                    self._send(request)
            except RequestError as error:
                if error.code == "unavailable":
                    raise
                _log.warning(
                    "dropped an observation", extra={"label": request.label, "error": error}
                )
            with self._lock:
                self._waiting.pop(request, None)

    def join(self) -> None:
        if thread := self._thread:
            thread.join()

    def _run(self) -> None:
        for pause in chain(self._pauses, repeat(self._pauses[-1])):
            with self._lock:
                zones = {request.zone for request in self._waiting}
                if not zones:
                    self._thread = None
                    return
            if self._closing.wait(pause):
                return
            for zone in zones:
                try:
                    self.deliver(zone)
                except RequestError:
                    continue
