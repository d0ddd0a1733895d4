"""The ops on packages (RFC 3743 section 3): a registered name with its variants."""

from typing import Annotated, Literal, TypeAlias

from msgspec import UNSET, Meta, Struct, UnsetType, structs

from lgr_client.messages.envelope import Reply, Request
from lgr_client.messages.labels import TableUsed

HoldToken: TypeAlias = Annotated[str, Meta(min_length=1)]
"""Chosen by the caller, who can then release a hold whose reply never came."""

Scope: TypeAlias = Literal["package", "name"]

Date: TypeAlias = Annotated[float, Meta(ge=0, le=1e12)]
"""Seconds since 1970, by the registry's clock."""


class NameRequest(Request, frozen=True, kw_only=True):
    zone: str
    label: str


class HolderRequest(NameRequest, frozen=True, kw_only=True):
    registrar: str | None = None
    registrant: str | None = None


class RegisterRequest(HolderRequest, frozen=True, kw_only=True, tag="register"):
    """Make a package, or join the one that keeps this label for the same holder.

    With `hold`, the name blocks like any other, but is pending until `confirm` or `release`.
    Its `variants` are activated with it, all or none.
    """

    table: str | None = None
    tables: list[str] | None = None
    hold: HoldToken | None = None
    variants: list[str] | None = None


class ActivateRequest(HolderRequest, frozen=True, kw_only=True, tag="activate"):
    """Make a reserved variant active. The zone's policy says which identities must be given.

    With `variants`, the label is a registered name, and those are activated for it, all or none.
    With `hold`, they are pending until `confirm` or `release`.
    """

    variants: list[str] | None = None
    hold: HoldToken | None = None


class DeactivateRequest(HolderRequest, frozen=True, kw_only=True, tag="deactivate"):
    """Make an active name reserved. An identity that is given must be the holder's."""


class TransferRequest(HolderRequest, frozen=True, kw_only=True, tag="transfer"):
    """Give the package a new holder. An identity left out stays; an empty one is cleared.

    With the scope `name`, refuse to move any other registered name. With `hold`, nothing moves
    until `confirm`, and until then the package takes no new name.
    """

    scope: Scope = "package"
    hold: HoldToken | None = None


class DeleteRequest(HolderRequest, frozen=True, kw_only=True, tag="delete"):
    """Free the package. An identity that is given must be the holder's.

    With the scope `name`, the package lives on while it has another registered name.
    """

    scope: Scope = "package"


class InfoRequest(HolderRequest, frozen=True, kw_only=True, tag="info"):
    """Show the package that has this name. An identity that is given must be the holder's."""

    with_revision: bool = False


class ConfirmRequest(NameRequest, frozen=True, kw_only=True, tag="confirm"):
    """Complete what is held for this label. `date` is when the registry did it."""

    hold: HoldToken
    date: Date | None = None


class ReleaseRequest(NameRequest, frozen=True, kw_only=True, tag="release"):
    """Undo what is held for this label."""

    hold: HoldToken


PackageRequest: TypeAlias = (
    RegisterRequest
    | ActivateRequest
    | DeactivateRequest
    | TransferRequest
    | DeleteRequest
    | InfoRequest
    | ConfirmRequest
    | ReleaseRequest
)


class PackageName(Struct, frozen=True, kw_only=True):
    u_label: str
    a_label: str
    zone: str = ""
    origin: Literal["registered", "activated"]
    """Registered in its own right, or activated as a variant of such a name."""
    state: Literal["active", "inactive", "pending", "deleted"]
    """A `deleted` name stays reserved for the holder while the package lives."""
    tables: tuple[TableUsed, ...]
    hold: Literal["register", "transfer"] | None = None
    """The op that waits for `confirm` or `release`."""
    deletion: Literal["pending", "restoring"] | UnsetType = UNSET
    """The registry has deleted it, and has neither purged it nor finished restoring it."""
    other_holder: Literal[True] | UnsetType = UNSET
    """It is not known to have the holder of the name that was asked for."""

    @property
    def is_active(self) -> bool:
        """Whether it belongs in the DNS of its zone, or will once its hold is confirmed."""
        return self.state in ("active", "pending") and self.deletion != "pending"


class Package(Struct, frozen=True, kw_only=True):
    """`u_label`, `a_label` and `tables` are those of the name that the package was made with."""

    zone: str
    """That of the request. `names` has those of every zone of its set."""
    u_label: str
    a_label: str
    tables: tuple[TableUsed, ...]
    registrar: str | None
    registrant: str | None
    active: tuple[str, ...]
    """The U-labels that are active in this zone, pending ones among them."""
    names: tuple[PackageName, ...]
    """Oldest first. Variants that were only ever reserved are not listed."""
    deleted: bool = False
    """The op freed the package, which is shown as it last was."""
    revision: str | UnsetType = UNSET
    """If `info` asked for it: changes whenever the name does."""

    def __post_init__(self) -> None:
        # The first release gives, and has stored, replies whose names have no zone.
        if not all(name.zone for name in self.names):
            names = (structs.replace(name, zone=name.zone or self.zone) for name in self.names)
            structs.force_setattr(self, "names", tuple(names))


class PackageReply(Reply, frozen=True, kw_only=True):
    """The package after the op."""

    package: Package
