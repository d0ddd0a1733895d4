"""The last good version of each table, and what is wrong with the files that differ from it."""

import logging

from msgspec import structs

from lgr_engine import TableError, content_version
from worker.catalog.cache import TableCache
from worker.catalog.folder import is_named_as_table
from worker.catalog.metrics import CatalogMetrics
from worker.catalog.versions import TableSource, TableVersion, validity_warning
from worker.catalog.watcher import Change

log = logging.getLogger(__name__)

_LINE_ENDS = (b"\n", b"\r")


class TableSources:
    """Not thread-safe. Requests see it only through snapshots."""

    def __init__(self, cache: TableCache, metrics: CatalogMetrics) -> None:
        self._cache = cache
        self._metrics = metrics
        self._last_seen: dict[str, tuple[str, str]] = {}
        self.serving: dict[str, TableSource] = {}
        self.problems: dict[str, str] = {}

    def add_unchecked(self, change: Change) -> None:
        """Take a file found at start-up on trust, so that only the tables in use delay it."""
        if self._is_news(change):
            if change.data is not None:
                self.serving[change.id] = _source(change, change.data)
            elif change.problem:
                self._report(change.id, change.file_name, change.problem)

    def apply(self, change: Change) -> bool:
        """Let a changed file serve if it compiles. Returns whether anything is different."""
        if not self._is_news(change):
            return False
        if change.problem:
            self._report(change.id, change.file_name, change.problem)
        elif change.data is None:
            self._remove(change.id)
        elif change.id in self.serving and _is_cut_short(change.data, self.serving[change.id]):
            cause = "it is the previous version, cut off within a line"
            self._report(change.id, change.file_name, f"{change.file_name}: {cause}")
        elif self._compile(_source(change, change.data)):
            self.problems.pop(change.id, None)
            self._metrics.reloads_done.inc()
        return True

    def compiled(self, table_id: str) -> TableVersion | None:
        """A file that was taken on trust and turns out broken is dropped."""
        source = self.serving.get(table_id)
        if source is None:
            return None
        if source.metadata is not None:
            return self._cache.compiled(source)
        del self.serving[table_id]
        return self._compile(source)

    def unchecked(self) -> list[str]:
        return [source.id for source in self.serving.values() if source.metadata is None]

    def _is_news(self, change: Change) -> bool:
        content = change.problem or "" if change.data is None else content_version(change.data)
        seen = (change.file_name, content)
        news = self._last_seen.get(change.id) != seen
        self._last_seen[change.id] = seen
        return news

    def _compile(self, source: TableSource) -> TableVersion | None:
        try:
            table = self._cache.compiled(source)
        except TableError as error:
            self._report(source.id, source.file_name, str(error))
            return None
        except Exception as error:
            log.exception("compiling table %r failed unexpectedly", source.id)
            self._report(source.id, source.file_name, f"internal error: {type(error).__name__}")
            return None
        self.serving[source.id] = structs.replace(source, metadata=table.table.metadata)
        log.info("table %r is at version %s", source.id, source.version)
        if warning := validity_warning(source.id, table.table.metadata):
            log.warning("%s", warning)
        return table

    def _remove(self, table_id: str) -> None:
        del self._last_seen[table_id]
        self.problems.pop(table_id, None)
        if self.serving.pop(table_id, None):
            self._metrics.reloads_done.inc()
            log.info("table %r was removed", table_id)

    def _report(self, table_id: str, file_name: str, problem: str) -> None:
        serving = self.serving.get(table_id)
        if serving is None and not is_named_as_table(file_name):
            log.info("ignoring a file that is no table: %s", problem)
            return
        self.problems[table_id] = problem
        self._metrics.reloads_failed.inc()
        outcome = f"version {serving.version} goes on serving" if serving else "it is not served"
        log.error("table %r does not load, so %s: %s", table_id, outcome, problem)


def _source(change: Change, data: bytes) -> TableSource:
    return TableSource(change.id, content_version(data), data, change.file_name)


def _is_cut_short(data: bytes, previous: TableSource) -> bool:
    """Whether a copy of the same table stalled or died. No editor leaves part of a line."""
    if not previous.source.startswith(data):
        return False
    lost = previous.source[len(data) :].lstrip(b"\0 \t")  # NUL: the other half of UTF-16
    at_line_end = data.rstrip(b"\0").endswith(_LINE_ENDS) or lost.startswith(_LINE_ENDS)
    return bool(data and lost) and not at_line_end
