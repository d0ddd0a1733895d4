"""Whether the store is still the one that this process has been reading, with nothing lost.

Every query for names also brings a `StoreStatus`, which is compared with the `KnownCommits`. A
loss puts the zones in doubt. That is written to the store, to bind other workers and later ones.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from msgspec import Struct, structs
from sqlalchemy import Connection, and_, bindparam, func, literal_column, select

from lgr_client.errors import RequestError
from worker.registry.store import commit_log
from worker.registry.store.commit_log import CommitLog
from worker.registry.store.database import Database, StoreError
from worker.registry.store.schema import zones
from worker.registry.store.statement import Statement

log = logging.getLogger(__name__)

_STANDBY = "the store is a standby, which may be behind its primary"
_REMEDY = "run `lgr registry sync` with a fresh list, or `lgr registry vouch`"


class ZoneError(RequestError):
    """The store answers, but not for this zone."""

    def __init__(self, zone: str, cause: str) -> None:
        super().__init__("unavailable", f"zone {zone!r} is unavailable: {cause}")


class StoreStatus(NamedTuple):
    """The store and one zone's row, in the same instant as the names that come with it."""

    now: float
    standby: bool
    instance: object
    first: int | None
    newest: int | None
    present: int
    """How many of the memory's commits the log has."""
    stamp: int | None
    """None if there is no such zone."""
    doubt: str | None
    vouched_at: float | None

    @property
    def objection(self) -> str | None:
        """Why a worker would not answer from this."""
        return _STANDBY if self.standby else self.doubt


class KnownCommits(Struct, frozen=True):
    identity: tuple[object, int | None] | None = None
    newest: int | None = None
    own: frozenset[int] = frozenset()
    """This process's last commits. Of those made at once, the newest may not be the last."""
    changed_at: float = 0.0
    """When the newest was first seen, by the store's clock."""
    losses: int = 0
    zones: frozenset[str] = frozenset()

    @property
    def commits(self) -> frozenset[int]:
        return self.own if self.newest is None else self.own | {self.newest}


class Doubt(NamedTuple):
    cause: str
    at: float
    """Writes up to this time may be lost, so only a later vouch counts."""


class Trust:
    """Thread-safe. One that does not `serve` is an operator's command, which may mend a zone."""

    PARAMETERS = "commits", "replacements"
    """Those of `columns`, as `parameters` gives them."""
    AS_SIGHTED = "first", "newest", "stamp", "vouched_at"
    """Those of `as_sighted`, as `sighted` gives them."""

    def __init__(self, database: Database, *, serves: bool) -> None:
        self._database = database
        self._backend = backend = database.backend
        self._serves = serves
        self._log = CommitLog(backend)
        self.columns = (
            *(backend.now, backend.standby, backend.instance),
            *(commit_log.FIRST, commit_log.NEWEST, self._log.present),
            *(zones.c.stamp, zones.c.doubt, zones.c.vouched_at),
        )
        """Those of a `StoreStatus`, for a query on the zone's row."""
        self.as_sighted = and_(
            bindparam("first") == commit_log.FIRST,
            bindparam("newest") == commit_log.NEWEST,
            zones.c.stamp == bindparam("stamp"),
            zones.c.doubt.is_(None),
            func.coalesce(zones.c.vouched_at, literal_column("0")) == bindparam("vouched_at"),
        )
        """For an embedded store: a sighting of the zone's row would tell nothing new."""
        one_row = select(literal_column("1")).subquery("one_row")
        this_zone = one_row.outerjoin(zones, zones.c.name == bindparam("zone"))
        self._look = Statement(
            select(*self.columns).select_from(this_zone), "zone", *self.PARAMETERS
        )
        self.memory = KnownCommits()
        """Take it before a query, as only what was committed by then must be there."""
        self._passed: dict[str, tuple[KnownCommits, StoreStatus]] = {}
        self._doubts: dict[str, Doubt] = {}
        self._unrecorded: Doubt | None = None
        self._lock = threading.Lock()

    def parameters(self, memory: KnownCommits) -> tuple[object, int]:
        return self._backend.numbers(memory.commits), self._backend.replacements

    def sighted(self, zone: str, stamp: int) -> tuple[object, ...] | None:
        """The zone's last sighting, if it passed and this process has learnt nothing since."""
        if (passed := self._passed.get(zone)) is None:
            return None
        memory, seen = passed
        if memory is not self.memory or seen.instance != self._backend.replacements:
            return None
        return seen.first, seen.newest, stamp, seen.vouched_at or 0

    def require(self, zone: str) -> StoreStatus:
        """Raises `ZoneError`, though not for a zone that this process has never seen."""
        try:
            return self._database.read(lambda connection: self._sight(connection, zone))
        finally:
            self.record()

    def check(
        self, connection: Connection, zone: str, before: KnownCommits, seen: StoreStatus
    ) -> None:
        """Raises `ZoneError`. Call `record` once the transaction is over."""
        if seen.standby and self._serves:
            # The next connection may lead to the primary.
            connection.invalidate()
            raise ZoneError(zone, _STANDBY)
        with self._lock:
            self._passed.pop(zone, None)
            is_current = before is self.memory
            if before.losses == self.memory.losses:
                self._compare(before, seen)
            if seen.stamp is None:
                if zone not in before.zones:
                    return
                self._doubts[zone] = self._doubt("it had vanished from the store", seen)
                raise ZoneError(zone, "it has vanished from the store")
            if zone not in self.memory.zones:
                self._remember(zones=self.memory.zones | {zone})
            doubt = self._doubts.get(zone)
            if doubt and (seen.vouched_at or 0.0) <= doubt.at:
                if seen.doubt is None:
                    self._unrecorded = doubt
                raise ZoneError(zone, f"{doubt.cause}; {_REMEDY}")
            if is_current:
                self._passed[zone] = self.memory, seen
        if seen.doubt and self._serves:
            raise ZoneError(zone, f"{seen.doubt}; {_REMEDY}")

    def record(self) -> None:
        """Put a loss that was noticed into the store, if the store lets us. Never raises."""
        if (doubt := self._unrecorded) is None:
            return
        answered = func.coalesce(zones.c.vouched_at, 0.0) > doubt.at
        recorded = func.coalesce(zones.c.doubted_at, 0.0) > doubt.at
        change = zones.update().where(~answered, ~recorded)
        change = change.values(doubt=doubt.cause, doubted_at=doubt.at)
        with suppress(RequestError):
            # A newer release's migration looks like a replacement, and is none.
            self._database.check_format()
            self._database.write(lambda connection: connection.execute(change))
            with self._lock:
                if self._unrecorded is doubt:
                    self._unrecorded = None

    def log_commit(
        self, connection: Connection, before: KnownCommits, seen: StoreStatus
    ) -> Callable[[], None]:
        """Add this transaction to the log. Call what is returned once it has been committed."""
        commit = self._log.append(connection, seen.newest or 0)

        def remember() -> None:
            with self._lock:
                now = self.memory
                # A store that has this commit has all that were acknowledged before it began.
                own = (now.own - before.own) | {commit}
                newest, changed_at = max(now.newest or 0, commit), max(now.changed_at, seen.now)
                self._remember(newest=newest, own=own, changed_at=changed_at)

        return remember

    def vouch(self, zone: str, as_of: float | None = None) -> None:
        """Say that the zone lacks nothing that was written before that time, or else before now."""

        def work(connection: Connection) -> Callable[[], None]:
            before, seen = self.memory, self._sight(connection, zone)
            time = seen.now if as_of is None else min(as_of, seen.now)
            this = zones.update().where(zones.c.name == zone)
            connection.execute(this.values(vouched_at=max(time, seen.vouched_at or 0.0)))
            answered = this if as_of is None else this.where(zones.c.doubted_at < time)
            connection.execute(answered.values(doubt=None, doubted_at=None))
            return self.log_commit(connection, before, seen)

        if damage := self._database.read(self._backend.damage):
            raise StoreError(f"it is damaged ({damage}); restore it again")
        self._database.write(work)()

    def _sight(self, connection: Connection, zone: str) -> StoreStatus:
        before = self.memory
        (row,) = self._look.rows(connection, zone, *self.parameters(before))
        self.check(connection, zone, before, seen := StoreStatus(*row))
        return seen

    def _compare(self, before: KnownCommits, seen: StoreStatus) -> None:
        now, identity = self.memory, (seen.instance, seen.first)
        if now.identity is None:
            self._remember(identity=identity, newest=seen.newest, changed_at=seen.now)
        elif identity != now.identity:
            self._lose("the store was replaced", seen)
        elif _lacks_commits(before, seen):
            self._lose("the store has gone backwards", seen)
        elif seen.newest is not None and seen.newest > (now.newest or 0):
            own = frozenset(each for each in now.own if each > seen.newest - commit_log.KEPT // 2)
            self._remember(newest=seen.newest, own=own, changed_at=seen.now)

    def _lose(self, cause: str, seen: StoreStatus) -> None:
        self._unrecorded = doubt = self._doubt(cause, seen)
        log.error("%s", doubt.cause)
        known, losses = self.memory.zones, self.memory.losses + 1
        self._doubts = dict.fromkeys(known, doubt)
        identity = seen.instance, seen.first
        self.memory = KnownCommits(
            identity, seen.newest, changed_at=doubt.at, losses=losses, zones=known
        )

    def _remember(self, **changes: object) -> None:
        self.memory = structs.replace(self.memory, **changes)

    def _doubt(self, cause: str, seen: StoreStatus) -> Doubt:
        # Another server's clock may be behind, and a vouch on it must still count.
        at = min(self.memory.changed_at, seen.now)
        until = datetime.fromtimestamp(at, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        return Doubt(f"{cause}, and may lack writes made up to {until}", at)


def _lacks_commits(before: KnownCommits, seen: StoreStatus) -> bool:
    known = before.commits
    # After a long time out of touch, the log has dropped what would tell.
    return seen.present < len(known) and min(known) >= (seen.newest or 0) - commit_log.KEPT
