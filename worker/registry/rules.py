"""The tables, of today and of the past, that say what a label is to a held name."""

import threading
from collections.abc import Callable, Collection, Mapping

from cachetools import LRUCache

import lgr_engine
from lgr_client.errors import RequestError
from lgr_client.messages.labels import TableUsed
from lgr_engine import Budget, Limits, Table, TableError
from lgr_engine.errors import BudgetExceededError
from worker.catalog import united_disposition
from worker.registry.names import Name
from worker.registry.store.zones import TableSet


class TablesLackingError(Exception):
    """Compiling takes long, so it is done between two attempts, with no lock held."""

    def __init__(self, versions: Collection[str]) -> None:
        super().__init__(versions)
        self.versions = versions


class Archive:
    """Compiles the versions that the store keeps. Thread-safe."""

    def __init__(self, source: Callable[[str], bytes | None], limits: Limits, size: int) -> None:
        self._source = source
        self._limits = limits
        self._cache: LRUCache[str, Table] = LRUCache(size)
        self._cache_lock = threading.Lock()
        self._compile_lock = threading.Lock()

    def cached(self, version: str) -> Table | None:
        with self._cache_lock:
            return self._cache.get(version)

    def load(self, version: str) -> Table:
        with self._compile_lock:
            table = self.cached(version) or self._compile(version)
            with self._cache_lock:
                self._cache[version] = table
            return table

    def source(self, version: str) -> bytes:
        source = self._source(version)
        if source is None:
            raise RequestError("unavailable", f"the store has lost version {version} of a table")
        return source

    def _compile(self, version: str) -> Table:
        try:
            return lgr_engine.loads(self.source(version), f"stored table {version}", self._limits)
        except TableError as error:
            raise RequestError("unavailable", str(error)) from None


class Rulebook:
    """The tables of one request. Its methods raise `TablesLackingError`."""

    def __init__(
        self,
        sets: Mapping[int, TableSet],
        in_force: Collection[int],
        at_hand: Mapping[str, Table],
        archive: Archive,
        steps: int,
    ) -> None:
        self._steps = steps
        self._sets = sets
        self._in_force = in_force
        self._at_hand = at_hand
        self._archive = archive
        self._for_collisions: dict[tuple[int, str], list[Table]] = {}

    def collide(self, name: Name, label: str) -> bool:
        """Under the zone's tables of today, or those of the name's day (RFC 3743 3.6)."""
        kind = name.table_set, name.tables
        if kind not in self._for_collisions:
            sets = [self._sets[each] for each in (*self._in_force, name.table_set)]
            versions = [version for each in sets for version in each.versions.values()]
            # The name's own first, as the likeliest to say yes.
            versions = [used.version for used in self.used(name)] + versions
            self._for_collisions[kind] = self._compiled(versions)
        everything = self._for_collisions[kind]
        return name.label == label or any(table.collides(name.label, label) for table in everything)

    def disposition(self, name: Name, label: str) -> str | None:
        """What the tables that the name was registered under make of the label."""
        try:
            return united_disposition(self.tables(name), name.label, label, Budget(self._steps))
        except BudgetExceededError:
            return "blocked"

    def tables(self, name: Name) -> list[Table]:
        return self._compiled([used.version for used in self.used(name)])

    def used(self, name: Name) -> tuple[TableUsed, ...]:
        versions = self._sets[name.table_set].versions
        return tuple(TableUsed(table_id, versions[table_id]) for table_id in name.table_ids)

    def _compiled(self, versions: Collection[str]) -> list[Table]:
        found = {each: self._at_hand.get(each) or self._archive.cached(each) for each in versions}
        if lacking := [version for version, table in found.items() if table is None]:
            raise TablesLackingError(lacking)
        return [table for table in found.values() if table]
