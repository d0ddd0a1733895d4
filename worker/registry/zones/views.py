"""Each zone as this worker has it, beside what the store had a moment ago."""

import threading
import time
from collections.abc import Iterator, Mapping

from msgspec import Struct

from lgr_engine import Table
from worker.catalog import Zone
from worker.registry.policy.table_history import TableSets
from worker.registry.store.zone_rows import ZoneState, set_digest
from worker.registry.zones.rollout import Rollout, is_announced, stored_sets, versions_of

_LONGEST_VIEW_SECONDS = 5.0


class ZoneView(Struct, frozen=True):
    """It may be stale: whoever uses it compares the stamps of `states` with the store's."""

    zone: Zone
    tables: Mapping[str, Table]
    """By version."""
    states: Mapping[str, ZoneState]
    """Of every zone of its set, sorted. The store may link more than the configuration does."""
    sets: TableSets
    expires: float

    @property
    def state(self) -> ZoneState:
        return self.states[self.zone.name]

    @property
    def rebuilding(self) -> ZoneState | None:
        """A zone of the set whose keys are being rebuilt."""
        return next((state for state in self.states.values() if state.next), None)


class ZoneViews:
    """Thread-safe."""

    def __init__(self, rollout: Rollout, rollout_seconds: float) -> None:
        self._rollout = rollout
        self._lease = rollout_seconds
        self._views: dict[str, ZoneView] = {}
        self._states: dict[str, ZoneState] = {}
        self._announcing = threading.Lock()

    def get(self, zone: Zone) -> ZoneView:
        view = self._views.get(zone.name)
        if view and view.zone is zone and time.monotonic() < view.expires:
            return view
        return self.refresh(zone)

    def refresh(self, zone: Zone) -> ZoneView:
        """Read the set's state again, and announce its tables and links if the store lacks them."""
        tables = zone.all_tables
        digest = set_digest(versions_of(tables))
        states = self._rollout.load_set(zone.members, self._states, create=True)
        if not is_announced(states, zone.members, digest):
            # After a reload all threads come here at once, and the work is the same for each.
            with self._announcing:
                states = self._rollout.announce(zone.members, tables, runs=True)
        self._states |= states
        own = states[zone.name].digests[digest]
        in_force = [own]
        for state in states.values():
            in_force += self._in_force(state, digest if state.name in zone.members else None)
        # A variant that is activated in one zone has the tables of a name in another.
        versions = stored_sets(states.values())
        ids = {d: n for state in states.values() for d, n in state.digests.items()}
        ids |= states[zone.name].digests
        sets = TableSets(versions, ids, own, tuple(dict.fromkeys(in_force)))
        compiled = {table.version: table.table for table in tables}
        view = ZoneView(zone, compiled, states, sets, time.monotonic() + _LONGEST_VIEW_SECONDS)
        self._views[zone.name] = view
        return view

    def _in_force(self, state: ZoneState, own: str | None) -> Iterator[int]:
        """The running tables that are newer than our `own`; with none, also the zone's newest."""
        known = state.sets.values()
        rank = state.sets[state.digests[own]].rank if own else -1
        yield from (
            each.id for each in known if each.rank > rank and each.idle_seconds < self._lease
        )
        if own is None and known:
            yield max(known, key=lambda each: each.rank).id
