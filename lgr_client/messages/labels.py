"""The ops `check` and `variants`."""

from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType

from lgr_client.messages.envelope import Reply, Request
from lgr_engine import Reason


class LabelsRequest(Request, frozen=True, kw_only=True):
    labels: list[str]
    table: str | None = None
    tables: list[str] | None = None
    zone: str | None = None
    registrar: str | None = None
    registrant: str | None = None

    @property
    def table_ids(self) -> list[str]:
        return self.tables or ([] if self.table is None else [self.table])


class CheckRequest(LabelsRequest, frozen=True, kw_only=True, tag="check"):
    """May these labels be registered?"""

    zones: list[str] | None = None
    """In place of `zone`: the zone of each label."""


class VariantsRequest(LabelsRequest, frozen=True, kw_only=True, tag="variants"):
    """What are the variants of these labels?"""

    dispositions: list[str] | None = None
    limit: Annotated[int, Meta(ge=0)] | None = None


class Conflict(Struct, frozen=True, gc=False):
    """A held name that the label collides with, and what the label is to that name."""

    u_label: str
    a_label: str
    disposition: str
    zone: str | None = None
    table: str | None = None
    """The table under which they collide; null for equal labels."""


class VariantLabel(Struct, frozen=True, gc=False):
    """`ambiguous` appears where a table derives the variant with differing dispositions."""

    u_label: str
    a_label: str
    disposition: str
    ambiguous: bool | UnsetType = UNSET


class TableUsed(Struct, frozen=True, gc=False):
    id: str
    version: str


class LabelResult(Struct, gc=False):
    """The answer for one label. `table` decided, or was asked for; null if neither."""

    input: str
    u_label: str | None
    a_label: str | None
    table: str | None
    table_version: str | None
    disposition: str
    index_label: str | None
    reasons: tuple[Reason, ...]
    tables: tuple[TableUsed, ...] | UnsetType = UNSET
    available: bool | UnsetType = UNSET
    conflicts: tuple[Conflict, ...] | UnsetType = UNSET
    variants: list[VariantLabel] | UnsetType = UNSET
    permutations: int | UnsetType = UNSET
    truncated: bool | UnsetType = UNSET


class LabelsReply(Reply, frozen=True, kw_only=True):
    """One result for each label, in the order of the request."""

    results: list[LabelResult]
    warnings: list[Reason] | UnsetType = UNSET
