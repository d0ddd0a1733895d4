"""The store's versions of the zones' tables, for a process that has no good one of its own."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Protocol, TypeAlias

from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_engine import TableError
from worker.catalog.files.sources import TableSources
from worker.catalog.files.truncation import may_be_cut_short
from worker.catalog.versions import TableCache, TableSource, TableVersion
from worker.settings import SettingsError

log = logging.getLogger(__name__)

Versions: TypeAlias = Mapping[str, str]
"""By table id."""


class ZoneHistory(Struct, frozen=True):
    in_force: Sequence[Versions] = ()
    """The sets of tables that workers run, the newest first; or else the one that ran last."""
    known: Sequence[Versions] = ()
    """All that the zone has had."""


class TableArchive(Protocol):
    """Only reads. Both methods raise `RequestError`."""

    def history(self, zone: str) -> ZoneHistory: ...

    def source(self, version: str) -> bytes: ...


class StoredTables:
    """Not thread-safe. The store is opened only for a broken file, or one that may be cut short."""

    def __init__(
        self, sources: TableSources, cache: TableCache, store: Callable[[], TableArchive]
    ) -> None:
        self._sources = sources
        self._cache = cache
        self._store = store
        self._unusable: set[str] = set()
        self._settled: set[str] = set()
        self.uncompared: dict[str, str] = {}
        """By id, the tables that no zone may use yet, and why the store did not answer."""
        self.is_waiting = False
        """Whether asking the store again may give a zone its tables."""

    def review(self, zones: Mapping[str, Collection[str]], tables: dict[str, TableVersion]) -> None:
        """Take out of `tables` those that are cut short, and fill in for them and the broken."""
        wanted = {key for ids in zones.values() for key in ids}
        # Once a table serves, `TableSources` compares each later file with it.
        doubted = {key for key in tables.keys() - self._settled if may_be_cut_short(tables[key])}
        broken = {key for key in wanted - tables.keys() if self._sources.has_file(key)}
        problem = ""
        try:
            histories = {
                zone: self._store().history(zone)
                for zone, ids in zones.items()
                if not (doubted | broken).isdisjoint(ids)
            }
            for key in sorted(doubted | broken):
                own = {zone: history for zone, history in histories.items() if key in zones[zone]}
                known = (each for history in own.values() for each in history.known)
                self._sources.note_whole(key, {each[key] for each in known if key in each})
                if key in doubted and self._is_cut_short(tables[key], own.values()):
                    del tables[key]
                    broken.add(key)
                doubted.discard(key)
            for key in sorted(broken):
                version = _version_for(key, zones, histories, tables)
                if version and (stored := self._compiled(key, version)):
                    self._sources.stand_in(stored)
                    tables[key] = stored
        except (RequestError, SettingsError) as error:
            problem = str(error)
        if problem and not self.is_waiting:
            log.warning("cannot read the store's tables yet: %s", problem)
        self.uncompared = dict.fromkeys(doubted, problem)
        self._settled = tables.keys() - doubted
        self.is_waiting = bool(doubted or broken - tables.keys())

    def _is_cut_short(self, table: TableVersion, histories: Collection[ZoneHistory]) -> bool:
        versions = {v[table.id] for each in histories for v in each.in_force if table.id in v}
        for version in sorted(versions - {table.version}):
            previous = self._compiled(table.id, version)
            if previous and self._sources.drop_if_cut_short(table, previous):
                return True
        return False

    def _compiled(self, table_id: str, version: str) -> TableVersion | None:
        if version in self._unusable:
            return None
        source = TableSource(table_id, version, self._store().source(version), table_id)
        try:
            return self._cache.compiled(source)
        except TableError as error:
            log.error("the store's version %s of a table does not load: %s", version, error)
            self._unusable.add(version)
            return None


def _version_for(
    table_id: str,
    zones: Mapping[str, Collection[str]],
    histories: Mapping[str, ZoneHistory],
    tables: Mapping[str, TableVersion],
) -> str | None:
    """One that is in force in every zone that has any, so that it is news to none of them."""
    choices = []
    for zone, history in histories.items():
        if table_id in zones[zone]:
            # During a rollout, the set that has our other tables. A mixture would be a new set.
            ours = {(key, tables[key].version) for key in zones[zone] if key in tables}
            matching = [each for each in history.in_force if ours <= each.items()]
            if found := [v[table_id] for v in (*matching, *history.in_force) if table_id in v]:
                choices.append(found)
    common = (v for found in choices for v in found if all(v in other for other in choices))
    return next(common, None)
