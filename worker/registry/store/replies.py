"""The replies to writes, kept so that a redelivered request has its effect once."""

import hashlib
from functools import cache

import msgspec
from msgspec.structs import asdict, fields
from sqlalchemy import bindparam, exists, select

from lgr_client.messages.envelope import Error
from lgr_client.messages.packages import Package, PackageRequest
from worker.registry.store.database import Sql
from worker.registry.store.schema import replies
from worker.registry.store.statement import Statement

_SAME_SUBJECT = replies.c.subject == bindparam("subject")
_REPLY = select(replies.c.reply).where(_SAME_SUBJECT, replies.c.request == bindparam("request"))
_RECALL = Statement(
    select(_REPLY.scalar_subquery(), exists().where(_SAME_SUBJECT)), "subject", "request"
)
_FORGET = Statement(replies.delete().where(_SAME_SUBJECT), "subject")
_REMEMBER = Statement(replies.insert().inline(), "subject", "request", "reply", "made_at")


class _StoredReply(msgspec.Struct, frozen=True, omit_defaults=True):
    package: Package | None = None
    error: Error | None = None


@cache
def _defaults(kind: type[msgspec.Struct]) -> dict[str, object]:
    return {field.name: field.default for field in fields(kind)}


class ReplyRow:
    """One request's place among the replies. The lock on its label guards it."""

    def __init__(self, zone: str, label: str, request: PackageRequest) -> None:
        # Without the defaults, so that a release which adds a field still knows the request.
        defaults = _defaults(type(request))
        given = {name: value for name, value in asdict(request).items() if value != defaults[name]}
        self._subject = _digest([request.id, zone, label])
        self._request = _digest([request.__struct_config__.tag, sorted(given.items())])
        self._has_others = True

    def recall(self, sql: Sql) -> Package | Error | None:
        ((reply, self._has_others),) = sql.rows(_RECALL, self._subject, self._request)
        if reply is None:
            return None
        stored = msgspec.json.decode(reply, type=_StoredReply)
        return stored.error or stored.package

    def remember(self, sql: Sql, verdict: Package | Error, now: float) -> None:
        if isinstance(verdict, Error):
            stored = _StoredReply(error=verdict)
        else:
            stored = _StoredReply(package=verdict)
            # A client that gives one id to register, delete and register means all three.
            if self._has_others:
                sql.call(_FORGET.run, self._subject)
        sql.call(_REMEMBER.run, self._subject, self._request, msgspec.json.encode(stored), now)


def forget_old(sql: Sql, seconds: float, size: int) -> int:
    """Delete some of the replies older than that, and return how many."""
    return sql.delete_some(replies, replies.c.made_at < sql.backend.now - seconds, size)


def _digest(value: object) -> str:
    return hashlib.sha256(msgspec.json.encode(value)).hexdigest()[:32]
