"""One version of one table: as bytes, and compiled."""

from datetime import UTC, date, datetime
from functools import cached_property

from msgspec import Struct

from lgr_client.messages.tables import Validity
from lgr_engine import Table
from lgr_engine.model import Metadata


class TableSource(Struct, frozen=True):
    """What a file held. With the bytes kept, neither eviction nor a broken file can lose it."""

    id: str
    version: str
    source: bytes
    file_name: str
    metadata: Metadata | None = None
    """None until it has been compiled once."""


class TableVersion(Struct, frozen=True, eq=False, dict=True):
    """A compiled table, which stays compiled for as long as this is held."""

    id: str
    version: str
    source: bytes
    table: Table

    @cached_property
    def listed(self) -> dict[str, None]:
        """Its code points but for those of ranges. The collector would have to walk a set."""
        return dict.fromkeys("".join([char.text for char in self.table.ruleset.chars]))

    def __repr__(self) -> str:
        return f"TableVersion({self.id!r}, {self.version!r})"


def validity(metadata: Metadata, today: date | None = None) -> Validity:
    """Both of the dates (RFC 7940 4.3.6) are days of UTC on which the table is in force."""
    start, end = metadata.validity_start, metadata.validity_end
    if start is None and end is None:
        return "in_force"
    today = today or datetime.now(UTC).date()
    if start is not None and today < start:
        return "not_yet_in_force"
    return "expired" if end is not None and today > end else "in_force"


def validity_warning(table_id: str, metadata: Metadata, today: date | None = None) -> str | None:
    match validity(metadata, today):
        case "expired":
            return f"table {table_id!r} expired after {metadata.validity_end}"
        case "not_yet_in_force":
            return f"table {table_id!r} is not in force before {metadata.validity_start}"
        case "in_force":
            return None
