"""Compiled tables, by the hash of their content."""

import threading
from concurrent.futures import Future

from cachetools import LRUCache

from lgr_engine import Limits, Table
from lgr_engine.loading import load_version
from worker.catalog.metrics import CatalogMetrics
from worker.catalog.versions import TableSource, TableVersion


class TableCache:
    """Thread-safe. No lock is held while compiling, so one table never waits for another."""

    def __init__(self, size: int, limits: Limits, metrics: CatalogMetrics) -> None:
        self.limits = limits
        self._metrics = metrics
        self._lock = threading.Lock()
        self._tables: LRUCache[str, Table] = LRUCache(size)
        self._compiling: dict[str, Future[Table]] = {}

    def __contains__(self, version: str) -> bool:
        with self._lock:
            return version in self._tables

    def compiled(self, file: TableSource) -> TableVersion:
        """Raises `TableError`."""
        with self._lock:
            table = self._tables.get(file.version)
        if table is None:
            self._metrics.cache_misses.inc()
            table = self._compile_once(file)
        else:
            self._metrics.cache_hits.inc()
        return TableVersion(file.id, file.version, file.source, table)

    def hit(self, table: TableVersion) -> TableVersion:
        """Count the use of a table that is kept compiled elsewhere."""
        self._metrics.cache_hits.inc()
        return table

    def _compile_once(self, file: TableSource) -> Table:
        mine: Future[Table] = Future()
        with self._lock:
            if (table := self._tables.get(file.version)) is not None:
                return table
            first = self._compiling.setdefault(file.version, mine)
        if first is not mine:
            return first.result()
        try:
            with self._metrics.compile_seconds.time():
                table = load_version(file.source, file.version, file.file_name, self.limits)
            with self._lock:
                self._tables[file.version] = table
            mine.set_result(table)
            return table
        except BaseException as error:
            mine.set_exception(error)
            raise
        finally:
            with self._lock:
                del self._compiling[file.version]
