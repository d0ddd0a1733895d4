"""Bringing new tables into a zone, and rebuilding its keys while it serves.

Writers hold the zone's lock shared and check its stamp; a change of maps holds it alone. So every
name is written either before a new map exists, for the rebuild to find, or with both keys.
"""

import logging
from collections.abc import Mapping, Sequence
from functools import partial

from sqlalchemy import Connection

from lgr_engine.collision_key import mappings
from worker.catalog import TableVersion
from worker.registry.store.database import Database
from worker.registry.store.key_map import KeyMap
from worker.registry.store.name_rows import NameRows
from worker.registry.store.trust import Trust, ZoneError
from worker.registry.store.zone_rows import ZoneRows, ZoneState, set_digest
from worker.settings.store import StoreSettings

log = logging.getLogger(__name__)

# A part of the zone's lock that stands for the rebuild: one step at a time, by whichever worker.
_REBUILD = 0


def versions_of(tables: Sequence[TableVersion]) -> dict[str, str]:
    return {table.id: table.version for table in tables}


class Rollout:
    def __init__(
        self, database: Database, names: NameRows, trust: Trust, settings: StoreSettings
    ) -> None:
        self._database = database
        self._backend = database.backend
        self._names = names
        self._trust = trust
        self._batch_size = settings.batch_size
        self._create = settings.create

    def zone_names(self) -> list[str]:
        return self._database.read(lambda connection: self._rows(connection).names())

    def load(self, zone: str, known: ZoneState | None = None, *, create: bool = False) -> ZoneState:
        """Raises `ZoneError`. With `create`, a new zone is made if the settings allow that."""
        while True:
            # First, as nothing may be read from a store or made in it while it is being restored.
            if self._trust.require(zone).stamp is not None:
                state = self._database.read(lambda each: self._rows(each).load(zone, known))
                if state is not None:
                    return state
            elif not (create and self._create):
                raise ZoneError(
                    zone,
                    "the store has no such zone; check its name and [store] url, "
                    "or make it with `lgr registry migrate`",
                )
            elif self.add_zone(zone):
                log.warning("made the zone %r in the store, with every name free", zone)

    def add_zone(self, zone: str) -> bool:
        """Returns whether it is new. It has no tables until some are announced."""

        def work(connection: Connection) -> bool:
            self._backend.lock(connection, zone)
            if is_new := self._rows(connection).stamp(zone) is None:
                self._rows(connection).create(zone)
            return is_new

        return self._database.write(work)

    def source(self, version: str) -> bytes | None:
        return self._database.read(lambda connection: self._rows(connection).source(version))

    def announce(self, zone: str, tables: Sequence[TableVersion], *, runs: bool) -> ZoneState:
        """Make the store know these tables. With `runs`, a new set becomes the zone's newest."""
        versions = versions_of(tables)
        state = self.load(zone, create=True)
        while set_digest(versions) not in state.digests:
            self._store_sources(tables)
            # Solving takes long, so it is done outside the lock, and again if another worker won.
            live, upcoming = _plan(state, tables)
            self._database.write(partial(self._adopt, state, versions, live, upcoming, runs))
            state = self.load(zone, state)
        return state

    def promote(self, state: ZoneState, table_set: int) -> None:
        """Make a known set the newest again, as after a rollback."""

        def work(connection: Connection) -> None:
            self._backend.lock(connection, state.name)
            self._rows(connection).promote(state.id, table_set)
            self._rows(connection).update(state.id)

        self._database.write(work)

    def note_running(self, table_set: int) -> None:
        self._database.write(lambda connection: self._rows(connection).note_running(table_set))

    def rebuild(self, state: ZoneState) -> int:
        """Write one batch of the next map's keys, and switch to it after the last.

        Returns the number of names done. Load the state again to see whether more is left.
        """
        done = self._database.write(partial(self._rekey, state), in_series=True)
        if done is not None and done < self._batch_size:
            self._database.write(partial(self._switch, state))
        return done or 0

    def sweep(self, zone: str) -> bool:
        """Delete one batch of a retired map's keys. Returns whether there was such a map."""
        retired = self._database.read(lambda connection: self._rows(connection).retired_map(zone))
        if retired is None:
            return False

        def work(connection: Connection) -> None:
            self._backend.lock(connection, zone, _REBUILD)
            if self._names.drop_keys(connection, retired, self._batch_size) < self._batch_size:
                self._rows(connection).drop_map(retired)

        self._database.write(work, in_series=True)
        return True

    def _rows(self, connection: Connection) -> ZoneRows:
        return ZoneRows(connection, self._backend)

    def _store_sources(self, tables: Sequence[TableVersion]) -> None:
        sources = {table.version: table.source for table in tables}

        def add(version: str, connection: Connection) -> None:
            self._rows(connection).add_source(version, sources[version])

        lacking = self._database.read(lambda each: self._rows(each).lacking_sources(sources))
        for version in lacking:
            self._database.write(partial(add, version))

    def _adopt(
        self,
        state: ZoneState,
        versions: Mapping[str, str],
        live: KeyMap | None,
        upcoming: KeyMap | None,
        runs: bool,
        connection: Connection,
    ) -> None:
        self._backend.lock(connection, state.name)
        rows = self._rows(connection)
        if rows.stamp(state.name) != state.stamp:
            return
        if live:
            rows.change_map(state.live.id, live)
        if upcoming:
            rows.update(state.id, next_key_map=rows.add_map(state.name, upcoming), rebuilt_to="")
        table_set = rows.add_set(state.id, versions)
        if runs:
            rows.promote(state.id, table_set)
        rows.update(state.id)

    def _rekey(self, state: ZoneState, connection: Connection) -> int | None:
        self._backend.lock(connection, state.name, _REBUILD)
        rows = self._rows(connection)
        key_map, label = rows.progress(state.id)
        if state.next is None or key_map != state.next.id:
            return None
        labels = self._names.rekey(connection, state.id, state.next, label or "", self._batch_size)
        if labels:
            rows.note_progress(state.id, labels[-1])
        return len(labels)

    def _switch(self, state: ZoneState, connection: Connection) -> None:
        self._backend.lock(connection, state.name)
        rows = self._rows(connection)
        if state.next and rows.progress(state.id)[0] == state.next.id:
            rows.update(state.id, key_map=state.next.id, next_key_map=None, rebuilt_to=None)


def _plan(state: ZoneState, tables: Sequence[TableVersion]) -> tuple[KeyMap | None, KeyMap | None]:
    """The live map with more bridges, and a new map to build: each None if there is no need."""
    pairs = {pair for table in tables for pair in mappings(table.table.ruleset)}
    gaps = state.live.keys.gaps(pairs)
    if not state.sets:
        # A zone that never had tables has no names, and so no keys to rebuild.
        return state.live.keys.closed(gaps), None
    if not gaps:
        return None, None
    newest = state.maps[-1].keys
    open_gaps = newest.gaps(pairs)
    return state.live.keys.bridged(gaps), newest.closed(open_gaps) if open_gaps else None
