"""Each zone as this worker has it, beside what the store had a moment ago."""

import threading
import time
from collections.abc import Mapping

from msgspec import Struct

from lgr_engine import Table
from worker.catalog import Zone
from worker.registry.policy.table_history import TableSets
from worker.registry.rollout.rollout import Rollout, versions_of
from worker.registry.store.zone_rows import ZoneState, set_digest

_LONGEST_VIEW_SECONDS = 5.0


class ZoneView(Struct, frozen=True):
    """It may be stale: whoever uses it compares the stamp of `state` with the store's."""

    zone: Zone
    tables: Mapping[str, Table]
    """By version."""
    state: ZoneState
    sets: TableSets
    expires: float


class ZoneViews:
    """Thread-safe."""

    def __init__(self, rollout: Rollout, rollout_seconds: float) -> None:
        self._rollout = rollout
        self._lease = rollout_seconds
        self._views: dict[str, ZoneView] = {}
        self._announcing = threading.Lock()

    def get(self, zone: Zone) -> ZoneView:
        view = self._views.get(zone.name)
        if view and view.zone is zone and time.monotonic() < view.expires:
            return view
        return self.refresh(zone)

    def refresh(self, zone: Zone) -> ZoneView:
        """Read the zone's state again, and announce its tables if the store does not know them."""
        tables = zone.tables + zone.collision_tables
        digest = set_digest(versions_of(tables))
        old = self._views.get(zone.name)
        state = self._rollout.load(zone.name, old.state if old else None, create=True)
        if digest not in state.digests:
            # After a reload all threads come here at once, and the work is the same for each.
            with self._announcing:
                state = self._rollout.announce(zone.name, tables, runs=True)
        own, known = state.sets[state.digests[digest]], state.sets.values()
        newer = [s.id for s in known if s.rank > own.rank and s.idle_seconds < self._lease]
        sets = TableSets({s.id: s.versions for s in known}, state.digests, own.id, (own.id, *newer))
        compiled = {table.version: table.table for table in tables}
        view = ZoneView(zone, compiled, state, sets, time.monotonic() + _LONGEST_VIEW_SECONDS)
        self._views[zone.name] = view
        return view
