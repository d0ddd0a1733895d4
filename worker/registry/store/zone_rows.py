"""What the store knows of a zone: its key maps, and every set of tables that it has had."""

import hashlib
import json
import secrets
import zlib
from collections.abc import Collection, Mapping

from msgspec import Struct
from sqlalchemy import Executable, Table, func, select

from worker.registry.store.database import Sql
from worker.registry.store.key_map import KeyMap
from worker.registry.store.schema import key_maps, sources, table_sets, zones
from worker.registry.store.trust import StoreStatus


class TableSet(Struct, frozen=True):
    id: int
    versions: Mapping[str, str]
    """By table id."""
    rank: int
    idle_seconds: float
    """Since a worker last ran it."""


class StoredMap(Struct, frozen=True):
    id: int
    keys: KeyMap


class ZoneState(Struct, frozen=True):
    """True for as long as the zone's row has this `stamp`."""

    id: int
    name: str
    stamp: int
    live: StoredMap
    """Every name has its key in this map."""
    next: StoredMap | None
    """The map being built. Writers keep both."""
    sets: Mapping[int, TableSet]
    digests: Mapping[str, int]
    """The id of each set, by `set_digest`."""
    members: tuple[str, ...]
    """The zones of its set of variant TLDs, itself among them, sorted."""

    @property
    def maps(self) -> tuple[StoredMap, ...]:
        return (self.live, self.next) if self.next else (self.live,)


def set_digest(versions: Mapping[str, str]) -> str:
    return hashlib.sha256(_encode(versions).encode()).hexdigest()[:16]


def _encode(versions: Mapping[str, str]) -> str:
    return json.dumps(dict(versions), sort_keys=True, separators=(",", ":"))


class ZoneRows:
    """The statements on zones. Whoever changes a zone holds its lock, and calls `update`."""

    def __init__(self, sql: Sql) -> None:
        self._execute = sql.execute
        self._backend = sql.backend

    def load(self, name: str, known: ZoneState | None = None) -> ZoneState | None:
        """The maps are taken from `known` if they have not changed."""
        while row := self._execute(select(zones).where(zones.c.name == name)).first():
            if known and known.stamp == row.stamp:
                maps = {each.id: each for each in known.maps}
            else:
                maps = self._maps([row.key_map, row.next_key_map or row.key_map])
            sets, digests = self._sets(row.id)
            # These were several statements, so the zone may have changed between them.
            if self.stamp(name) == row.stamp:
                live, upcoming = maps[row.key_map], maps.get(row.next_key_map)
                members = tuple(json.loads(row.variant_set)) if row.variant_set else (name,)
                return ZoneState(row.id, name, row.stamp, live, upcoming, sets, digests, members)
        return None

    def _maps(self, ids: list[int]) -> dict[int, StoredMap]:
        rows = self._execute(select(key_maps).where(key_maps.c.id.in_(ids)))
        return {
            row.id: StoredMap(row.id, KeyMap.decode(row.translation, row.bridges)) for row in rows
        }

    def _sets(self, zone: int) -> tuple[dict[int, TableSet], dict[str, int]]:
        idle = (self._backend.now - table_sets.c.seen_at).label("idle")
        query = select(table_sets, idle).where(table_sets.c.zone == zone)
        rows = self._execute(query).all()
        sets = {r.id: TableSet(r.id, json.loads(r.versions), r.rank, r.idle) for r in rows}
        return sets, {row.digest: row.id for row in rows}

    def table_sets(self, name: str) -> list[TableSet]:
        zone = self._number(select(zones.c.id).where(zones.c.name == name))
        return [] if zone is None else list(self._sets(zone)[0].values())

    def stamp(self, name: str) -> int | None:
        return self._number(select(zones.c.stamp).where(zones.c.name == name))

    def names(self) -> list[str]:
        return sorted(self._execute(select(zones.c.name)).scalars())

    def create(self, name: str) -> None:
        key_map = self.add_map(name, KeyMap({}))
        self._insert(zones, name=name, stamp=secrets.randbits(63), key_map=key_map)

    def update(self, zone: int, **columns: object) -> None:
        """The new stamp tells every worker, on its next query, to read the zone again."""
        change = zones.update().where(zones.c.id == zone)
        self._execute(change.values(stamp=secrets.randbits(63), **columns))

    def vouch(self, name: str, seen: StoreStatus, as_of: float | None) -> None:
        """It lacks nothing that was written before that time, or else before now."""
        time = seen.now if as_of is None else min(as_of, seen.now)
        this = zones.update().where(zones.c.name == name)
        self._execute(this.values(vouched_at=max(time, seen.vouched_at or 0.0)))
        answered = this if as_of is None else this.where(zones.c.doubted_at < time)
        self._execute(answered.values(doubt=None, doubted_at=None))

    def link(self, zone: int, members: Collection[str]) -> None:
        self.update(zone, variant_set=json.dumps(sorted(members)) if len(members) > 1 else None)

    def progress(self, zone: int) -> tuple[int | None, str | None]:
        """The map being built, and the label up to which it is complete."""
        query = select(zones.c.next_key_map, zones.c.rebuilt_to).where(zones.c.id == zone)
        key_map, label = self._execute(query).first() or (None, None)
        return key_map, label

    def note_progress(self, zone: int, label: str) -> None:
        self._execute(zones.update().where(zones.c.id == zone).values(rebuilt_to=label))

    def add_map(self, name: str, keys: KeyMap) -> int:
        return self._insert(key_maps, zone=name, **keys.encode())

    def change_map(self, key_map: int, keys: KeyMap) -> None:
        self._execute(key_maps.update().where(key_maps.c.id == key_map), keys.encode())

    def retired_map(self, name: str) -> int | None:
        """A map that nobody reads any more, and whose keys are yet to be deleted."""
        in_use = key_maps.c.id.in_([zones.c.key_map, func.coalesce(zones.c.next_key_map, 0)])
        joined = key_maps.join(zones, zones.c.name == key_maps.c.zone)
        query = select(key_maps.c.id).select_from(joined).where(zones.c.name == name, ~in_use)
        return self._number(query.limit(1))

    def drop_map(self, key_map: int) -> None:
        self._execute(key_maps.delete().where(key_maps.c.id == key_map))

    def add_set(self, zone: int, versions: Mapping[str, str]) -> int:
        """The set is history, until `promote` says that it runs."""
        columns = {"digest": set_digest(versions), "versions": _encode(versions)}
        return self._insert(table_sets, zone=zone, rank=0, seen_at=0, **columns)

    def promote(self, zone: int, table_set: int) -> None:
        """Make it the zone's newest."""
        highest = select(func.max(table_sets.c.rank)).where(table_sets.c.zone == zone)
        self.note_running(table_set, rank=(self._number(highest) or 0) + 1)

    def note_running(self, table_set: int, **columns: object) -> None:
        change = table_sets.update().where(table_sets.c.id == table_set)
        self._execute(change.values(seen_at=self._backend.now, **columns))

    def lacking_sources(self, versions: Collection[str]) -> set[str]:
        query = select(sources.c.version).where(sources.c.version.in_(list(versions)))
        return set(versions).difference(self._execute(query).scalars())

    def add_source(self, version: str, source: bytes) -> None:
        row = {"version": version, "source": zlib.compress(source, 1)}
        self._execute(self._backend.insert_new(sources), row)

    def source(self, version: str) -> bytes | None:
        packed = self._execute(
            select(sources.c.source).where(sources.c.version == version)
        ).scalar()
        return None if packed is None else zlib.decompress(packed)

    def _number(self, query: Executable) -> int | None:
        number: int | None = self._execute(query).scalar()
        return number

    def _insert(self, table: Table, **columns: object) -> int:
        key = self._execute(table.insert(), columns).inserted_primary_key
        assert key is not None
        return int(key[0])
