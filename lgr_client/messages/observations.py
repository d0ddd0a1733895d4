"""The op `observe`: what a registry has shown of a name, for the store to follow."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from lgr_client.messages.envelope import Reply
from lgr_client.messages.packages import Date, HolderRequest, HoldToken, Package, Scope

Action: TypeAlias = Literal["create", "update", "delete", "restore", "transfer"]
Basis: TypeAlias = Literal["response", "confirmation", "message", "hint"]
Event: TypeAlias = Literal["created", "transferred", "purged"]


class Review(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """An action that the registry has put off (RFC 5731 3.3)."""

    action: Literal["create", "update", "delete"]
    transaction: str | None = None
    """The id by which the registry will tell its outcome."""
    deactivates: tuple[Annotated[str, Meta(max_length=63)], ...] = ()
    """The variants that an update removes, once it is approved."""


class Outcome(Struct, frozen=True, forbid_unknown_fields=True):
    """The end of the review with this `transaction`, or else of the request's `application`."""

    approved: bool
    transaction: str | None = None


class Transfer(Struct, frozen=True, forbid_unknown_fields=True):
    """The request that a pending or ended transfer began with."""

    requester: str
    date: Date | None = None
    replaces_registrant: bool = False


class ObserveRequest(HolderRequest, frozen=True, kw_only=True, tag="observe"):
    """The name exists, unless it is `purged`. An identity left out was not shown; an empty one is
    no longer what the store has, and is unknown."""

    basis: Basis = "hint"
    """A `hint` can only block. A `response` is proof while the name has this `revision` or
    `hold`, and else a hint. So is a `confirmation`, but else it is ignored. A `message` is proof
    if its `date` is later than all that the store knows, and ignored if it is earlier."""
    revision: str | None = None
    """From an `info` before the registry was asked; empty if that found nothing."""
    hold: HoldToken | None = None
    message: str | None = None
    """The id of a message, which has its effect once."""
    date: Date | None = None
    """Of the latest change that is shown."""
    event: Event | None = None
    pending: tuple[Action, ...] = ()
    ended: tuple[Action, ...] = ()
    """Those that are shown not to be pending."""
    transfer: Transfer | None = None
    review: Review | None = None
    outcome: Outcome | None = None
    application: str | None = None
    """All this is said of a launch application (RFC 8334), which may not be the held name."""
    redemption_seconds: Annotated[float, Meta(ge=0, le=10 * 365 * 86_400)] = 0
    """After a delete, the name is freed in so long. With 0, a pending one waits for its purge."""
    scope: Scope = "name"
    """With `package`, the registry moves a package's names together."""


class ObserveReply(Reply, frozen=True, kw_only=True):
    package: Package | None
    """Null if the store does not hold the name now."""
    corrected: bool
    """The store had missed a change."""
