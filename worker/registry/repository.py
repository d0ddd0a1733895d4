"""The one way to the names: the right keys, the right locks, and a state that is still true."""

import math
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Literal, TypeAlias, TypeVar

from sqlalchemy import Connection

from lgr_client.errors import RequestError
from lgr_engine import Budget, Table
from lgr_engine.errors import BudgetExceededError
from worker.catalog import Zone
from worker.registry.batch import Batch, Probes
from worker.registry.policy.names import Name
from worker.registry.policy.table_history import NotCompiledError, TableHistory
from worker.registry.store.database import Database
from worker.registry.store.name_rows import NameRows
from worker.registry.store.trust import Trust
from worker.registry.store.zone_rows import ZoneState
from worker.registry.zones.archive import Archive
from worker.registry.zones.rollout import Rollout
from worker.registry.zones.views import ZoneView, ZoneViews
from worker.settings import Settings

T = TypeVar("T")

Work: TypeAlias = Callable[[Batch, Connection], T]
Access: TypeAlias = Literal["sample", "read", "write", "bulk"]
"""`sample` reads only some names of a crowd. `write` locks the keys of its labels. `bulk` locks the
zone's set, and outwaits any rebuild."""

_SAMPLE_NAMES = 40
_SAMPLE_NAMES_A_KEY = 4


class _StaleError(Exception):
    """The stamp of a zone has changed."""


class Repository:
    """Thread-safe, and does no I/O until it is asked something.

    One that `serves` refuses a standby, and a zone that is in doubt.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        serves: bool = False,
        before_change: Callable[[list[str]], None] | None = None,
    ) -> None:
        store = settings.store
        self.settings = store.anchored(settings.source.parent) if settings.source else store
        self.database = Database(self.settings)
        self.trust = Trust(self.database, serves=serves)
        self.names = NameRows(self.database.backend, self.trust)
        self.archive = Archive(self.database, settings.limits.for_tables(), store)
        self.rollout = Rollout(
            self.database, self.names, self.trust, self.archive, store, before_change
        )
        self.views = ZoneViews(self.rollout, store.rollout_seconds)

    def close(self) -> None:
        self.database.close()

    def run(self, zone: Zone, labels: Collection[str], work: Work[T], access: Access) -> T:
        """One query for the names around the labels, then `work`, then one commit of its changes.

        `work` may be run several times, so it must have no effect outside its two arguments.
        """
        patience = math.inf if access == "bulk" else self.settings.timeout_seconds
        deadline = time.monotonic() + patience
        view, loaded = self.views.get(zone), dict[str, Table]()
        while True:
            if (probes := self._probes(view, labels)) is None:
                self._help_rebuild(view, deadline)
                view = self.views.refresh(zone)
                continue
            try:
                attempt = partial(self._attempt, view, loaded, probes, work, access)
                if access in ("sample", "read"):
                    result, committed = self.database.read(attempt)
                else:
                    result, committed = self.database.write(attempt, in_series=access == "bulk")
                if committed:
                    committed()
                return result
            except _StaleError:
                view = self.views.refresh(zone)
            except NotCompiledError as lack:
                loaded |= {version: self.archive.load(version) for version in lack.versions}
            finally:
                self.trust.record()

    def is_vacant(self, zone: Zone, label: str) -> bool:
        """A short way to the commonest answer: no name of the set has the label's key.

        False says nothing. It is also the answer wherever a second query would cost a round trip.
        """
        if not self.database.backend.is_embedded:
            return False
        for state in self.views.get(zone).states.values():
            keys = state.live.keys
            if keys.bridges or not self.database.read(
                partial(self.names.lacks_key, state, keys.digest(label))
            ):
                return False
        return True

    def all_names(self, *zones: str) -> Iterator[Name]:
        """Zone by zone in the order of labels. No snapshot: writers carry on."""

        def page(state: ZoneState, after: str, connection: Connection) -> dict[int, Name]:
            return self.names.page(connection, state, after, self.settings.batch_size)

        for zone in zones:
            state, last = self.rollout.load(zone), ""
            while names := self.database.read(partial(page, state, last)):
                yield from names.values()
                last = next(reversed(names.values())).label
            self.trust.require(zone)

    def _probes(self, view: ZoneView, labels: Collection[str]) -> Probes | None:
        budget = Budget(self.settings.bridge_budget)
        maps = [state.live.keys for state in view.states.values()]
        try:
            return {label: [keys.probes(label, budget) for keys in maps] for label in labels}
        except BudgetExceededError:
            return None

    def _help_rebuild(self, view: ZoneView, deadline: float) -> None:
        state = view.rebuilding or view.state
        if time.monotonic() > deadline:
            raise RequestError(
                "unavailable", f"the keys of zone {state.name!r} are being rebuilt; ask again soon"
            )
        self.rollout.rebuild(state)

    def _attempt(
        self,
        view: ZoneView,
        loaded: Mapping[str, Table],
        probes: Probes,
        work: Work[T],
        access: Access,
        connection: Connection,
    ) -> tuple[T, Callable[[], None] | None]:
        def compiled(version: str) -> Table | None:
            return loaded.get(version) or view.tables.get(version) or self.archive.cached(version)

        states, settings = view.states, self.settings
        writes = access in ("write", "bulk")
        # Labels that collide have the same probes, so the lowest stands for them all. Writers
        # take their locks in one order, and so cannot deadlock.
        for place, zone in enumerate(states if writes else ()):
            lowest = (min(each[place]) for each in probes.values())
            for part in sorted(set(lowest)) if access == "write" else [None]:
                self.database.backend.lock(connection, zone, part)
        digests = {digest for each in probes.values() for in_map in each for digest in in_map}
        sample = (_SAMPLE_NAMES + _SAMPLE_NAMES_A_KEY * len(digests)) * len(states)
        memory, most = self.trust.memory, sample if access == "sample" else None
        found = self.names.find(connection, states.values(), digests, memory, most)
        if found.is_whole and len(found.sightings) < len(states):
            raise _StaleError
        for zone, sighting in found.sightings.items():
            if zone not in states or sighting.stamp != states[zone].stamp:
                raise _StaleError
            self.trust.check(connection, zone, memory, sighting)
        if not found.is_whole:
            found.names.extend(self.names.with_labels(connection, view.state, probes))
        tables = TableHistory(view.sets, compiled, settings.activation_budget)
        batch = Batch(view, probes, found, tables, settings.max_package_names)
        # A list may still show such a name, and a sample lacks parts of packages.
        if access != "bulk" and found.is_whole:
            batch.purge_expired()
        result = work(batch, connection)
        if not writes:
            return result, None
        self.names.save(connection, states, batch.changes, batch.now)
        # Even with no change: a replayed reply must wait for the standby, as its write did.
        return result, self.trust.log_commit(connection, memory, found.sightings[view.zone.name])
