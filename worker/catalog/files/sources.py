"""The last good version of each table, and what is wrong with the files that differ from it."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from msgspec import structs

from lgr_engine import TableError
from lgr_engine.loading import version_within
from worker.catalog.files.folder import is_named_as_table
from worker.catalog.files.truncation import may_be_cut_short, why_cut_short
from worker.catalog.files.watcher import FileChange
from worker.catalog.metrics import CatalogMetrics
from worker.catalog.versions import TableCache, TableSource, TableVersion, validity_warning

log = logging.getLogger(__name__)

# The table may then answer otherwise than its registry does.
_LOGGED_WARNINGS = ("ambiguous_second_column", "rule_in_comment")
_MOST_LOGGED = 10


class TableSources:
    """Not thread-safe. Requests see it only through snapshots."""

    def __init__(self, cache: TableCache, metrics: CatalogMetrics) -> None:
        self._cache = cache
        self._metrics = metrics
        self._last_seen: dict[str, tuple[str, str]] = {}
        self._ignored: dict[str, str] = {}
        self._whole: dict[str, set[str]] = defaultdict(set)
        """Earlier versions. Putting one back is a rollback, though it may lack the last entries."""
        self.serving: dict[str, TableSource] = {}
        self.problems: dict[str, str] = {}

    def add_unchecked(self, change: FileChange) -> None:
        """Take a file found at start-up on trust, so that only the tables in use delay it."""
        if self._is_news(change):
            if change.data is not None:
                self.serving[change.id] = self._source(change, change.data)
            elif change.problem:
                self._report(change.id, change.file_name, change.problem)

    def apply(self, change: FileChange) -> bool:
        """Let a changed file serve if it compiles. Returns whether anything is different."""
        if not self._is_news(change):
            return False
        if change.problem:
            self._report(change.id, change.file_name, change.problem)
        elif change.data is None:
            self._remove(change.id)
        elif self._compile(self._source(change, change.data)):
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

    def has_file(self, table_id: str) -> bool:
        return table_id in self._last_seen

    def note_whole(self, table_id: str, versions: Iterable[str]) -> None:
        self._whole[table_id].update(versions)

    def drop_if_cut_short(self, table: TableVersion, previous: TableVersion) -> bool:
        """For a table that serves, once an earlier version turns up."""
        file_name = self.serving[table.id].file_name
        if problem := self._cut_short(table, file_name, previous):
            del self.serving[table.id]
            self._report(table.id, file_name, problem)
        return problem is not None

    def stand_in(self, table: TableVersion) -> None:
        """Serve a version from the store in place of a file that does not load."""
        file_name, _ = self._last_seen[table.id]
        metadata = table.table.metadata
        self.serving[table.id] = TableSource(
            table.id, table.version, table.source, file_name, metadata
        )
        if table.id not in self.problems:
            self._report(table.id, file_name, self._ignored[table.id])
        log.warning(
            "table %r is at the store's version %s until its file is mended",
            table.id,
            table.version,
        )

    def _is_news(self, change: FileChange) -> bool:
        data = change.data
        content = change.problem or "" if data is None else hashlib.sha256(data).hexdigest()
        seen = (change.file_name, content)
        news = self._last_seen.get(change.id) != seen
        self._last_seen[change.id] = seen
        return news

    def _source(self, change: FileChange, data: bytes) -> TableSource:
        version = version_within(data, self._cache.limits)
        return TableSource(change.id, version, data, change.file_name)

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
        if previous := self.serving.get(source.id):
            if problem := self._cut_short(
                table, source.file_name, self._comparable(previous, table)
            ):
                self._report(source.id, source.file_name, problem)
                return None
            self._whole[source.id].add(previous.version)
        self.serving[source.id] = structs.replace(source, metadata=table.table.metadata)
        log.info("table %r is at version %s", source.id, source.version)
        if warning := validity_warning(source.id, table.table.metadata):
            log.warning("%s", warning)
        _log_doubts(source, table)
        return table

    def _comparable(self, previous: TableSource, table: TableVersion) -> TableVersion | None:
        if may_be_cut_short(table):
            with suppress(TableError):  # It was taken on trust.
                return self._cache.compiled(previous)
        return None

    def _cut_short(
        self, table: TableVersion, file_name: str, previous: TableVersion | None
    ) -> str | None:
        if previous is None or table.version in self._whole[table.id]:
            return None
        cause = why_cut_short(table, previous)
        return cause and f"{file_name}: {cause}"

    def _remove(self, table_id: str) -> None:
        del self._last_seen[table_id]
        self.problems.pop(table_id, None)
        self._ignored.pop(table_id, None)
        if self.serving.pop(table_id, None):
            self._metrics.reloads_done.inc()
            log.info("table %r was removed", table_id)

    def _report(self, table_id: str, file_name: str, problem: str) -> None:
        serving = self.serving.get(table_id)
        if serving is None and not is_named_as_table(file_name):
            log.info("ignoring a file that is no table: %s", problem)
            self._ignored[table_id] = problem
            return
        self.problems[table_id] = problem
        self._metrics.reloads_failed.inc()
        outcome = (
            f"version {serving.version} goes on serving" if serving else "this file is not served"
        )
        log.error("table %r does not load, so %s: %s", table_id, outcome, problem)


def _log_doubts(source: TableSource, table: TableVersion) -> None:
    doubts = [each for each in table.table.ruleset.warnings if each.code in _LOGGED_WARNINGS]
    for each in doubts[:_MOST_LOGGED]:
        log.warning("table %r, %s:%s: %s", source.id, source.file_name, each.line, each.message)
    if more := len(doubts[_MOST_LOGGED:]):
        log.warning("table %r has %d more such lines; see lgr lint", source.id, more)
