"""The held names and their zones, as the commands and the service reach them."""

import math
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TypeAlias, TypeVar

from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_engine import Budget, BudgetExceededError, Table
from worker.catalog import Zone
from worker.registry.batch import Batch, Lookup, Rule
from worker.registry.policy.names import Name, NameId
from worker.registry.policy.table_history import NotCompiledError, TableHistory
from worker.registry.store.database import StoreError
from worker.registry.store.name_rows import Found
from worker.registry.store.transaction import Author, Store, Transaction
from worker.registry.zones.archive import Archive
from worker.registry.zones.rollout import BeforeChange, Rollout
from worker.registry.zones.views import ZoneViews
from worker.settings import Settings

Q = TypeVar("Q")
T = TypeVar("T")

Attempt: TypeAlias = AbstractContextManager[tuple[Transaction, Batch]]


class ZoneSummary(Struct, frozen=True):
    zone: str
    names: int
    holds: int
    oldest_hold_seconds: int
    table_sets: int
    rebuilding: bool
    doubt: str | None
    variant_tlds: list[str]


class Registry:
    """Thread-safe, and does no I/O until it is asked something. Every refusal is a `RequestError`.

    `store`, `rollout` and `views` are for the modules of this package alone.
    """

    serves = False

    def __init__(self, settings: Settings, before_change: BeforeChange | None = None) -> None:
        store = settings.store
        self.settings = store.anchored(settings.source.parent) if settings.source else store
        self.store = Store(self.settings, serves=self.serves)
        self.archive = Archive(self.store, settings.limits.for_tables(), store)
        self.rollout = Rollout(self.store, self.archive, store, before_change)
        self.views = ZoneViews(self.rollout, store.rollout_seconds)

    def close(self) -> None:
        self.store.close()

    def read(
        self, zone: Zone, labels: Collection[str], *, whole: bool = True, may_wait: bool = True
    ) -> Batch:
        """The names around the labels, from one query. Unless `whole`, only some of a crowd.

        If it `may_wait`, it helps a rebuild that is in its way, and compiles old tables as needed.
        """
        deadline = time.monotonic() + self.settings.timeout_seconds if may_wait else -math.inf
        while True:
            lookup = self._look_up(zone, labels, deadline)
            with self.store.transaction() as txn:
                found = lookup.find(txn, whole=whole)
            if found:
                batch = self._batch(lookup, found, {}, compiles=may_wait)
                batch.purge_expired()
                return batch
            self.views.refresh(zone)

    def writer(
        self, zone: Zone, labels: Collection[str], by: Author, *, bulk: bool = False
    ) -> Iterator[Attempt]:
        """`for attempt in writer(...): with attempt as (txn, batch):` stores the batch's changes.

        It locks the keys of the labels, or with `bulk` the zone's whole set. The block runs again
        if it needs an old table, which is compiled between two attempts, with no lock held.
        """
        deadline = math.inf if bulk else time.monotonic() + self.settings.timeout_seconds
        loaded, is_committed = dict[str, Table](), False

        @contextmanager
        def attempt() -> Iterator[tuple[Transaction, Batch]]:
            nonlocal is_committed
            has_run = False
            while not has_run:
                lookup = self._look_up(zone, labels, deadline)
                try:
                    with self.store.transaction("bulk" if bulk else "write") as txn:
                        lookup.lock(txn, whole_set=bulk)
                        if found := lookup.find(txn, whole=True):
                            batch = self._batch(lookup, found, loaded, compiles=False)
                            if not bulk:  # A list may still show such a name.
                                batch.purge_expired()
                                batch.save(txn, "expiry")
                            has_run = True
                            yield txn, batch
                            batch.save(txn, by)
                except NotCompiledError as lack:
                    loaded.update({each: self.archive.load(each) for each in lack.versions})
                else:
                    if not (is_committed := has_run):
                        self.views.refresh(zone)

        while not is_committed:
            yield attempt()

    def decide_each(
        self,
        zone: Zone,
        rule: Rule[Q, T],
        questions: Sequence[tuple[Q, NameId]],
        by: Author,
        *,
        dry_run: bool = False,
    ) -> list[T]:
        """The verdicts of one batch of a job, on names of the zone's set."""
        labels = {label for _, (_, label) in questions}

        def decide(batch: Batch) -> list[T]:
            return [batch.decide(rule, each, label, place) for each, (place, label) in questions]

        if dry_run:
            return decide(self.read(zone, labels))
        for attempt in self.writer(zone, labels, by, bulk=True):
            with attempt as (_, batch):
                verdicts = decide(batch)
        return verdicts

    def all_names(self, *zones: str) -> Iterator[Name]:
        """Zone by zone in the order of labels. No snapshot: writers carry on."""
        for zone in zones:
            state, last = self.rollout.load(zone), ""
            while True:
                with self.store.transaction() as txn:
                    names = [*txn.names.page(state, last, self.settings.batch_size).values()]
                if not names:
                    break
                yield from names
                last = names[-1].label
            self.store.status(zone)  # Raises if the store has gone backwards meanwhile.

    def zone_names(self) -> list[str]:
        with self.store.transaction() as txn:
            return txn.zones.names()

    def members(self, zone: str) -> tuple[str, ...]:
        """The zones that the store has in its set, sorted."""
        return self.rollout.load(zone).members

    def objection(self, zone: str) -> str | None:
        """Why a worker would not answer for it."""
        return self.store.status(zone).objection

    def summary(self, zone: str) -> ZoneSummary:
        state = self.rollout.load(zone)
        with self.store.transaction() as txn:
            holds = txn.names.holds(state.id)
            return ZoneSummary(
                zone,
                names=txn.names.count(state.id),
                holds=sum(each.number for each in holds),
                oldest_hold_seconds=int(max((each.oldest_seconds for each in holds), default=0)),
                table_sets=len(state.sets),
                rebuilding=state.next is not None,
                doubt=txn.status(zone).objection,
                variant_tlds=[name for name in state.members if name != zone],
            )

    def vouch(self, zone: str, as_of: float | None = None) -> None:
        """Say that the zone lacks nothing that was written before that time, or else before now."""
        with self.store.transaction() as txn:
            if damage := txn.damage():
                raise StoreError(f"it is damaged ({damage}); restore it again")
        with self.store.transaction("write") as txn:
            txn.zones.vouch(zone, txn.status(zone), as_of)

    def migrate(self) -> str | None:
        """Bring the store to this release's format. Returns the one that it had, if any."""
        return self.store.migrate()

    def add_zone(self, zone: str) -> bool:
        return self.rollout.add_zone(zone)

    def separate(self, zone: str) -> list[str]:
        return self.rollout.separate(zone)

    def _look_up(self, zone: Zone, labels: Collection[str], deadline: float) -> Lookup:
        """During a rebuild, a label can have too many keys. It then helps to finish that."""
        view = self.views.get(zone)
        while True:
            try:
                return Lookup(view, labels, Budget(self.settings.bridge_budget))
            except BudgetExceededError:
                state = view.rebuilding or view.state
            if time.monotonic() > deadline:
                cause = f"the keys of zone {state.name!r} are being rebuilt; ask again soon"
                raise RequestError("unavailable", cause)
            self.rollout.rebuild(state)
            view = self.views.refresh(zone)

    def _batch(
        self, lookup: Lookup, found: Found, loaded: dict[str, Table], *, compiles: bool
    ) -> Batch:
        """`loaded` keeps old tables that the archive's cache may have no room for."""

        def compiled(version: str) -> Table | None:
            table = lookup.view.tables.get(version) or loaded.get(version)
            if table is None and compiles:
                table = loaded[version] = self.archive.load(version)
            return table or self.archive.cached(version)

        tables = TableHistory(lookup.view.sets, compiled, self.settings.activation_budget)
        return Batch(lookup, found, tables, self.settings.max_package_names)
