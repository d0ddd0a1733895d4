"""The creates that ICANN derives from the labels and the zones, and what it expects of each."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

from msgspec import Struct

from worker.catalog import TableVersion, Zone
from worker.registry.policy.names import a_label
from worker.rehearsal.label_sets import AllocatableLabel, LabelSet
from worker.settings.zones import VariantPolicy, decoded_label, holder_policy

Who: TypeAlias = Literal["the holder", "another registrant", "another registrar"]

ACCEPTS_INVALID = "IDN_SERVER_ACCEPTS_INVALID_LABEL"
REJECTS_VALID = "IDN_SERVER_REJECTS_VALID_LABEL"
NOT_BLOCKED = "IDN_VARIANT_LABEL_NOT_BLOCKED"
WRONG_REGISTRAR = "IDN_VARIANT_SERVER_ACCEPTS_VARIANT_CREATE_FROM_INCORRECT_REGISTRAR"
WRONG_REGISTRANT = "IDN_VARIANT_SERVER_ACCEPTS_VARIANT_CREATE_WITH_INCORRECT_REGISTRANT"
REJECTS_REGISTRAR = "IDN_VARIANT_SERVER_REJECTS_VARIANT_CREATE_FROM_SAME_REGISTRAR"
REJECTS_REGISTRANT = "IDN_VARIANT_SERVER_REJECTS_VARIANT_CREATE_WITH_SAME_REGISTRANT"
ACCEPTS_ASCII = "IDN_IDNONLY_TLD_ACCEPTS_ASCII_DOMAIN"

_PLAIN_LABEL = "rehearsal"


class ZoneTable(Struct, frozen=True):
    """A table as one zone offers it."""

    zone: str
    table: str
    policy: VariantPolicy
    policy_setting: str
    labels: LabelSet | None

    @property
    def is_permitted(self) -> bool:
        wanted = "allblockvar" if self.policy == "blocked" else "mayallocatevar"
        return self.labels is None or wanted in self.labels.policies

    @property
    def allocates(self) -> bool:
        """By ICANN's books: where it does not permit the zone's policy, it has the other."""
        return (self.policy != "blocked") == self.is_permitted


class Create(Struct, frozen=True):
    label: str
    zone: str
    under: ZoneTable | None
    succeeds: bool
    code: str
    """ICANN's error, if it goes otherwise."""
    who: Who = "the holder"

    @property
    def a_label(self) -> str:
        """Nothing is repaired: a label may be meant to be invalid."""
        return a_label(self.label).lower()

    @property
    def u_label(self) -> str:
        return decoded_label(self.a_label)

    @property
    def name(self) -> str:
        return f"{self.a_label}.{self.zone}"


class Case(Struct, frozen=True):
    """A create on an empty store, and those that are tried once that name is held."""

    first: Create
    then: Sequence[Create] = ()


def zone_tables(
    zone: Zone, label_sets: Mapping[str, LabelSet], aliases: Mapping[str, str]
) -> Iterator[ZoneTable]:
    for table in zone.tables:
        (policy,) = zone.settings.policies([table.id])
        setting = "table_policies" if table.id in zone.settings.table_policies else "variant_policy"
        labels = next((label_sets[t] for t in _tags(table, aliases) if t in label_sets), None)
        yield ZoneTable(zone.name, table.id, policy, f"[zones.{zone.name}] {setting}", labels)


def _tags(table: TableVersion, aliases: Mapping[str, str]) -> Iterator[str]:
    """Its file's name, its aliases and the languages that it declares. A script is `und-` too."""
    named = (alias for alias, table_id in aliases.items() if table_id == table.id)
    for tag in (table.id.rpartition("/")[2], *named, *table.table.metadata.languages):
        yield from (tag.lower(), f"und-{tag.lower()}")


def idn_01(own: ZoneTable, members: Sequence[ZoneTable], *, registrants: bool) -> Iterator[Case]:
    """`members` are the tables of every zone of the set. `registrants` if the TLDs have them."""
    if own.labels is None:
        return
    for label in own.labels.labels.unallocatable:
        yield Case(Create(label, own.zone, own, False, ACCEPTS_INVALID))
    for first in own.labels.labels.allocatable:
        then = [
            create
            for label, under, is_allowed in _related(own, first, members)
            for create in _attempts(label, own, under, is_allowed, registrants)
        ]
        yield Case(Create(first.label, own.zone, own, True, REJECTS_VALID), then)


def idn_02(zone: str, tables: Sequence[ZoneTable]) -> Iterator[Case]:
    for under in (None, *tables):
        yield Case(Create(_PLAIN_LABEL, zone, under, False, ACCEPTS_ASCII))


def _related(
    own: ZoneTable, first: AllocatableLabel, members: Sequence[ZoneTable]
) -> Iterator[tuple[str, ZoneTable, bool]]:
    """The same label in the other zones, and its variants in all. True if the holder may."""
    tagged = [(other, other.labels.tag.lower()) for other in members if other.labels]
    for other, tag in tagged:
        if other.zone != own.zone:
            # A label's list names the tables that accept it besides its own.
            is_valid = other.labels is own.labels or tag in map(str.lower, first.tags)
            yield first.label, other, own.allocates and is_valid
    for variant in first.variants:
        for other, tag in tagged:
            yield variant.label, other, other.allocates and tag in map(str.lower, variant.tags)


def _attempts(
    label: str, own: ZoneTable, under: ZoneTable, is_allowed: bool, registrants: bool
) -> Iterator[Create]:
    if not is_allowed:
        yield Create(label, under.zone, under, False, NOT_BLOCKED)
        return
    yield Create(label, under.zone, under, False, WRONG_REGISTRAR, "another registrar")
    if registrants or holder_policy({own.policy, under.policy}) != "same-registrar":
        yield Create(label, under.zone, under, False, WRONG_REGISTRANT, "another registrant")
        yield Create(label, under.zone, under, True, REJECTS_REGISTRANT)
    else:
        yield Create(label, under.zone, under, True, REJECTS_REGISTRAR)


def listed_twice(labels: LabelSet) -> list[str]:
    """The names that are also another's variants. In one run, no registry can pass with both."""
    names = labels.labels.allocatable
    variants = {a_label(variant.label).lower() for each in names for variant in each.variants}
    return [each.label for each in names if a_label(each.label).lower() in variants]
