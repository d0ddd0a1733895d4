"""What the world is told of a package: in the DNS, in escrow and in RDAP."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec import Struct

from worker.registry.policy.facts import Facts
from worker.registry.policy.names import Name, ldh_name, unicode_name
from worker.registry.policy.package import next_parent
from worker.registry.policy.requests import not_found
from worker.registry.policy.table_history import TableHistory


class ZoneVariant(Struct, frozen=True, gc=False):
    """An activated variant (RFC 3743 2.1.17), and the registered name that it follows."""

    name: Name
    original: Name

    @property
    def is_mirrored(self) -> bool:
        """It leaves the DNS with its name, and comes back if that is restored."""
        return not (self.original.is_leaving or self.name.is_leaving)


class VariantName(Struct, frozen=True, rename="camel"):
    ldh_name: str
    unicode_name: str


class RdapVariant(Struct, frozen=True, kw_only=True, rename="camel", omit_defaults=True):
    relation: tuple[str, ...]
    idn_table: str | None = None
    variant_names: list[VariantName]


class RdapVariants(Struct, frozen=True):
    """The member `variants` of a domain object (RFC 9083 5.3)."""

    variants: list[RdapVariant]


def zone_variants(
    package: Sequence[Name], tables: TableHistory, now: float
) -> Iterator[ZoneVariant]:
    """Without those that the registry has yet to confirm, as it may still refuse them."""
    living = {n.id: n for n in package if n.is_registered and not n.has_expired(now)}
    for name in package:
        if name.parent_id is not None and _is_confirmed(name) and not name.has_expired(now):
            original = living.get(name.parent_id) or next_parent(tables, living.values(), name)
            if original and _is_confirmed(original):
                yield ZoneVariant(name, original)


def rdap_variants(facts: Facts) -> RdapVariants:
    """The other names of the label's package. Raises `RequestError`."""
    if (asked := facts.held) is None:
        raise not_found(facts.label)
    package = facts.package(asked.package)
    activated = {each.name.id: each for each in zone_variants(package, facts.tables, facts.now)}
    shown = [n for n in package if n.id in activated or (n.is_registered and _is_confirmed(n))]
    if asked not in shown:
        raise not_found(facts.label)
    # Those that came with a registered name by themselves are conjoined to it, and to each other.
    came_with = {name.id: name.id for name in shown} | {
        at: each.original.id
        for at, each in activated.items()
        if at[0] == each.original.zone
        and facts.tables.disposition(each.original, each.name.label) == "activated"
    }
    groups = defaultdict(list)
    for name in sorted(shown, key=lambda name: name.id):
        if name is not asked:
            is_conjoined = came_with[name.id] == came_with[asked.id]
            relation = "registered", "conjoined" if is_conjoined else "registration restricted"
            spellings = ldh_name(name.label, name.zone), unicode_name(name.label, name.zone)
            groups[relation, next(iter(name.table_ids), "")].append(VariantName(*spellings))
    return RdapVariants(
        [
            RdapVariant(relation=relation, idn_table=table or None, variant_names=names)
            for (relation, table), names in sorted(groups.items())
        ]
    )


def _is_confirmed(name: Name) -> bool:
    return name.hold_op != "register"
