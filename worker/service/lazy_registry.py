"""The registry, opened when a zone first needs it."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from worker.catalog import Catalog
from worker.settings import Settings
from worker.settings.store import StoreSettings

if TYPE_CHECKING:
    from prometheus_client import CollectorRegistry

    from worker.registry.serving import ServingRegistry

log = logging.getLogger(__name__)


class LazyRegistry:
    """A worker without zones loads no SQLAlchemy and makes no database, until a reload adds one."""

    def __init__(
        self,
        settings: Settings,
        catalog: Catalog,
        metrics: CollectorRegistry | None,
        before_change: Callable[[list[str]], None] | None,
    ) -> None:
        self._before_change = before_change
        self._settings = settings
        self._catalog = catalog
        self._metrics = metrics
        self._lock = threading.Lock()
        self._registry: ServingRegistry | None = None
        self._in_background = False

    def start(self) -> None:
        """From now on, the registry keeps its keys up to date in the background."""
        with self._lock:
            self._in_background = True
            if self._registry is not None:
                self._maintain(self._registry)
        if self._settings.zones:
            self.get()

    def get(self) -> ServingRegistry:
        if self._registry is None:
            with self._lock:
                self._registry = self._registry or self._open()
        return self._registry

    def close(self) -> None:
        with self._lock:
            if self._registry is not None:
                self._registry.close()

    def _open(self) -> ServingRegistry:
        from worker.registry.serving import ServingRegistry

        if self._settings.store.url == StoreSettings().url:
            log.warning("no [store] url is set, so only the names in a local registry.db count")
        registry = ServingRegistry(self._settings, self._metrics, self._before_change)
        if self._in_background:
            self._maintain(registry)
        return registry

    def _maintain(self, registry: ServingRegistry) -> None:
        registry.start(lambda: self._catalog.snapshot.zones.values())
