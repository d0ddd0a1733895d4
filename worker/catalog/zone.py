"""A zone with its tables compiled, and the snapshot of all zones that a request keeps."""

import string
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property

from msgspec import Struct, structs

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from lgr_engine import Budget, Reason, Table, TableError
from lgr_engine.idna2008 import parse_label
from lgr_engine.limits import UNLIMITED
from worker.catalog.judging import (
    Coverage,
    Judgement,
    refused,
    under_accepting,
    under_all,
    under_first,
)
from worker.catalog.versions import (
    TableCache,
    TableSource,
    TableVersion,
    validity,
    validity_warning,
)
from worker.settings.zones import TableChoice, VariantPolicy, ZoneSettings, bidi_fault_in, zone_key

_LONGEST_ZONE_NAME = 255


_IDN_ONLY = Reason("idn_only", "the zone takes no plain ASCII labels")
_TABLE_REQUIRED = Reason("table_required", "the zone takes an IDN only if its table is named")


class Zone(Struct, frozen=True, eq=False, dict=True):
    """The same object serves until the settings or a table of its set change."""

    name: str
    """In the one spelling of `zone_key`."""
    settings: ZoneSettings
    tables: tuple[TableVersion, ...]
    collision_tables: tuple[TableVersion, ...] = ()
    enforce_validity: bool = False
    others: tuple["Zone", ...] = ()
    """The rest of its set of variant TLDs, each as it would be alone. Use `members`."""

    def among(self, zones: Iterable["Zone"]) -> "Zone":
        """As one of this set."""
        others = (structs.replace(zone, others=()) for zone in zones if zone.name != self.name)
        return structs.replace(self, others=tuple(others))

    @cached_property
    def members(self) -> Mapping[str, "Zone"]:
        """The zones of its set, this one first."""
        zones = (self, *self.others)
        return {self.name: self} | {zone.name: zone.among(zones) for zone in self.others}

    @cached_property
    def all_tables(self) -> tuple[TableVersion, ...]:
        """Those under which labels collide: every table of the set."""
        zones = (self, *self.others)
        return tuple({t.id: t for z in zones for t in z.tables + z.collision_tables}.values())

    @cached_property
    def policies(self) -> frozenset[VariantPolicy]:
        """All that a name in the set can be under."""
        settings = [zone.settings for zone in (self, *self.others)]
        return frozenset(
            p for s in settings for p in (s.variant_policy, *s.table_policies.values())
        )

    @property
    def takes_ascii_without_table(self) -> bool:
        return not (self.settings.idn_only or self._tables_govern_ascii)

    def judge(
        self,
        labels: Iterable[str],
        table_ids: Sequence[str] = (),
        today: date | None = None,
        *,
        exists: bool = False,
        budget: Budget = UNLIMITED,
    ) -> list[Judgement]:
        """All the named tables must accept; with none named, `table_choice` decides.

        A name that `exists` gets tables even where a new one must name its own.
        """
        tables = self.judging_tables(table_ids, today)
        choice = None if table_ids else self.settings.table_choice
        if exists and choice == "required":
            choice = "first"
        return [self._judge(text, tables, choice, budget) for text in labels]

    def refusal(self, u_label: str) -> Reason | None:
        """Why the zone takes a valid label under no table, if it does not."""
        if self.settings.idn_only and u_label.isascii():
            return _IDN_ONLY
        return bidi_fault_in(self.name, u_label)

    def judging_tables(
        self, table_ids: Sequence[str] = (), today: date | None = None
    ) -> tuple[TableVersion, ...]:
        """The named tables, which must be the zone's, or else all that may judge today."""
        tables = tuple(map(self._table, dict.fromkeys(table_ids))) if table_ids else self.tables
        if not self.enforce_validity:
            return tables
        in_force = tuple(t for t in tables if validity(t.table.metadata, today) == "in_force")
        if table_ids or not in_force:
            require_in_force(tables, today)
        return in_force

    def _table(self, table_id: str) -> TableVersion:
        for table in self.tables:
            if table.id == table_id:
                return table
        own = ", ".join(self.settings.tables)
        raise RequestError(
            "unknown_table", f"zone {self.name!r} has no table {quoted(table_id)}; it has {own}"
        )

    def _judge(
        self,
        text: str,
        tables: tuple[TableVersion, ...],
        choice: TableChoice | None,
        budget: Budget,
    ) -> Judgement:
        """With no `choice`, the tables were named."""
        label = parse_label(text, budget)
        if isinstance(label, Reason):
            return refused(text, label, None if choice else tables[0])
        name = label.u_label
        reason = self.refusal(name)
        if reason is None and choice == "required" and not name.isascii():
            reason = _TABLE_REQUIRED
        if reason:
            return Judgement(text, name, label.a_label, "invalid", None, (reason,))
        if choice is None:
            return under_all(text, label, tables, budget)
        if name.isascii() and not self._tables_govern_ascii:
            return Judgement(text, name, name, "valid", name, ())
        if (coverage := self._coverages.get(tables)) is None:
            coverage = self._coverages[tables] = Coverage(tables)
        return (under_accepting if choice == "all" else under_first)(text, label, coverage, budget)

    @cached_property
    def _coverages(self) -> dict[tuple[TableVersion, ...], Coverage]:
        """For the tables in force, which change only on the dates that they name."""
        return {}

    @cached_property
    def _tables_govern_ascii(self) -> bool:
        """A registry with only a Cyrillic table still sells plain names, which need no table."""
        return any(_has_ascii_letters(table.table) for table in self.tables)


def require_in_force(tables: Iterable[TableVersion], today: date | None = None) -> None:
    for table in tables:
        if warning := validity_warning(table.id, table.table.metadata, today):
            raise RequestError("table_not_in_force", warning)


def _has_ascii_letters(table: Table) -> bool:
    ruleset = table.ruleset
    if any(span.first <= ord("z") and span.last >= ord("a") for span in ruleset.ranges):
        return True
    letters = frozenset(string.ascii_lowercase)
    # A letter listed only as the target of look-alikes maps to itself as invalid (RFC 7940 7.2.1).
    return any(
        all(variant.target != char.text for variant in char.variants)
        or table.check(char.text).disposition != "invalid"
        for char in ruleset.chars
        if char.text in letters
    )


class Snapshot(Struct, frozen=True, kw_only=True, eq=False):
    """The tables and zones of one moment."""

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
