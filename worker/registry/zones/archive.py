"""Old versions of tables, which the packages that were made with them still need.

A worker whose own file is broken finds the version in force here too.
"""

import threading

from cachetools import LRUCache

from lgr_client.errors import RequestError
from lgr_engine import Limits, Table, TableError
from lgr_engine.loading import load_version
from worker.catalog.files.stored import ZoneHistory
from worker.registry.store.transaction import Store
from worker.settings.store import StoreSettings


class Archive:
    """Compiles the versions that the store keeps. Thread-safe."""

    def __init__(self, store: Store, limits: Limits, settings: StoreSettings) -> None:
        self._store = store
        self._limits = limits
        self._lease = settings.rollout_seconds
        self._cache: LRUCache[str, Table] = LRUCache(settings.max_cached_tables)
        self._cache_lock = threading.Lock()
        self._compile_lock = threading.Lock()

    def cached(self, version: str) -> Table | None:
        with self._cache_lock:
            return self._cache.get(version)

    def load(self, version: str) -> Table:
        if table := self.cached(version):
            return table
        with self._compile_lock:
            table = self.cached(version) or self._compile(version)
            with self._cache_lock:
                self._cache[version] = table
            return table

    def source(self, version: str) -> bytes:
        with self._store.transaction() as txn:
            source = txn.zones.source(version)
        if source is None:
            raise RequestError("unavailable", f"the store has lost version {version} of a table")
        return source

    def history(self, zone: str) -> ZoneHistory:
        with self._store.transaction() as txn:
            known = txn.zones.table_sets(zone)
        ran = sorted((each for each in known if each.rank), key=lambda each: -each.rank)
        in_force = [each for each in ran if each.idle_seconds < self._lease]
        if ran and not in_force:
            # Not simply the newest, which may be a draft that a command tried long before.
            stopped = min(each.idle_seconds for each in ran)
            in_force = [next(each for each in ran if each.idle_seconds < stopped + self._lease)]
        return ZoneHistory([each.versions for each in in_force], [each.versions for each in known])

    def _compile(self, version: str) -> Table:
        try:
            name = f"stored table {version}"
            return load_version(self.source(version), version, name, self._limits)
        except TableError as error:
            raise RequestError("unavailable", str(error)) from None
