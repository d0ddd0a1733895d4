"""A zone with its tables compiled, and how it judges a label."""

import string
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property

from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from lgr_engine import Reason, Table
from lgr_engine.idna2008 import parse_label
from worker.catalog.judging import Judgement, refused, under_all, under_first
from worker.catalog.versions import TableVersion, validity, validity_warning
from worker.settings.zones import ZoneSettings

_IDN_ONLY = Reason("idn_only", "the zone takes no plain ASCII labels")


class Zone(Struct, frozen=True, eq=False, dict=True):
    """The same object serves until the zone's settings, or one of its tables, change."""

    name: str
    """In the one spelling of `zone_key`."""
    settings: ZoneSettings
    tables: tuple[TableVersion, ...]
    collision_tables: tuple[TableVersion, ...] = ()
    enforce_validity: bool = False

    def judge(
        self, labels: Iterable[str], table_ids: Sequence[str] = (), today: date | None = None
    ) -> list[Judgement]:
        """All the named tables must accept; with none named, the first that accepts decides."""
        tables = self.judging_tables(table_ids, today)
        return [self._judge(text, tables, named=bool(table_ids)) for text in labels]

    def judging_tables(
        self, table_ids: Sequence[str] = (), today: date | None = None
    ) -> tuple[TableVersion, ...]:
        """The named tables, which must be the zone's, or else all that may judge today."""
        tables = tuple(map(self._table, dict.fromkeys(table_ids))) or self.tables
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

    def _judge(self, text: str, tables: tuple[TableVersion, ...], *, named: bool) -> Judgement:
        label = parse_label(text)
        if isinstance(label, Reason):
            return refused(text, label, tables[0] if named else None)
        name = label.u_label
        if name.isascii():
            if self.settings.idn_only:
                return Judgement(text, name, name, "invalid", None, (_IDN_ONLY,))
            if not named and not self._tables_govern_ascii:
                return Judgement(text, name, name, "valid", name, ())
        return under_all(text, label, tables) if named else under_first(text, label, tables)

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
