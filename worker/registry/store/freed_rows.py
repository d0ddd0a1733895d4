"""The evidence of names that were freed, kept for as long as a message about one may come."""

from sqlalchemy import Connection, bindparam, select, tuple_

from worker.registry.policy.evidence import Evidence
from worker.registry.policy.names import Name
from worker.registry.store.backend import Backend
from worker.registry.store.schema import freed

_KEPT_SECONDS = 90 * 86_400

_THIS = (freed.c.zone == bindparam("zone")) & (freed.c.label == bindparam("label"))
_RECALL = select(freed.c.evidence).where(_THIS)
_FORGET = freed.delete().where(_THIS)
_REMEMBER = freed.insert()


def recall(connection: Connection, zone: int, label: str) -> Evidence | None:
    evidence = connection.scalar(_RECALL, {"zone": zone, "label": label})
    return None if evidence is None else Evidence.decode(evidence)


def remember(connection: Connection, zone: int, name: Name) -> None:
    place = {"zone": zone, "label": name.label}
    connection.execute(_FORGET, place)
    connection.execute(_REMEMBER, place | {"evidence": name.evidence, "freed_at": name.changed_at})


def forget_old(connection: Connection, backend: Backend, size: int) -> int:
    """Delete some of the rows that are past their time, and return how many."""
    place = (freed.c.zone, freed.c.label)
    old = select(*place).where(freed.c.freed_at < backend.now - _KEPT_SECONDS).limit(size)
    return connection.execute(freed.delete().where(tuple_(*place).in_(old))).rowcount
