"""The statements on names and their keys."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import BigInteger, Connection, Integer, and_, bindparam, case, func, select, tuple_

from worker.registry.policy.facts import Change
from worker.registry.policy.names import HoldOp, Name
from worker.registry.store import freed_rows
from worker.registry.store.backend import Backend
from worker.registry.store.schema import keys, names, zones
from worker.registry.store.trust import Memory, Sighting, Trust
from worker.registry.store.zone_rows import StoredMap, ZoneState

_COLUMNS = Name.__struct_fields__[1:]  # A row has its zone's id, and a `Name` its name.
_FIELDS = [names.c[field] for field in _COLUMNS]
_ZONE = bindparam("zone_id", type_=Integer)
_MAP = bindparam("map_id", type_=Integer)
_ZONE_NAME = len(Sighting._fields)  # In a row that `find` gets, these two follow the sighting.
_ID = _ZONE_NAME + 1


class Found(NamedTuple):
    """The names with some keys, and the store and their zones at that same instant."""

    sightings: dict[str, Sighting]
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
        self._find = query.where(backend.is_among(zones.c.id, "zone_ids"))
        self._find_some = self._find.limit(bindparam("most", type_=Integer))
        given = backend.records(*_FIELDS)
        self._insert = names.insert().from_select([names.c.zone, *_FIELDS], select(_ZONE, *given.c))
        given = backend.records(names.c.label, keys.c.key_digest)
        owner = select(names.c.id).where(names.c.zone == _ZONE, names.c.label == given.c.label)
        self._insert_keys = keys.insert().from_select(
            [*keys.c], select(_MAP, given.c.key_digest, owner.scalar_subquery())
        )
        given = backend.records(keys.c.key_digest, keys.c.name)
        self._copy_keys = backend.insert_new(keys).from_select([*keys.c], select(_MAP, *given.c))
        this_name = and_(names.c.zone == _ZONE, names.c.label == bindparam("this"))
        self._update = names.update().where(this_name)
        self._delete = names.delete().where(this_name)
        self._delete_key = keys.delete().where(
            keys.c.key_map == _MAP,
            keys.c.key_digest == bindparam("its_digest", type_=BigInteger),
            keys.c.name == select(names.c.id).where(this_name).scalar_subquery(),
        )

    def find(
        self,
        connection: Connection,
        states: Iterable[ZoneState],
        digests: Collection[int],
        memory: Memory,
        most: int | None = None,
    ) -> Found:
        """A zone that has gone has no sighting."""
        numbers = self._backend.numbers
        ids = numbers([state.id for state in states])
        parameters = {"zone_ids": ids, "digests": numbers(digests), "most": most}
        query = self._find if most is None else self._find_some
        rows: Sequence[Any] = connection.execute(
            query, parameters | self._trust.parameters(memory)
        ).all()
        held = sorted((row for row in rows if row[_ID] is not None), key=itemgetter(_ID))
        found = [Name(row[_ZONE_NAME], *row[_ID + 1 :]) for row in held]
        by_zone = {row[_ZONE_NAME]: row for row in rows}
        sightings = {zone: Sighting(*row[:_ZONE_NAME]) for zone, row in by_zone.items()}
        return Found(sightings, found, is_whole=len(rows) != most)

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
                changed = [msgspec.structs.replace(name, changed_at=now) for name in changed]
            write = {"add": self._add, "remove": self._remove}.get(kind, self._change)
            write(connection, states[zone], changed)

    def _add(self, connection: Connection, zone: ZoneState, new: Sequence[Name]) -> None:
        connection.execute(self._insert, {"zone_id": zone.id, "records": _json(new)})
        for key_map in zone.maps:
            digest = key_map.keys.digest
            records = _json(
                [{"label": name.label, "key_digest": digest(name.label)} for name in new]
            )
            parameters = {"zone_id": zone.id, "map_id": key_map.id, "records": records}
            connection.execute(self._insert_keys, parameters)

    def _change(self, connection: Connection, zone: ZoneState, changed: Sequence[Name]) -> None:
        for name in changed:
            row = {field: getattr(name, field) for field in _COLUMNS}
            connection.execute(self._update, row | {"zone_id": zone.id, "this": name.label})

    def _remove(self, connection: Connection, zone: ZoneState, gone: Sequence[Name]) -> None:
        for name in gone:
            place = {"zone_id": zone.id, "this": name.label}
            for key_map in zone.maps:
                key = {"map_id": key_map.id, "its_digest": key_map.keys.digest(name.label)}
                connection.execute(self._delete_key, place | key)
            connection.execute(self._delete, place)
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
        records = [{"key_digest": key_map.keys.digest(label), "name": name} for name, label in rows]
        connection.execute(self._copy_keys, {"map_id": key_map.id, "records": _json(records)})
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


def _json(records: Iterable[object]) -> str:
    return msgspec.json.encode(records).decode()
