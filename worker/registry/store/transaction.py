"""The only way to the store: `with store.transaction("write") as txn:`."""

import hashlib
import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import groupby
from typing import Literal, TypeAlias

import msgspec
from msgspec.structs import asdict, fields, replace
from sqlalchemy import bindparam, exists, select

from lgr_client.messages.envelope import Error
from lgr_client.messages.packages import NameRequest, Package, PackageRequest
from worker.registry.policy.facts import Change
from worker.registry.store.database import Access, Database, Sql
from worker.registry.store.driver import Statement
from worker.registry.store.name_rows import Found, NameRows, NameStatements
from worker.registry.store.schema import replies
from worker.registry.store.trust import KnownCommits, StoreStatus, Trust, forget_old_commits
from worker.registry.store.zone_rows import ZoneRows, ZoneState
from worker.settings.store import StoreSettings

log = logging.getLogger(__name__)

_SAME_SUBJECT = replies.c.subject == bindparam("subject")
_REPLY = select(replies.c.reply).where(_SAME_SUBJECT, replies.c.request == bindparam("request"))
_RECALL = Statement(
    select(_REPLY.scalar_subquery(), exists().where(_SAME_SUBJECT)), "subject", "request"
)
_FORGET = Statement(replies.delete().where(_SAME_SUBJECT), "subject")
_REMEMBER = Statement(replies.insert().inline(), "subject", "request", "reply", "made_at")


Author: TypeAlias = NameRequest | Literal["import", "sync", "join", "expiry"]
"""The request or the job that a change of a name is made for."""


class Transaction:
    """A write that has asked for a zone's `status`, or has used `find`, is in the commit log."""

    def __init__(self, sql: Sql, trust: Trust, statements: NameStatements) -> None:
        self.sql = sql
        self.names = NameRows(sql, statements)
        self.seen: tuple[KnownCommits, StoreStatus] | None = None
        self._trust = trust
        self._request: tuple[str, str, bool] | None = None

    @property
    def zones(self) -> ZoneRows:
        return ZoneRows(self.sql)

    def now(self) -> float:
        return float(self.sql.execute(select(self.sql.backend.now)).scalar_one())

    def lock(self, zone: str, part: int | None = None) -> None:
        """All of the zone, or one part of it, until the transaction ends."""
        self.sql.call(self.sql.backend.lock, zone, part)

    def status(self, zone: str) -> StoreStatus:
        """Raises `ZoneError`."""
        known = self._trust.known
        self.seen = known, self._trust.status(self.sql, zone, known)
        return self.seen[1]

    def find(
        self, states: Mapping[str, ZoneState], digests: Collection[int], most: int | None
    ) -> Found | None:
        """The names with these keys. None if the `states` are stale. Raises `ZoneError`."""
        trust, known = self._trust, self._trust.known
        found = self.names.find(states.values(), digests, known.commits, most)
        if found.is_whole and len(found.statuses) < len(states):
            return None
        for zone, status in found.statuses.items():
            if zone not in states or status.stamp != states[zone].stamp:
                return None
            trust.check(self.sql, zone, known, status)
        self.seen = known, status
        return found

    def save(self, states: Mapping[str, ZoneState], changes: Sequence[Change], by: Author) -> None:
        """Every change of a name is made here, after `find`, and in the order given."""
        assert self.seen
        now = self.seen[1].now
        for (kind, zone), run in groupby(changes, lambda change: (change.kind, change.name.zone)):
            names = [c.name if kind == "note" else replace(c.name, changed_at=now) for c in run]
            write = {"add": self.names.add, "remove": self.names.remove}
            write.get(kind, self.names.update)(states[zone], names)
        if log.isEnabledFor(logging.DEBUG):
            for change in changes:
                _log_change(change, by)

    def earlier_reply(
        self, zone: str, label: str, request: PackageRequest
    ) -> Package | Error | None:
        """That to the first delivery of this request. The lock on its label guards it."""
        key = _reply_key(zone, label, request)
        ((reply, has_others),) = self.sql.rows(_RECALL, *key)
        self._request = *key, has_others
        stored = msgspec.json.decode(reply or b"{}", type=_StoredReply)
        return stored.error or stored.package

    def keep_reply(self, verdict: Package | Error) -> None:
        """For the request that had no `earlier_reply`."""
        assert self._request and self.seen
        subject, request, has_others = self._request
        if isinstance(verdict, Error):
            stored = _StoredReply(error=verdict)
        else:
            stored = _StoredReply(package=verdict)
            # A client that gives one id to register, delete and register means all three.
            if has_others:
                self.sql.call(_FORGET.run, subject)
        reply = msgspec.json.encode(stored)
        self.sql.call(_REMEMBER.run, subject, request, reply, self.seen[1].now)

    def damage(self) -> str | None:
        return self.sql.call(self.sql.backend.damage)

    def forget_old(self, replay_seconds: float, size: int) -> int:
        """Delete some replies, freed names and commits. Returns the most of any kind."""
        is_old = replies.c.made_at < self.sql.backend.now - replay_seconds
        old_replies = self.sql.delete_some(replies, is_old, size)
        return max(old_replies, self.names.forget_freed(size), forget_old_commits(self.sql, size))


class Store:
    """Thread-safe, and does no I/O until it is asked something.

    One that `serves` refuses a standby, and a zone that is in doubt.
    """

    def __init__(self, settings: StoreSettings, *, serves: bool) -> None:
        self._database = database = Database(settings)
        self._trust = Trust(database, serves=serves)
        self._statements = NameStatements(database.backend, self._trust)
        self.check_format = database.check_format
        self.migrate = database.migrate
        self.close = database.close

    @contextmanager
    def transaction(self, access: Access = "read") -> Iterator[Transaction]:
        """A write is committed when the block ends, unless that raises. Raises `RequestError`."""
        trust, commit = self._trust, None
        try:
            with self._database.open(access) as sql:
                yield (txn := Transaction(sql, trust, self._statements))
                # Even with no change: a replayed reply must wait for the standby, as its write did.
                if txn.seen and access in ("write", "bulk"):
                    commit = trust.log_commit(sql, txn.seen[1]), *txn.seen
            if commit:
                trust.committed(*commit)
        finally:
            trust.record()

    def status(self, zone: str) -> StoreStatus:
        with self.transaction() as txn:
            return txn.status(zone)


def _log_change(change: Change, by: Author) -> None:
    """It names the fields that change, and not their values, as a log must show no holder."""
    name, before = change.name, change.before
    fields = [
        f for f in name.__struct_fields__ if before and getattr(before, f) != getattr(name, f)
    ]
    op, request_id = (by, None) if isinstance(by, str) else (by.__struct_config__.tag, by.id)
    about = {"zone": name.zone, "label": name.label, "change": change.kind, "fields": fields}
    log.debug("changing a name", extra=about | {"op": op, "request_id": request_id})


class _StoredReply(msgspec.Struct, frozen=True, omit_defaults=True):
    package: Package | None = None
    error: Error | None = None


@cache
def _defaults(kind: type[msgspec.Struct]) -> dict[str, object]:
    return {field.name: field.default for field in fields(kind)}


def _reply_key(zone: str, label: str, request: PackageRequest) -> tuple[str, str]:
    # Without the defaults, so that a release which adds a field still knows the request.
    defaults = _defaults(type(request))
    given = {name: value for name, value in asdict(request).items() if value != defaults[name]}
    whole = [request.__struct_config__.tag, sorted(given.items())]
    return _digest([request.id, zone, label]), _digest(whole)


def _digest(value: object) -> str:
    return hashlib.sha256(msgspec.json.encode(value)).hexdigest()[:32]
