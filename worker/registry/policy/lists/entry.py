"""A name as a registry's list gives it, and what an import or a sync has to say of it."""

from typing import TypeAlias

from msgspec import Struct, structs

from worker.label_files.cells import is_null
from worker.registry.policy.names import Deletion, Holder, HoldOp, Name, State
from worker.registry.policy.observations.reviews import AwaitedReview

Findings: TypeAlias = list[tuple[str, str]]
"""The kind and the detail of each."""


def stated(holder: Holder) -> Holder:
    """Without the identities that only spell a missing value."""
    registrar, registrant = holder.registrar, holder.registrant
    return Holder(
        None if registrar and is_null(registrar) else registrar,
        None if registrant and is_null(registrant) else registrant,
    )


class Hold(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    token: str
    op: HoldOp
    since: float
    registrar: str | None = None
    registrant: str | None = None


class Details(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """All of a name that has no column of its own."""

    table_set: str
    """Its digest."""
    state: State = "active"
    parent: str | None = None
    hold: Hold | None = None
    deletion: Deletion | None = None
    purge_at: float | None = None
    apart: bool | None = None
    review: AwaitedReview | None = None
    parent_zone: str | None = None
    other_zones: tuple[str, ...] = ()
    """For a name that is not registered: where else its package has registered names."""

    def __post_init__(self) -> None:
        state = "pending" if self.hold else "active"
        if self.parent is not None and (self.state != state or self.deletion):
            raise ValueError("an activated variant is active, or pending under a hold")
        if self.parent_zone is not None and self.parent is None:
            raise ValueError("only an activated variant has a `parent_zone`")
        if self.purge_at is not None and self.deletion != "pending":
            raise ValueError("only a deleted name has a `purge_at`")
        if self.state == "pending" and not (self.hold and self.hold.op == "register"):
            raise ValueError("a pending name needs its hold")

    def apply(self, name: Name) -> Name:
        fields = ("state", "parent", "parent_zone", "deletion", "purge_at", "apart")
        name = structs.replace(name, **{field: getattr(self, field) for field in fields})
        name = self.review.on(name) if self.review else name
        if self.hold is None:
            return name
        return structs.replace(
            name.with_hold(self.hold.token, self.hold.op, self.hold.since),
            next_registrar=self.hold.registrar,
            next_registrant=self.hold.registrant,
        )


class ListEntry(Struct, frozen=True, gc=False):
    line: int
    label: str
    holder: Holder = Holder()
    table_ids: tuple[str, ...] = ()
    package: str | None = None
    details: Details | None = None
    """Like `package`, only in a file that `export` wrote."""
    may_repeat: bool = False
    """In a zone file, a name's records need not stand together."""
    zone: str | None = None
    """If it may be another of the set than the one that the list is read for."""

    def holder_of(self, name: Name) -> Holder:
        """What the list leaves blank stays as it is, unless an import once took a null for it."""
        return stated(name.holder).changed(self.holder.registrar, self.holder.registrant)
