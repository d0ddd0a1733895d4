"""The statements on names and their keys."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from itertools import groupby, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from msgspec.structs import astuple, replace
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Integer,
    and_,
    bindparam,
    case,
    exists,
    func,
    select,
    tuple_,
)

from worker.registry.policy.facts import Change
from worker.registry.policy.names import HoldOp, Name
from worker.registry.store import freed_rows
from worker.registry.store.backend import Backend
from worker.registry.store.schema import keys, names, zones
from worker.registry.store.statement import Statement
from worker.registry.store.trust import KnownCommits, StoreStatus, Trust
from worker.registry.store.zone_rows import StoredMap, ZoneState

_COLUMNS = Name.__struct_fields__[1:]  # A row has its zone's id, and a `Name` its name.
_FIELDS = [names.c[field] for field in _COLUMNS]
_ZONE = bindparam("zone_id", type_=Integer)
_MAP = bindparam("map_id", type_=Integer)
_DIGEST = bindparam("digest", type_=BigInteger)
_ZONE_NAME = len(StoreStatus._fields)  # In a row that `find` gets, these two follow the sighting.
_ID = _ZONE_NAME + 1


class Found(NamedTuple):
    """The names with some keys, and the store and their zones at that same instant."""

    sightings: dict[str, StoreStatus]
    """By zone. Unless it `is_whole`, some may be missing."""
    names: list[Name]
    """Oldest first."""
    is_whole: bool
    """False if there may be more than the query was to bring."""


class HoldCount(NamedTuple):
    op: HoldOp
    number: int
    oldest_seconds: float


class NameRows:
    """Builds its statements once: that costs more than running them."""

    def __init__(self, backend: Backend, trust: Trust) -> None:
        self._backend = backend
        self._trust = trust
        joined, found = backend.join_names()
        fields = [found.c[field] for field in ("id", *_COLUMNS)]
        query = select(*trust.columns, zones.c.name, *fields).select_from(joined)
        query = query.where(backend.is_among(zones.c.id, "zone_ids"))
        parameters = "zone_ids", "digests", *trust.PARAMETERS
        self._find = Statement(query, *parameters)
        self._find_some = Statement(
            query.limit(bindparam("most", type_=Integer)), *parameters, "most"
        )
        has_key = exists().where(keys.c.key_map == _MAP, keys.c.key_digest == _DIGEST)
        lacks_key = select(zones.c.id).where(zones.c.id == _ZONE, trust.as_sighted, ~has_key)
        self._lacks_key = Statement(lacks_key, "zone_id", "map_id", "digest", *trust.AS_SIGHTED)
        self._insert = cache(lambda columns: backend.inserter(names.insert(), columns))
        named_key = keys.c.key_map, keys.c.key_digest, names.c.zone, names.c.label
        self._insert_keys = backend.inserter(keys.insert(), named_key, _key_row)
        self._copy_keys = backend.inserter(backend.insert_new(keys), [*keys.c])
        this_name = and_(names.c.zone == _ZONE, names.c.label == bindparam("this"))
        new = {field: bindparam(f"new_{field}", type_=names.c[field].type) for field in _COLUMNS}
        update = names.update().where(this_name).values(new)
        self._update = Statement(update, "zone_id", "this", *(each.key for each in new.values()))
        self._delete = Statement(names.delete().where(this_name), "zone_id", "this")
        its_key = keys.delete().where(
            keys.c.key_map == _MAP,
            keys.c.key_digest == _DIGEST,
            keys.c.name == select(names.c.id).where(this_name).scalar_subquery(),
        )
        self._delete_key = Statement(its_key, "zone_id", "this", "map_id", "digest")

    def find(
        self,
        connection: Connection,
        states: Iterable[ZoneState],
        digests: Collection[int],
        memory: KnownCommits,
        most: int | None = None,
    ) -> Found:
        """A zone that has gone has no sighting."""
        numbers = self._backend.numbers
        ids = numbers([state.id for state in states])
        values = ids, numbers(digests), *self._trust.parameters(memory)
        if most is None:
            rows = self._find.rows(connection, *values)
        else:
            rows = self._find_some.rows(connection, *values, most)
        held = sorted([row for row in rows if row[_ID] is not None], key=itemgetter(_ID))
        found = [_name(row[_ZONE_NAME], row[_ID + 1 :]) for row in held]
        by_zone = {row[_ZONE_NAME]: row for row in rows}
        sightings = {zone: StoreStatus(*row[:_ZONE_NAME]) for zone, row in by_zone.items()}
        return Found(sightings, found, is_whole=len(rows) != most)

    def lacks_key(self, zone: ZoneState, digest: int, connection: Connection) -> bool:
        """True only if the store is also just as it was when the zone was last trusted."""
        sighted = self._trust.sighted(zone.name, zone.stamp)
        if sighted is None:
            return False
        return bool(self._lacks_key.rows(connection, zone.id, zone.live.id, digest, *sighted))

    def with_labels(
        self, connection: Connection, zone: ZoneState, labels: Collection[str]
    ) -> list[Name]:
        query = select(*_FIELDS).where(names.c.zone == zone.id, names.c.label.in_(list(labels)))
        return [Name(zone.name, *row) for row in connection.execute(query)]

    def save(
        self,
        connection: Connection,
        states: Mapping[str, ZoneState],
        changes: Iterable[Change],
        now: float,
    ) -> None:
        """In their order. Names that are added one after another share their statements."""
        for (kind, zone), run in groupby(changes, lambda change: (change.kind, change.name.zone)):
            changed = [change.name for change in run]
            if kind != "note":
                changed = [replace(name, changed_at=now) for name in changed]
            write = {"add": self._add, "remove": self._remove}.get(kind, self._change)
            write(connection, states[zone], changed)

    def _add(self, connection: Connection, zone: ZoneState, new: Sequence[Name]) -> None:
        # Most columns are empty in most names, and a NULL costs more to pass than a value.
        _, *by_field = zip(*map(astuple, new), strict=True)
        given = {f: v for f, v in zip(_FIELDS, by_field, strict=True) if v.count(None) < len(new)}
        self._insert((names.c.zone, *given))(connection, zip(repeat(zone.id), *given.values()))
        for key_map in zone.maps:
            digest = key_map.keys.digest
            records = [(key_map.id, digest(name.label), zone.id, name.label) for name in new]
            self._insert_keys(connection, records)

    def _change(self, connection: Connection, zone: ZoneState, changed: Sequence[Name]) -> None:
        for name in changed:
            self._update.run(connection, zone.id, name.label, *astuple(name)[1:])

    def _remove(self, connection: Connection, zone: ZoneState, gone: Sequence[Name]) -> None:
        for name in gone:
            for key_map in zone.maps:
                digest = key_map.keys.digest(name.label)
                self._delete_key.run(connection, zone.id, name.label, key_map.id, digest)
            self._delete.run(connection, zone.id, name.label)
            if name.evidence is not None:
                freed_rows.remember(connection, zone.id, name)

    def page(
        self, connection: Connection, zone: ZoneState, after: str, size: int
    ) -> dict[int, Name]:
        """The next names by their ids, in the order of their labels."""
        query = select(names.c.id, *_FIELDS).where(names.c.zone == zone.id, names.c.label > after)
        rows = connection.execute(query.order_by(names.c.label).limit(size))
        return {row[0]: Name(zone.name, *row[1:]) for row in rows}

    def rekey(
        self, connection: Connection, zone: int, key_map: StoredMap, after: str, size: int
    ) -> list[str]:
        """Give the next names their keys in another map, and return their labels.

        A name deleted meanwhile leaves a key that leads nowhere, as ids are never used again.
        """
        query = select(names.c.id, names.c.label).where(names.c.zone == zone, names.c.label > after)
        rows = connection.execute(query.order_by(names.c.label).limit(size)).all()
        digest = key_map.keys.digest
        self._copy_keys(connection, [(key_map.id, digest(label), name) for name, label in rows])
        return [label for _, label in rows]

    def drop_keys(self, connection: Connection, key_map: int, size: int) -> int:
        """Delete some keys of a map, and return how many."""
        some = select(keys).where(keys.c.key_map == key_map).order_by(keys.c.key_digest).limit(size)
        return connection.execute(keys.delete().where(tuple_(*keys.c).in_(some))).rowcount

    def shared_packages(
        self, connection: Connection, zone: ZoneState, others: Iterable[ZoneState]
    ) -> list[str]:
        """A label for each of the first few packages that have names on both sides."""
        is_own = case((names.c.zone == zone.id, 1), else_=0)
        query = select(func.min(names.c.label)).group_by(names.c.package)
        query = query.where(names.c.zone.in_([zone.id, *(each.id for each in others)]))
        return sorted(
            connection.scalars(query.having(func.min(is_own) < func.max(is_own)).limit(5))
        )

    def table_sets(self, connection: Connection, zone: int) -> set[int]:
        return set(
            connection.scalars(select(names.c.table_set).where(names.c.zone == zone).distinct())
        )

    def change_table_set(self, connection: Connection, zone: int, old: int, new: int) -> None:
        theirs = names.update().where(names.c.zone == zone, names.c.table_set == old)
        connection.execute(theirs.values(table_set=new))

    def count(self, connection: Connection, zone: int) -> int:
        return connection.scalar(select(func.count()).where(names.c.zone == zone)) or 0

    def holds(self, connection: Connection, zone: int) -> list[HoldCount]:
        age = self._backend.now - func.min(names.c.held_at)
        query = select(names.c.hold_op, func.count(), age).group_by(names.c.hold_op)
        rows = connection.execute(query.where(names.c.zone == zone, names.c.hold.is_not(None)))
        return [HoldCount(*row) for row in rows]


def _name(zone: str, fields: Sequence[Any]) -> Name:
    name = Name(zone, *fields)
    return name if name.apart is None else replace(name, apart=bool(name.apart))


def _key_row(
    zone: ColumnElement[int], label: ColumnElement[str], **key: ColumnElement[int]
) -> dict[str, ColumnElement[int]]:
    owner = select(names.c.id).where(names.c.zone == zone, names.c.label == label)
    return key | {"name": owner.scalar_subquery()}
