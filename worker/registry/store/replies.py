"""The replies to writes, kept so that a redelivered request has its effect once."""

import hashlib
from functools import cache

import msgspec
from msgspec.structs import asdict, fields
from sqlalchemy import Connection, bindparam, select, tuple_

from lgr_client.messages.envelope import Error
from lgr_client.messages.packages import Package, PackageRequest
from worker.registry.store.backend import Backend
from worker.registry.store.schema import replies

_SAME_SUBJECT = replies.c.subject == bindparam("subject")
_RECALL = select(replies.c.reply).where(_SAME_SUBJECT, replies.c.request == bindparam("request"))
_FORGET = replies.delete().where(_SAME_SUBJECT)
_REMEMBER = replies.insert()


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
        self._place = {
            "subject": _digest([request.id, zone, label]),
            "request": _digest([request.__struct_config__.tag, sorted(given.items())]),
        }

    def recall(self, connection: Connection) -> Package | Error | None:
        reply = connection.scalar(_RECALL, self._place)
        if reply is None:
            return None
        stored = msgspec.json.decode(reply, type=_StoredReply)
        return stored.error or stored.package

    def remember(self, connection: Connection, verdict: Package | Error, now: float) -> None:
        if isinstance(verdict, Error):
            stored = _StoredReply(error=verdict)
        else:
            stored = _StoredReply(package=verdict)
            # A client that gives one id to register, delete and register means all three.
            connection.execute(_FORGET, self._place)
        row = {"reply": msgspec.json.encode(stored), "made_at": now}
        connection.execute(_REMEMBER, self._place | row)


def forget_old(connection: Connection, backend: Backend, seconds: float, size: int) -> int:
    """Delete some of the replies older than that, and return how many."""
    place = (replies.c.subject, replies.c.request)
    old = select(*place).where(replies.c.made_at < backend.now - seconds).limit(size)
    return connection.execute(replies.delete().where(tuple_(*place).in_(old))).rowcount


def _digest(value: object) -> str:
    return hashlib.sha256(msgspec.json.encode(value)).hexdigest()[:32]
