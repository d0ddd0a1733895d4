"""One version of one table: as bytes, compiled, and cached by the hash of its content."""

import threading
from concurrent.futures import Future
from datetime import UTC, date, datetime
from functools import cached_property

from cachetools import LRUCache
from msgspec import Struct

from lgr_client.messages.tables import Validity
from lgr_engine import Limits, Table
from lgr_engine.loading import load_version
from lgr_engine.model import Metadata
from worker.catalog.metrics import CatalogMetrics


class TableSource(Struct, frozen=True):
    """What a file held. With the bytes kept, neither eviction nor a broken file can lose it."""

    id: str
    version: str
    source: bytes
    file_name: str
    metadata: Metadata | None = None
    """None until it has been compiled once."""


class TableVersion(Struct, frozen=True, eq=False, dict=True):
    """A compiled table, which stays compiled for as long as this is held."""

    id: str
    version: str
    source: bytes
    table: Table

    @cached_property
    def listed(self) -> dict[str, None]:
        """Its code points but for those of ranges. The collector would have to walk a set."""
        return dict.fromkeys("".join([char.text for char in self.table.ruleset.chars]))

    def __repr__(self) -> str:
        return f"TableVersion({self.id!r}, {self.version!r})"


def validity(metadata: Metadata, today: date | None = None) -> Validity:
    """Both of the dates (RFC 7940 4.3.6) are days of UTC on which the table is in force."""
    start, end = metadata.validity_start, metadata.validity_end
    if start is None and end is None:
        return "in_force"
    today = today or datetime.now(UTC).date()
    if start is not None and today < start:
        return "not_yet_in_force"
    return "expired" if end is not None and today > end else "in_force"


def validity_warning(table_id: str, metadata: Metadata, today: date | None = None) -> str | None:
    match validity(metadata, today):
        case "expired":
            return f"table {table_id!r} expired after {metadata.validity_end}"
        case "not_yet_in_force":
            return f"table {table_id!r} is not in force before {metadata.validity_start}"
        case "in_force":
            return None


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
