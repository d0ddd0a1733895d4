"""Bringing new tables into a zone, and rebuilding its keys while it serves.

Writers hold the zone's lock shared and check its stamp; a change of maps holds it alone. So every
name is written either before a new map exists, for the rebuild to find, or with both keys.

Each zone of a set of variant TLDs keeps its own map, which covers the tables of them all. A writer
in one zone locks and checks every zone of the set.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

from sqlalchemy import Connection

from lgr_client.errors import RequestError
from lgr_engine.collision_key import mappings
from worker.catalog import TableVersion
from worker.registry.store.database import Database
from worker.registry.store.key_map import KeyMap, Pair
from worker.registry.store.name_rows import NameRows
from worker.registry.store.trust import Trust, ZoneError
from worker.registry.store.zone_rows import ZoneRows, ZoneState, set_digest
from worker.registry.zones.archive import Archive
from worker.settings.store import StoreSettings

log = logging.getLogger(__name__)

# A part of the zone's lock that stands for the rebuild: one step at a time, by whichever worker.
_REBUILD = 0


def versions_of(tables: Sequence[TableVersion]) -> dict[str, str]:
    return {table.id: table.version for table in tables}


class Rollout:
    def __init__(
        self,
        database: Database,
        names: NameRows,
        trust: Trust,
        archive: Archive,
        settings: StoreSettings,
        before_change: Callable[[list[str]], None] | None = None,
    ) -> None:
        """`before_change` is told, in words, of what running tables are about to add to zones."""
        self._before_change = before_change
        self._database = database
        self._backend = database.backend
        self._names = names
        self._trust = trust
        self._archive = archive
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

    def load_set(
        self, zones: Iterable[str], known: Mapping[str, ZoneState], *, create: bool = False
    ) -> dict[str, ZoneState]:
        """These zones and all that the store links them with, in the order that they are locked."""
        states = {zone: self.load(zone, known.get(zone), create=create) for zone in zones}
        while more := {each for state in states.values() for each in state.members} - states.keys():
            states |= {zone: self.load(zone, known.get(zone)) for zone in more}
        return dict(sorted(states.items()))

    def add_zone(self, zone: str) -> bool:
        """Returns whether it is new. It has no tables until some are announced."""

        def work(connection: Connection) -> bool:
            self._backend.lock(connection, zone)
            if is_new := self._rows(connection).stamp(zone) is None:
                self._rows(connection).create(zone)
            return is_new

        return self._database.write(work)

    def announce(
        self, zones: Collection[str], tables: Sequence[TableVersion], *, runs: bool
    ) -> dict[str, ZoneState]:
        """Make the store know these zones as one set, with these tables. Returns as `load_set`.

        With `runs`, tables that are new to a zone become its newest.
        """
        versions = versions_of(tables)
        states = self.load_set(zones, {}, create=True)
        if runs and self._before_change and (changes := list(_changes(states, zones, tables))):
            self._before_change(changes)
        while not is_announced(states, zones, set_digest(versions)):
            self._store_sources(tables)
            compiled = {table.version: table.table for table in tables}
            links = not _are_linked(states)
            # A package keeps its tables, and may now take names in any of these zones.
            earlier = stored_versions(states.values()) - compiled.keys() if links else ()
            # Solving takes long, so it is done outside the lock, and again if another worker won.
            every = chain(compiled.values(), map(self._archive.load, earlier))
            pairs = {pair for table in every for pair in mappings(table.ruleset)}
            plans = [(state, *_plan(state, pairs)) for state in states.values()]
            if self._database.write(partial(self._adopt, plans, zones, versions, runs)) and links:
                advice = {"advice": "`lgr registry join` lists what collides in it"}
                log.warning("the zones %s are now one set", ", ".join(states), extra=advice)
            states = self.load_set(zones, states)
        return states

    def separate(self, zone: str) -> list[str]:
        """Take a zone out of its set, and return the others. Raises `RequestError`."""

        def work(states: Mapping[str, ZoneState], connection: Connection) -> bool:
            if not self._lock_unchanged(connection, states.values()):
                return False
            rows, others = self._rows(connection), [s for s in states.values() if s.name != zone]
            shared = self._names.shared_packages(connection, states[zone], others)
            if shared:
                raise RequestError(
                    "conflict",
                    f"zone {zone!r} shares packages with its set, such as those of "
                    f"{', '.join(shared)}; delete their names on one side first",
                )
            for state in states.values():
                self._take_over_tables(connection, state, states.values())
                rows.link(state.id, () if state.name == zone else [s.name for s in others])
            return True

        while True:
            states = self.load_set([zone], {})
            if len(states) == 1 or self._database.write(partial(work, states)):
                return [name for name in states if name != zone]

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
        plans: Sequence[tuple[ZoneState, KeyMap | None, KeyMap | None]],
        zones: Collection[str],
        versions: Mapping[str, str],
        runs: bool,
        connection: Connection,
    ) -> bool:
        if not self._lock_unchanged(connection, [state for state, _, _ in plans]):
            return False
        rows, members = self._rows(connection), [state.name for state, _, _ in plans]
        for state, live, upcoming in plans:
            if live:
                rows.change_map(state.live.id, live)
            if upcoming:
                next_map = rows.add_map(state.name, upcoming)
                rows.update(state.id, next_key_map=next_map, rebuilt_to="")
            if state.name in zones and set_digest(versions) not in state.digests:
                table_set = rows.add_set(state.id, versions)
                if runs:
                    rows.promote(state.id, table_set)
            rows.link(state.id, members)
        return True

    def _lock_unchanged(self, connection: Connection, states: Collection[ZoneState]) -> bool:
        for state in states:
            self._backend.lock(connection, state.name)
        return all(self._rows(connection).stamp(state.name) == state.stamp for state in states)

    def _take_over_tables(
        self, connection: Connection, state: ZoneState, members: Iterable[ZoneState]
    ) -> None:
        """Some of the zone's names may have their tables from another zone's rows."""
        used, own = self._names.table_sets(connection, state.id), dict(state.digests)
        for other in members:
            for digest, table_set in other.digests.items():
                if other is not state and table_set in used:
                    if digest not in own:
                        versions = other.sets[table_set].versions
                        own[digest] = self._rows(connection).add_set(state.id, versions)
                    self._names.change_table_set(connection, state.id, table_set, own[digest])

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


def is_announced(states: Mapping[str, ZoneState], zones: Iterable[str], digest: str) -> bool:
    return _are_linked(states) and all(digest in states[zone].digests for zone in zones)


def _changes(
    states: Mapping[str, ZoneState], zones: Collection[str], tables: Sequence[TableVersion]
) -> Iterator[str]:
    """A zone's first tables change nothing, as it has no names yet."""
    for state in states.values():
        had = stored_versions([state])
        new = [f"{t.id!r} (version {t.version})" for t in tables if t.version not in had]
        if had and new and state.name in zones:
            yield f"zone {state.name!r} has not had the table {', '.join(new)}"
    if not _are_linked(states):
        yield f"the store has not had the zones {', '.join(states)} as one set"


def _are_linked(states: Mapping[str, ZoneState]) -> bool:
    return all(state.members == tuple(states) for state in states.values())


def stored_sets(states: Iterable[ZoneState]) -> dict[int, Mapping[str, str]]:
    """The versions in each table set of these zones, by its id."""
    return {each.id: each.versions for state in states for each in state.sets.values()}


def stored_versions(states: Iterable[ZoneState]) -> set[str]:
    return {version for versions in stored_sets(states).values() for version in versions.values()}


def _plan(state: ZoneState, pairs: Collection[Pair]) -> tuple[KeyMap | None, KeyMap | None]:
    """The live map with more bridges, and a new map to build: each None if there is no need."""
    gaps = state.live.keys.gaps(pairs)
    if not state.sets:
        # A zone that never had tables has no names, and so no keys to rebuild.
        return state.live.keys.closed(gaps), None
    if not gaps:
        return None, None
    newest = state.maps[-1].keys
    open_gaps = newest.gaps(pairs)
    return state.live.keys.bridged(gaps), newest.closed(open_gaps) if open_gaps else None
