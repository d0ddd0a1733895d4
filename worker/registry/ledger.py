"""The one way to the names: the right keys, the right locks, and a state that is still true."""

import math
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Literal, TypeAlias, TypeVar

from msgspec import Struct
from sqlalchemy import Connection

from lgr_client.errors import RequestError
from lgr_engine import Budget, Table
from lgr_engine.errors import BudgetExceededError
from worker.catalog import Zone
from worker.registry.names import Name
from worker.registry.rollout import Rollout, versions_of
from worker.registry.rules import Archive, Rulebook, TablesLackingError
from worker.registry.store.database import Database
from worker.registry.store.names import NameRows
from worker.registry.store.zones import ZoneState, set_digest
from worker.registry.visit import Visit
from worker.settings import Settings

T = TypeVar("T")

Access: TypeAlias = Literal["read", "write", "bulk"]
"""`write` locks the keys of its one label. `bulk` locks the zone, and outwaits any rebuild."""

_LONGEST_VIEW_SECONDS = 5.0


class View(Struct, frozen=True):
    """A zone as this worker has it, and as the store had it a moment ago."""

    zone: Zone
    tables: Mapping[str, Table]
    """By version."""
    state: ZoneState
    table_set: int
    in_force: tuple[int, ...]
    """That set, and the newer ones that other workers run."""
    expires: float


class _StaleError(Exception):
    """The zone's stamp has changed."""


class Ledger:
    """Thread-safe. Does no I/O until it is asked something."""

    def __init__(self, settings: Settings) -> None:
        store = settings.store
        self.settings = store.anchored(settings.source.parent) if settings.source else store
        self.database = Database(self.settings)
        self.names = NameRows(self.database.backend)
        self.rollout = Rollout(self.database, self.names, store.batch_size)
        limits = settings.limits.for_tables()
        self.archive = Archive(self.rollout.source, limits, store.max_cached_tables)
        self._views: dict[str, View] = {}
        self._adoption = threading.Lock()

    def close(self) -> None:
        self.database.close()

    def view(self, zone: Zone) -> View:
        view = self._views.get(zone.name)
        if view and view.zone is zone and time.monotonic() < view.expires:
            return view
        return self.refresh(zone)

    def refresh(self, zone: Zone) -> View:
        """Read the zone's state again, and announce its tables if the store does not know them."""
        tables = zone.tables + zone.collision_tables
        digest = set_digest(versions_of(tables))
        old = self._views.get(zone.name)
        state = self.rollout.load(zone.name, old.state if old else None)
        if state is None or digest not in state.digests:
            # After a reload all threads come here at once, and the work is the same for each.
            with self._adoption:
                state = self.rollout.announce(zone.name, tables, runs=True)
        own = state.sets[state.digests[digest]]
        lease = self.settings.rollout_seconds
        newer = [s.id for s in state.sets.values() if s.rank > own.rank and s.idle_seconds < lease]
        expires = time.monotonic() + _LONGEST_VIEW_SECONDS
        compiled = {table.version: table.table for table in tables}
        view = View(zone, compiled, state, own.id, (own.id, *newer), expires)
        self._views[zone.name] = view
        return view

    def visit(
        self, zone: Zone, labels: Collection[str], work: Callable[[Visit], T], access: Access
    ) -> T:
        """Run `work` on the names around the labels, and save what it changed.

        `work` may be run several times, so it must have no effect outside its visit.
        """
        patience = math.inf if access == "bulk" else self.settings.timeout_seconds
        deadline = time.monotonic() + patience
        view, loaded = self.view(zone), dict[str, Table]()
        while True:
            if (probes := self._probes(view, labels)) is None:
                self._help_rebuild(view.state, deadline)
                view = self.refresh(zone)
                continue
            try:
                attempt = partial(self._attempt, view, loaded, probes, work, access)
                if access == "read":
                    return self.database.read(attempt)
                return self.database.write(attempt, in_series=access == "bulk")
            except _StaleError:
                view = self.refresh(zone)
            except TablesLackingError as lack:
                loaded |= {version: self.archive.load(version) for version in lack.versions}

    def all_names(self, zone: str) -> Iterator[tuple[int, Name]]:
        """In the order of their labels, each with its id. No snapshot: writers carry on."""
        state = self.rollout.load(zone)
        if state is None:
            return

        def page(after: str, connection: Connection) -> dict[int, Name]:
            return self.names.page(connection, state.id, after, self.settings.batch_size)

        last = ""
        while names := self.database.read(partial(page, last)):
            yield from names.items()
            last = next(reversed(names.values())).label

    def _probes(self, view: View, labels: Collection[str]) -> dict[str, list[int]] | None:
        budget = Budget(self.settings.bridge_budget)
        probes = view.state.live.keys.probes
        try:
            return {label: probes(label, budget) for label in labels}
        except BudgetExceededError:
            return None

    def _help_rebuild(self, state: ZoneState, deadline: float) -> None:
        if time.monotonic() > deadline:
            raise RequestError(
                "unavailable", f"the keys of zone {state.name!r} are being rebuilt; ask again soon"
            )
        self.rollout.rebuild(state)

    def _attempt(
        self,
        view: View,
        loaded: Mapping[str, Table],
        probes: Mapping[str, Sequence[int]],
        work: Callable[[Visit], T],
        access: Access,
        connection: Connection,
    ) -> T:
        state = view.state
        digests = {digest for each in probes.values() for digest in each}
        if access != "read":
            # Labels that collide have the same probes, so the lowest stands for them all.
            part = min(digests) if access == "write" else None
            self.database.backend.lock(connection, state.name, part)
        found = self.names.find(connection, state, digests)
        if found.stamp != state.stamp:
            raise _StaleError
        at_hand = {**view.tables, **loaded} if loaded else view.tables
        steps = self.settings.activation_budget
        rulebook = Rulebook(state.sets, view.in_force, at_hand, self.archive, steps)
        visit = Visit(connection, view.zone, state, view.table_set, rulebook, probes, found)
        result = work(visit)
        if access != "read":
            visit.save(self.names)
        return result
