"""Bringing new tables into a zone, and rebuilding its keys while it serves.

Writers hold the zone's lock shared and check its stamp; a change of maps holds it alone. So every
name is written either before a new map exists, for the rebuild to find, or with both keys.

Each zone of a set of variant TLDs keeps its own map, which covers the tables of them all. A writer
in one zone locks and checks every zone of the set.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TypeAlias

from lgr_client.errors import RequestError
from lgr_engine.collision_key import mappings
from worker.catalog import TableVersion
from worker.registry.store.key_map import KeyMap, Pair
from worker.registry.store.transaction import Store, Transaction
from worker.registry.store.trust import ZoneError
from worker.registry.store.zone_rows import ZoneState, set_digest
from worker.registry.zones.archive import Archive
from worker.settings.store import StoreSettings

log = logging.getLogger(__name__)

BeforeChange: TypeAlias = Callable[[list[str]], None]
"""Is told, in words, of what running tables are about to add to zones."""

# A part of the zone's lock that stands for the rebuild: one step at a time, by whichever worker.
_REBUILD = 0


def versions_of(tables: Sequence[TableVersion]) -> dict[str, str]:
    return {table.id: table.version for table in tables}


class Rollout:
    def __init__(
        self,
        store: Store,
        archive: Archive,
        settings: StoreSettings,
        before_change: BeforeChange | None,
    ) -> None:
        self._store = store
        self._archive = archive
        self._settings = settings
        self._before_change = before_change

    def load(self, zone: str, known: ZoneState | None = None, *, create: bool = False) -> ZoneState:
        """Raises `ZoneError`. With `create`, a new zone is made if the settings allow that."""
        while True:
            with self._store.transaction() as txn:
                # First, as nothing may be read from a store or made in it while it is restored.
                if txn.status(zone).stamp is not None:
                    if state := txn.zones.load(zone, known):
                        return state
                    continue
            if not (create and self._settings.create):
                raise ZoneError(
                    zone,
                    "the store has no such zone; check its name and [store] url, "
                    "or make it with `lgr registry migrate`",
                )
            if self.add_zone(zone):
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
        with self._store.transaction("write") as txn:
            txn.lock(zone)
            if is_new := txn.zones.stamp(zone) is None:
                txn.zones.create(zone)
        return is_new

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
            if self._adopt(plans, zones, versions, runs) and links:
                advice = {"advice": "`lgr registry join` lists what collides in it"}
                log.warning("the zones %s are now one set", ", ".join(states), extra=advice)
            states = self.load_set(zones, states)
        return states

    def separate(self, zone: str) -> list[str]:
        """Take a zone out of its set, and return the others. Raises `RequestError`."""
        while len(states := self.load_set([zone], {})) > 1:
            others = {name: state for name, state in states.items() if name != zone}
            with self._store.transaction("write") as txn:
                if not _lock_unchanged(txn, states.values()):
                    continue
                if shared := txn.names.shared_packages(states[zone], others.values()):
                    raise RequestError(
                        "conflict",
                        f"zone {zone!r} shares packages with its set, such as those of "
                        f"{', '.join(shared)}; delete their names on one side first",
                    )
                for state in states.values():
                    _take_over_tables(txn, state, states.values())
                    txn.zones.link(state.id, () if state.name == zone else others)
            return list(others)
        return []

    def rebuild(self, state: ZoneState) -> int:
        """Write one batch of the next map's keys, and switch to it after the last.

        Returns the number of names done. Load the state again to see whether more is left.
        """
        size = self._settings.batch_size
        with self._store.transaction("bulk") as txn:
            txn.lock(state.name, _REBUILD)
            key_map, label = txn.zones.progress(state.id)
            if state.next is None or key_map != state.next.id:
                return 0
            if labels := txn.names.rekey(state.id, state.next, label or "", size):
                txn.zones.note_progress(state.id, labels[-1])
        if len(labels) < size:
            with self._store.transaction("write") as txn:
                txn.lock(state.name)
                if txn.zones.progress(state.id)[0] == key_map:
                    txn.zones.update(state.id, key_map=key_map, next_key_map=None, rebuilt_to=None)
        return len(labels)

    def sweep(self, zone: str) -> bool:
        """Delete one batch of a retired map's keys. Returns whether there was such a map."""
        with self._store.transaction() as txn:
            if (retired := txn.zones.retired_map(zone)) is None:
                return False
        with self._store.transaction("bulk") as txn:
            txn.lock(zone, _REBUILD)
            if txn.names.drop_keys(retired, self._settings.batch_size) < self._settings.batch_size:
                txn.zones.drop_map(retired)
        return True

    def _store_sources(self, tables: Sequence[TableVersion]) -> None:
        sources = {table.version: table.source for table in tables}
        with self._store.transaction() as txn:
            lacking = txn.zones.lacking_sources(sources)
        for version in lacking:
            with self._store.transaction("write") as txn:
                txn.zones.add_source(version, sources[version])

    def _adopt(
        self,
        plans: Sequence[tuple[ZoneState, KeyMap | None, KeyMap | None]],
        zones: Collection[str],
        versions: Mapping[str, str],
        runs: bool,
    ) -> bool:
        with self._store.transaction("write") as txn:
            if not _lock_unchanged(txn, [state for state, _, _ in plans]):
                return False
            for state, live, upcoming in plans:
                if live:
                    txn.zones.change_map(state.live.id, live)
                if upcoming:
                    next_map = txn.zones.add_map(state.name, upcoming)
                    txn.zones.update(state.id, next_key_map=next_map, rebuilt_to="")
                if state.name in zones and set_digest(versions) not in state.digests:
                    table_set = txn.zones.add_set(state.id, versions)
                    if runs:
                        txn.zones.promote(state.id, table_set)
                txn.zones.link(state.id, [each.name for each, _, _ in plans])
        return True


def _lock_unchanged(txn: Transaction, states: Collection[ZoneState]) -> bool:
    for state in states:
        txn.lock(state.name)
    return all(txn.zones.stamp(state.name) == state.stamp for state in states)


def _take_over_tables(txn: Transaction, state: ZoneState, members: Iterable[ZoneState]) -> None:
    """Some of the zone's names may have their tables from another zone's rows."""
    used, own = txn.names.table_sets(state.id), dict(state.digests)
    for other in members:
        for digest, table_set in other.digests.items():
            if other is not state and table_set in used:
                if digest not in own:
                    own[digest] = txn.zones.add_set(state.id, other.sets[table_set].versions)
                txn.names.renumber_table_set(state.id, table_set, own[digest])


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
