"""A held name, the one spelling under which it is stored, and its holder."""

import re
import string
from collections.abc import Collection, Iterable
from typing import Literal, Self, TypeAlias

import msgspec
from msgspec import Struct, structs

from lgr_engine import punycode
from lgr_engine.idna2008 import ACE_PREFIX, MAX_OCTETS
from worker.settings.zones import VariantPolicy, holder_policy, u_labels

CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")

_LOWER_ASCII = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


State: TypeAlias = Literal["active", "inactive", "pending", "deleted"]
HoldOp: TypeAlias = Literal["register", "transfer"]
Deletion: TypeAlias = Literal["pending", "restoring"]
NameId: TypeAlias = tuple[str, str]
"""A zone and a label."""


def deciding_identity(policies: Collection[VariantPolicy]) -> str | None:
    """The field of a `Holder` without which these policies may give nobody a variant."""
    identities = {"same-registrant": "registrant", "same-registrar": "registrar"}
    return identities.get(holder_policy(policies))


class Holder(Struct, frozen=True, gc=False):
    registrar: str | None = None
    registrant: str | None = None

    def __str__(self) -> str:
        return f"{self.registrar or '-'} / {self.registrant or '-'}"

    @classmethod
    def of(cls, registrar: str | None, registrant: str | None) -> Self:
        """Space around an identity does not count, and a blank one is missing."""
        return cls((registrar or "").strip() or None, (registrant or "").strip() or None)

    def is_same(self, other: "Holder", policy: VariantPolicy) -> bool:
        """A registrant's id counts only at its own registrar, as any registrar can type it."""
        if policy == "same-registrar":
            return self.registrar is not None and self.registrar == other.registrar
        return self.registrant is not None and self == other

    def can_share(self, other: "Holder", policy: VariantPolicy) -> bool:
        """Whether names of these two can stay in one package."""
        return self.registrar == other.registrar if policy == "same-registrar" else self == other

    def changed(self, registrar: str | None, registrant: str | None) -> "Holder":
        """None keeps an identity, and a blank one clears it."""
        return Holder.of(
            self.registrar if registrar is None else registrar,
            self.registrant if registrant is None else registrant,
        )


class Name(Struct, frozen=True, gc=False):
    """One row of the store. A package is the names with one `package` and one collision key."""

    zone: str
    label: str
    package: str
    table_set: int
    """All the tables that counted when it was registered. Its collisions under them never end."""
    tables: str
    """JSON: the ids of the tables among those which it was registered under."""
    registrar: str | None
    registrant: str | None
    state: State = "active"
    parent: str | None = None
    """For an activated variant, the label of the registered name that it lives and moves with."""
    hold: str | None = None
    hold_op: HoldOp | None = None
    held_at: float | None = None
    next_registrar: str | None = None
    next_registrant: str | None = None
    """What a held transfer asked for, as `Holder.changed` takes it."""
    changed_at: float = 0.0
    deletion: Deletion | None = None
    """The registry has deleted it, and may yet restore it. `restoring` if it may have begun to."""
    purge_at: float | None = None
    """When its redemption period ends, and it counts as purged."""
    apart: bool | None = None
    """The registry has shown that its package may have several holders. A sync splits those."""
    review: str | None = None
    """JSON: the `AwaitedReview`."""
    evidence: str | None = None
    """JSON: the `Evidence` for its holder."""
    parent_zone: str | None = None
    """The zone of its parent, if that is another."""

    @classmethod
    def registered(
        cls, at: NameId, package: str, table_set: int, table_ids: Iterable[str], holder: Holder
    ) -> Self:
        tables = msgspec.json.encode(list(table_ids)).decode()
        return cls(*at, package, table_set, tables, holder.registrar, holder.registrant)

    @property
    def id(self) -> NameId:
        return self.zone, self.label

    @property
    def parent_id(self) -> NameId | None:
        return None if self.parent is None else (self.parent_zone or self.zone, self.parent)

    @property
    def origin(self) -> Literal["registered", "activated"]:
        return "registered" if self.parent is None else "activated"

    @property
    def holder(self) -> Holder:
        return Holder(self.registrar, self.registrant)

    @property
    def table_ids(self) -> list[str]:
        return msgspec.json.decode(self.tables, type=list[str])

    @property
    def exists(self) -> bool:
        """A deleted name only goes on reserving, unless it is being registered again."""
        return self.state != "deleted" or self.hold is not None

    @property
    def is_registered(self) -> bool:
        """Whether it exists in its own right."""
        return self.parent is None and self.exists

    @property
    def is_in_transfer(self) -> bool:
        return self.hold_op == "transfer"

    @property
    def awaits_registrar(self) -> bool:
        """Whether its held transfer is one between registrars, not a change of registrant."""
        return self.is_in_transfer and self.next_registrar not in (None, self.registrar)

    @property
    def awaits_registrant(self) -> bool:
        return self.is_in_transfer and not self.awaits_registrar

    @property
    def is_leaving(self) -> bool:
        """It blocks as before, but no longer keeps the rest of its package from moving."""
        return self.deletion == "pending"

    def has_expired(self, now: float) -> bool:
        return self.purge_at is not None and self.purge_at <= now

    def without_deletion(self) -> Self:
        return structs.replace(self, deletion=None, purge_at=None)

    def shown_in(self, zone: str) -> str:
        """Its label, with its own zone if that is another."""
        return self.label if self.zone == zone else f"{self.label}.{self.zone}"

    def held_by(self, holder: Holder) -> Self:
        return structs.replace(self, registrar=holder.registrar, registrant=holder.registrant)

    def in_package(self, package: str) -> Self:
        return structs.replace(self, package=package)

    def on_its_own(self) -> Self:
        """As a registered name."""
        return structs.replace(self, parent=None, parent_zone=None)

    def following(self, parent: "Name") -> Self:
        zone = None if parent.zone == self.zone else parent.zone
        return structs.replace(self, parent=parent.label, parent_zone=zone)

    def with_hold(self, token: str, op: HoldOp, now: float) -> Self:
        return structs.replace(self, hold=token, hold_op=op, held_at=now)

    def without_hold(self, state: State | None = None) -> Self:
        return structs.replace(
            self,
            state=state or self.state,
            hold=None,
            hold_op=None,
            held_at=None,
            next_registrar=None,
            next_registrant=None,
        )

    def variant(self, at: NameId) -> "Name":
        """An activated variant of this name."""
        zone, label = at
        shared = self.package, self.table_set, self.tables, self.registrar, self.registrant
        return Name(zone, label, *shared).following(self)


def stored_label(text: str) -> str | None:
    """The U-label; or None for text that no zone can hold, such as a name with a dot.

    Zones hold names from before IDNA2008. An `xn--` label that encodes nothing stays as it is.
    """
    if not 0 < len(text) <= MAX_OCTETS or not _is_label(text):
        return None
    if not text.isascii():
        return text.translate(_LOWER_ASCII)
    text = text.lower()
    if not text.startswith(ACE_PREFIX):
        return text
    try:
        decoded = text.removeprefix(ACE_PREFIX).encode().decode("punycode")
    except (UnicodeError, OverflowError):
        return text
    return decoded if _is_label(decoded) and a_label(decoded) == text else text


def a_label(label: str) -> str:
    return label if label.isascii() else ACE_PREFIX + punycode.encode(label)


def ldh_name(label: str, zone: str) -> str:
    """In A-labels, with no final dot. The root zone's name is empty."""
    return f"{a_label(label)}.{zone}".rstrip(".")


def unicode_name(label: str, zone: str) -> str:
    return ".".join([label, *u_labels(zone)])


def _is_label(text: str) -> bool:
    return "." not in text and " " not in text and not CONTROL.search(text)
