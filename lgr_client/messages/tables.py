"""The op `tables`."""

from typing import Literal, TypeAlias

from msgspec import Struct

from lgr_client.messages.envelope import Reply, Request
from lgr_engine.model import Metadata

Validity: TypeAlias = Literal["in_force", "not_yet_in_force", "expired"]


class TablesRequest(Request, frozen=True, kw_only=True, tag="tables"):
    """Which tables and zones does the worker serve?"""


class TableInfo(Struct, frozen=True, kw_only=True):
    """`error` says why the file, as it is now, is not the version that serves."""

    id: str
    version: str
    metadata: Metadata
    validity: Validity
    error: str | None = None


class BrokenTable(Struct, frozen=True):
    """A file that has never loaded."""

    id: str
    error: str


class ZoneInfo(Struct, frozen=True, kw_only=True):
    name: str
    tables: tuple[str, ...]
    collision_tables: tuple[str, ...]
    variant_policy: str
    idn_only: bool
    table_policies: dict[str, str] = {}
    table_choice: str = "first"
    variant_tlds: tuple[str, ...] = ()
    """The other zones of its set."""


class TablesReply(Reply, frozen=True, kw_only=True):
    tables: list[TableInfo]
    broken: list[BrokenTable]
    zones: list[ZoneInfo]
