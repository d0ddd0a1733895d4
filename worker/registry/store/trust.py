"""Whether the store is still the one that this process has been reading, with nothing lost.

Each write adds a row to the commit log. Its id is a serial number, one higher than any that its
writer could see, and then random bits. So writers share no row to wait for, and a store that has
gone backwards never has a lost id again. The first row stays, as the store's identity.

Every query for names also brings a `StoreStatus`, which is compared with the `KnownCommits`. A
loss puts the zones in doubt. That is written to the store, to bind other workers and later ones.
"""

import logging
import secrets
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache, cached_property
from typing import Any, NamedTuple

from msgspec import Struct, structs
from sqlalchemy import ColumnElement, bindparam, func, literal_column, select

from lgr_client.errors import RequestError
from worker.registry.store.database import Database, Sql
from worker.registry.store.driver import Statement
from worker.registry.store.schema import commits, zones

log = logging.getLogger(__name__)

_RANDOM_BITS = 24
KEPT = 100_000 << _RANDOM_BITS
"""Commits this far below the newest are deleted."""

_FIRST = select(func.min(commits.c.id)).correlate(None).scalar_subquery()
_NEWEST = select(func.max(commits.c.id)).correlate(None).scalar_subquery()
_STANDBY = "the store is a standby, which may be behind its primary"
_REMEDY = "run `lgr registry sync` with a fresh list, or `lgr registry vouch`"


class ZoneError(RequestError):
    """The store answers, but not for this zone."""

    def __init__(self, zone: str, cause: str) -> None:
        super().__init__("unavailable", f"zone {zone!r} is unavailable: {cause}")


class StoreStatus(Struct, frozen=True, gc=False):
    """The store and one zone's row, in the same instant as the names that come with it."""

    now: float
    standby: bool
    instance: object
    first: int | None
    newest: int | None
    present: int
    """How many of the known commits the log has."""
    stamp: int | None
    """None if there is no such zone."""
    doubt: str | None
    vouched_at: float | None

    @property
    def objection(self) -> str | None:
        """Why a worker would not answer from this."""
        return _STANDBY if self.standby else self.doubt


class KnownCommits(Struct, frozen=True, dict=True):
    identity: tuple[object, int | None] | None = None
    newest: int | None = None
    own: frozenset[int] = frozenset()
    """This process's last commits. Of those made at once, the newest may not be the last."""
    changed_at: float = 0.0
    """When the newest was first seen, by the store's clock."""
    losses: int = 0
    zones: frozenset[str] = frozenset()

    @cached_property
    def commits(self) -> frozenset[int]:
        return self.own if self.newest is None else self.own | {self.newest}


class Doubt(NamedTuple):
    cause: str
    at: float
    """Writes up to this time may be lost, so only a later vouch counts."""


class Trust:
    """Thread-safe. One that does not `serve` is an operator's command, which may mend a zone."""

    def __init__(self, database: Database, *, serves: bool) -> None:
        self._database = database
        self._backend = backend = database.backend
        self._serves = serves
        self._status: Callable[[type], Statement] = cache(self._status_statement)
        self._append = Statement(backend.insert_new(commits).inline(), "id")
        self.known = KnownCommits()
        """Take it before a query, as only what was committed by then must be there."""
        self._doubts: dict[str, Doubt] = {}
        self._unrecorded: Doubt | None = None
        self._lock = threading.Lock()

    def columns(self, kind: type) -> Sequence[ColumnElement[Any]]:
        """Those of a `StoreStatus`, for a query on the zone's row that has the parameters
        `commits`, of this `kind`, and `replacements`."""
        backend = self._backend
        present = select(func.count()).where(backend.is_among(commits.c.id, "commits", kind))
        return (
            *(backend.now, backend.standby, backend.instance),
            *(_FIRST, _NEWEST, present.scalar_subquery()),
            *(zones.c.stamp, zones.c.doubt, zones.c.vouched_at),
        )

    def status(self, sql: Sql, zone: str, before: KnownCommits) -> StoreStatus:
        known = self._backend.numbers(before.commits)
        (row,) = sql.rows(self._status(type(known)), zone, known, self._backend.replacements)
        self.check(sql, zone, before, seen := StoreStatus(*row))
        return seen

    def check(self, sql: Sql, zone: str, before: KnownCommits, seen: StoreStatus) -> None:
        """Raises `ZoneError`, though not for a zone that this process has never seen."""
        if seen.standby and self._serves:
            # The next connection may lead to the primary.
            sql.connection.invalidate()
            raise ZoneError(zone, _STANDBY)
        with self._lock:
            if before.losses == self.known.losses:
                self._compare(before, seen)
            if seen.stamp is None:
                if zone not in before.zones:
                    return
                self._doubts[zone] = self._doubt("it had vanished from the store", seen)
                raise ZoneError(zone, "it has vanished from the store")
            if zone not in self.known.zones:
                self._remember(zones=self.known.zones | {zone})
            doubt = self._doubts.get(zone)
            if doubt and (seen.vouched_at or 0.0) <= doubt.at:
                if seen.doubt is None:
                    self._unrecorded = doubt
                raise ZoneError(zone, f"{doubt.cause}; {_REMEDY}")
        if seen.doubt and self._serves:
            raise ZoneError(zone, f"{seen.doubt}; {_REMEDY}")

    def record(self) -> None:
        """Put a loss that was noticed into the store, if the store lets us. Never raises."""
        if (doubt := self._unrecorded) is None:
            return
        answered = func.coalesce(zones.c.vouched_at, 0.0) > doubt.at
        recorded = func.coalesce(zones.c.doubted_at, 0.0) > doubt.at
        change = zones.update().where(~answered, ~recorded)
        with suppress(RequestError):
            # A newer release's migration looks like a replacement, and is none.
            self._database.check_format()
            with self._database.open("write") as sql:
                sql.execute(change.values(doubt=doubt.cause, doubted_at=doubt.at))
            with self._lock:
                if self._unrecorded is doubt:
                    self._unrecorded = None

    def log_commit(self, sql: Sql, seen: StoreStatus) -> int:
        """Give the id to `committed` once the transaction is."""
        serial = ((seen.newest or 0) >> _RANDOM_BITS) + 1
        commit = serial << _RANDOM_BITS | secrets.randbits(_RANDOM_BITS)
        sql.call(self._append.run, commit)
        sql.call(self._backend.note_serial, serial)
        return commit

    def committed(self, commit: int, before: KnownCommits, seen: StoreStatus) -> None:
        with self._lock:
            now = self.known
            # A store that has this commit has all that were acknowledged before it began.
            own = (now.own - before.own) | {commit}
            newest, changed_at = max(now.newest or 0, commit), max(now.changed_at, seen.now)
            self._remember(newest=newest, own=own, changed_at=changed_at)

    def _status_statement(self, kind: type) -> Statement:
        one_row = select(literal_column("1")).subquery("one_row")
        this_zone = one_row.outerjoin(zones, zones.c.name == bindparam("zone"))
        query = select(*self.columns(kind)).select_from(this_zone)
        return Statement(query, "zone", "commits", "replacements")

    def _compare(self, before: KnownCommits, seen: StoreStatus) -> None:
        now, identity = self.known, (seen.instance, seen.first)
        if now.identity is None:
            self._remember(identity=identity, newest=seen.newest, changed_at=seen.now)
        elif identity != now.identity:
            self._lose("the store was replaced", seen)
        elif _lacks_commits(before, seen):
            self._lose("the store has gone backwards", seen)
        elif seen.newest is not None and seen.newest > (now.newest or 0):
            own = frozenset(each for each in now.own if each > seen.newest - KEPT // 2)
            self._remember(newest=seen.newest, own=own, changed_at=seen.now)

    def _lose(self, cause: str, seen: StoreStatus) -> None:
        self._unrecorded = doubt = self._doubt(cause, seen)
        log.error("%s", doubt.cause)
        self._doubts = dict.fromkeys(self.known.zones, doubt)
        self._remember(
            identity=(seen.instance, seen.first),
            newest=seen.newest,
            own=frozenset(),
            changed_at=doubt.at,
            losses=self.known.losses + 1,
        )

    def _remember(self, **changes: object) -> None:
        self.known = structs.replace(self.known, **changes)

    def _doubt(self, cause: str, seen: StoreStatus) -> Doubt:
        # Another server's clock may be behind, and a vouch on it must still count.
        at = min(self.known.changed_at, seen.now)
        until = datetime.fromtimestamp(at, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        return Doubt(f"{cause}, and may lack writes made up to {until}", at)


def forget_old_commits(sql: Sql, size: int) -> int:
    """Delete some of the oldest, and return how many."""
    is_old = commits.c.id.between(1 << _RANDOM_BITS, _NEWEST - KEPT - 1)
    return sql.delete_some(commits, is_old, size)


def _lacks_commits(before: KnownCommits, seen: StoreStatus) -> bool:
    known = before.commits
    # After a long time out of touch, the log has dropped what would tell.
    return seen.present < len(known) and min(known) >= (seen.newest or 0) - KEPT
