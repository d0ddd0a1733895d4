"""The statements on names, their keys, and the evidence of names that were freed."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache, partial
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import astuple, replace
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Integer,
    and_,
    bindparam,
    case,
    func,
    select,
    tuple_,
)

from worker.registry.policy.evidence import Evidence
from worker.registry.policy.names import HoldOp, Name
from worker.registry.store.backend import Backend
from worker.registry.store.database import Sql
from worker.registry.store.driver import Statement
from worker.registry.store.schema import freed, keys, names, zones
from worker.registry.store.trust import StoreStatus, Trust
from worker.registry.store.zone_rows import StoredMap, ZoneState

_COLUMNS = Name.__struct_fields__[1:]  # A row has its zone's id, and a `Name` its name.
_FIELDS = [names.c[field] for field in _COLUMNS]
_ZONE = bindparam("zone_id", type_=Integer)
_MAP = bindparam("map_id", type_=Integer)
_DIGEST = bindparam("digest", type_=BigInteger)
# In a row that `find` gets, these two follow the status.
_ZONE_NAME = len(StoreStatus.__struct_fields__)
_ID = _ZONE_NAME + 1
_BY_ID = itemgetter(_ID)

_FREED_SECONDS = 90 * 86_400
"""For so long, a message about a freed name may still come."""
_THIS_FREED = (freed.c.zone == bindparam("zone")) & (freed.c.label == bindparam("label"))
_RECALL_FREED = select(freed.c.evidence).where(_THIS_FREED)
_FORGET_FREED = freed.delete().where(_THIS_FREED)
_REMEMBER_FREED = freed.insert()


class Found(Struct, gc=False):
    """The names with some keys, and the store and their zones at that same instant."""

    statuses: dict[str, StoreStatus]
    """By zone. Unless it `is_whole`, some may be missing."""
    names: list[Name]
    """Oldest first."""
    is_whole: bool
    """False if there may be more than the query was to bring."""


class HoldCount(NamedTuple):
    op: HoldOp
    number: int
    oldest_seconds: float


class NameStatements:
    """Built once for a store: that costs more than running them."""

    def __init__(self, backend: Backend, trust: Trust) -> None:
        self.find = cache(partial(_find_statement, backend, trust))
        self.insert = cache(lambda columns: backend.inserter(names.insert(), columns))
        named_key = keys.c.key_map, keys.c.key_digest, names.c.zone, names.c.label
        self.insert_keys = backend.inserter(keys.insert(), named_key, _key_row)
        self.copy_keys = backend.inserter(backend.insert_new(keys), [*keys.c])
        this_name = and_(names.c.zone == _ZONE, names.c.label == bindparam("this"))
        new = {field: bindparam(f"new_{field}", type_=names.c[field].type) for field in _COLUMNS}
        update = names.update().where(this_name).values(new)
        self.update = Statement(update, "zone_id", "this", *(each.key for each in new.values()))
        self.delete = Statement(names.delete().where(this_name), "zone_id", "this")
        its_key = keys.delete().where(
            keys.c.key_map == _MAP,
            keys.c.key_digest == _DIGEST,
            keys.c.name == select(names.c.id).where(this_name).scalar_subquery(),
        )
        self.delete_key = Statement(its_key, "zone_id", "this", "map_id", "digest")


class NameRows:
    """`find`, `add`, `update` and `remove` are for the `Transaction` alone."""

    def __init__(self, sql: Sql, statements: NameStatements) -> None:
        self._sql = sql
        self._statements = statements

    def find(
        self,
        states: Iterable[ZoneState],
        digests: Collection[int],
        commits: Collection[int],
        most: int | None,
    ) -> Found:
        """A zone that has gone has no status."""
        backend = self._sql.backend
        lists = [*map(backend.numbers, ([state.id for state in states], digests, commits))]
        statement = self._statements.find(*map(type, lists), most is not None)
        rows = self._sql.rows(statement, *lists, backend.replacements, most)
        statuses, held = {}, []
        for row in rows:
            if row[_ZONE_NAME] not in statuses:
                statuses[row[_ZONE_NAME]] = StoreStatus(*row[:_ZONE_NAME])
            if row[_ID] is not None:
                held.append(row)
        held.sort(key=_BY_ID)
        found = [_name(row[_ZONE_NAME], row[_ID + 1 :]) for row in held]
        return Found(statuses, found, len(rows) != most)

    def add(self, zone: ZoneState, new: Sequence[Name]) -> None:
        # Most columns are empty in most names, and a NULL costs more to pass than a value.
        _, *by_field = zip(*map(astuple, new), strict=True)
        given = {f: v for f, v in zip(_FIELDS, by_field, strict=True) if v.count(None) < len(new)}
        insert = self._statements.insert((names.c.zone, *given))
        self._sql.call(insert, zip(repeat(zone.id), *given.values()))
        for key_map in zone.maps:
            digest = key_map.keys.digest
            records = [(key_map.id, digest(name.label), zone.id, name.label) for name in new]
            self._sql.call(self._statements.insert_keys, records)

    def update(self, zone: ZoneState, changed: Sequence[Name]) -> None:
        for name in changed:
            self._sql.call(self._statements.update.run, zone.id, name.label, *astuple(name)[1:])

    def remove(self, zone: ZoneState, gone: Sequence[Name]) -> None:
        sql, statements = self._sql, self._statements
        for name in gone:
            for key_map in zone.maps:
                digest = key_map.keys.digest(name.label)
                sql.call(statements.delete_key.run, zone.id, name.label, key_map.id, digest)
            sql.call(statements.delete.run, zone.id, name.label)
            if name.evidence is not None:
                place = {"zone": zone.id, "label": name.label}
                sql.execute(_FORGET_FREED, place)
                row = place | {"evidence": name.evidence, "freed_at": name.changed_at}
                sql.execute(_REMEMBER_FREED, row)

    def freed(self, zone: int, label: str) -> Evidence | None:
        """What the store knew of a name with this label when it freed it."""
        evidence = self._sql.execute(_RECALL_FREED, {"zone": zone, "label": label}).scalar()
        return None if evidence is None else Evidence.decode(evidence)

    def forget_freed(self, size: int) -> int:
        is_old = freed.c.freed_at < self._sql.backend.now - _FREED_SECONDS
        return self._sql.delete_some(freed, is_old, size)

    def with_labels(self, zone: ZoneState, labels: Collection[str]) -> list[Name]:
        query = select(*_FIELDS).where(names.c.zone == zone.id, names.c.label.in_(list(labels)))
        return [Name(zone.name, *row) for row in self._sql.execute(query)]

    def page(self, zone: ZoneState, after: str, size: int) -> dict[int, Name]:
        """The next names by their ids, in the order of their labels."""
        query = select(names.c.id, *_FIELDS).where(names.c.zone == zone.id, names.c.label > after)
        rows = self._sql.execute(query.order_by(names.c.label).limit(size))
        return {row[0]: Name(zone.name, *row[1:]) for row in rows}

    def rekey(self, zone: int, key_map: StoredMap, after: str, size: int) -> list[str]:
        """Give the next names their keys in another map, and return their labels.

        A name deleted meanwhile leaves a key that leads nowhere, as ids are never used again.
        """
        query = select(names.c.id, names.c.label).where(names.c.zone == zone, names.c.label > after)
        rows = self._sql.execute(query.order_by(names.c.label).limit(size)).all()
        records = [(key_map.id, key_map.keys.digest(label), name) for name, label in rows]
        self._sql.call(self._statements.copy_keys, records)
        return [label for _, label in rows]

    def drop_keys(self, key_map: int, size: int) -> int:
        """Delete some keys of a map, and return how many."""
        some = select(keys).where(keys.c.key_map == key_map).order_by(keys.c.key_digest).limit(size)
        return int(self._sql.execute(keys.delete().where(tuple_(*keys.c).in_(some))).rowcount)

    def shared_packages(self, zone: ZoneState, others: Iterable[ZoneState]) -> list[str]:
        """A label for each of the first few packages that have names on both sides."""
        is_own = case((names.c.zone == zone.id, 1), else_=0)
        query = select(func.min(names.c.label)).group_by(names.c.package)
        query = query.where(names.c.zone.in_([zone.id, *(each.id for each in others)]))
        query = query.having(func.min(is_own) < func.max(is_own)).limit(5)
        return sorted(self._sql.execute(query).scalars())

    def table_sets(self, zone: int) -> set[int]:
        query = select(names.c.table_set).where(names.c.zone == zone).distinct()
        return set(self._sql.execute(query).scalars())

    def renumber_table_set(self, zone: int, old: int, new: int) -> None:
        """Both sets have the same tables, so no name changes."""
        theirs = names.update().where(names.c.zone == zone, names.c.table_set == old)
        self._sql.execute(theirs.values(table_set=new))

    def count(self, zone: int) -> int:
        return self._sql.execute(select(func.count()).where(names.c.zone == zone)).scalar() or 0

    def holds(self, zone: int) -> list[HoldCount]:
        age = self._sql.backend.now - func.min(names.c.held_at)
        query = select(names.c.hold_op, func.count(), age).group_by(names.c.hold_op)
        rows = self._sql.execute(query.where(names.c.zone == zone, names.c.hold.is_not(None)))
        return [HoldCount(*row) for row in rows]


def _find_statement(
    backend: Backend, trust: Trust, zone_ids: type, digests: type, commits: type, limited: bool
) -> Statement:
    """For lists of these types."""
    joined, found = backend.join_names(digests)
    fields = [found.c[field] for field in ("id", *_COLUMNS)]
    query = select(*trust.columns(commits), zones.c.name, *fields).select_from(joined)
    query = query.where(backend.is_among(zones.c.id, "zone_ids", zone_ids))
    if limited:
        query = query.limit(bindparam("most", type_=Integer))
    return Statement(query, "zone_ids", "digests", "commits", "replacements", "most")


def _name(zone: str, fields: Sequence[Any]) -> Name:
    name = Name(zone, *fields)
    return name if name.apart is None else replace(name, apart=bool(name.apart))


def _key_row(
    zone: ColumnElement[int], label: ColumnElement[str], **key: ColumnElement[int]
) -> dict[str, ColumnElement[int]]:
    owner = select(names.c.id).where(names.c.zone == zone, names.c.label == label)
    return key | {"name": owner.scalar_subquery()}
