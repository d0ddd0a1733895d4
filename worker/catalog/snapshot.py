"""The tables and zones of one moment. A request keeps one snapshot from start to end."""

from collections.abc import Iterable, Mapping

from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from lgr_engine import TableError
from worker.catalog.versions import TableCache, TableSource, TableVersion
from worker.catalog.zone import Zone
from worker.settings.zones import zone_key

_LONGEST_ZONE_NAME = 255


class Snapshot(Struct, frozen=True, kw_only=True, eq=False):
    cache: TableCache
    sources: Mapping[str, TableSource] = {}
    """Every table that serves, by id. Ids are only ever looked up here, never made into paths."""
    problems: Mapping[str, str] = {}
    """Why a table's file cannot be used. An id also in `sources` serves its last good version."""
    pinned: Mapping[str, TableVersion] = {}
    """The zones' tables, which eviction does not touch."""
    zones: Mapping[str, Zone] = {}
    broken_zones: Mapping[str, str] = {}
    """Zones whose set lacks a table. They answer nothing, since they would miss collisions."""

    def table(self, table_id: str) -> TableVersion:
        """Compiles the table if it is not in the cache. Raises `RequestError`."""
        if (table := self.pinned.get(table_id)) is not None:
            return self.cache.hit(table)
        problem = self.problems.get(table_id)
        if (source := self.sources.get(table_id)) is not None:
            try:
                return self.cache.compiled(source)
            except TableError as error:
                problem = str(error)
        if problem is None:
            raise RequestError("unknown_table", f"there is no table {quoted(table_id)}")
        raise RequestError("unknown_table", f"table {table_id!r} does not load: {problem}")

    def zone(self, name: str) -> Zone:
        """A name may have U-labels or A-labels, in any case. Raises `RequestError`."""
        key = name if name in self.zones or len(name) > _LONGEST_ZONE_NAME else zone_key(name)
        if (zone := self.zones.get(key)) is not None:
            return zone
        if key in self.broken_zones:
            raise RequestError("unavailable", f"zone {key!r}: {self.broken_zones[key]}")
        raise RequestError("unknown_zone", f"there is no zone {quoted(name)}")

    def needs_compiling(self, table_ids: Iterable[str]) -> bool:
        for table_id in table_ids:
            source = self.sources.get(table_id)
            if source and table_id not in self.pinned and source.version not in self.cache:
                return True
        return False
