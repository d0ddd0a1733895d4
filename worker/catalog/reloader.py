"""The thread that keeps a catalog current, so that no request waits for a reload."""

import logging
import queue
import threading
import time
from typing import Literal

from worker.catalog.catalog import Catalog

log = logging.getLogger(__name__)

_SHORTEST_PAUSE_SECONDS = 0.01
_STORE_RETRY_SECONDS = 1.0


class Reloader:
    def __init__(self, catalog: Catalog, reload_seconds: float) -> None:
        """With `reload_seconds` at 0, only `request_reload` leads to a look at the folder."""
        self._catalog = catalog
        self._reload_seconds = reload_seconds or threading.TIMEOUT_MAX / 2
        # Unlike an Event, a SimpleQueue may be used from a signal handler.
        self._orders: queue.SimpleQueue[Literal["reload", "stop"]] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="lgr-catalog", daemon=True)
        self._next_look = 0.0
        self._warming = True

    def start(self) -> None:
        self._thread.start()

    def request_reload(self) -> None:
        self._orders.put("reload")

    def stop(self) -> None:
        if self._thread.is_alive():
            self._orders.put("stop")
            self._thread.join()

    def _run(self) -> None:
        while "stop" not in (orders := self._wait()):
            try:
                self._work(reload="reload" in orders)
            except Exception:
                log.exception("reloading failed; the tables already loaded go on serving")
                self._warming = False
                self._next_look = time.monotonic() + self._reload_seconds

    def _wait(self) -> set[str]:
        pause = 0.0 if self._warming else max(0.0, self._next_look - time.monotonic())
        if self._catalog.awaits_store:
            pause = min(pause, _STORE_RETRY_SECONDS)
        try:
            orders: set[str] = {self._orders.get(timeout=pause)}
        except queue.Empty:
            return set()
        while not self._orders.empty():
            orders.add(self._orders.get())
        return orders

    def _work(self, *, reload: bool) -> None:
        if reload:
            self._catalog.reload()
        if reload or time.monotonic() >= self._next_look:
            unsettled = self._catalog.poll()
            pause = self._reload_seconds
            if unsettled is not None:
                pause = min(pause, max(unsettled, _SHORTEST_PAUSE_SECONDS))
            self._next_look = time.monotonic() + pause
        self._warming = self._catalog.warm_up()
        if not self._warming:
            self._catalog.ask_store_again()
