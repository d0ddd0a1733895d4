"""May this holder have this label?"""

from collections.abc import Sequence

from msgspec import Struct, structs

from lgr_client.messages.envelope import ErrorCode
from lgr_client.messages.labels import Conflict
from lgr_engine.results import REGISTRABLE
from worker.registry.policy.facts import Facts
from worker.registry.policy.names import Holder, Name, a_label
from worker.settings.zones import holder_policy

MOST_PACKAGES = 10
"""A label that collides with two packages is blocked, so the search for more ends here."""


class Collision(Struct, frozen=True, gc=False):
    name: Name
    disposition: str
    """What the label is to the name's package."""
    table: str | None = None


class Availability(Struct, frozen=True, gc=False):
    refusal: ErrorCode | None = None
    colliding: tuple[Collision, ...] = ()
    original: Name | None = None
    """Where the label is granted as a variant, the name whose variant it is."""

    @property
    def available(self) -> bool:
        return self.refusal is None

    @property
    def packages(self) -> set[str]:
        return {each.name.package for each in self.colliding}

    @property
    def is_final(self) -> bool:
        """Whether it would be the same among more names."""
        return self.refusal == "exists" or len(self.packages) == MOST_PACKAGES

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        """As a reply shows them, with no holder."""
        if not self.colliding:
            return ()
        return tuple(
            Conflict(c.name.label, a_label(c.name.label), c.disposition, c.name.zone, c.table)
            for c in self.colliding
        )


FREE = Availability()


def availability(facts: Facts, holder: Holder, table_ids: Sequence[str] | None) -> Availability:
    """`table_ids` are those that the label would be registered under. None, to activate it."""
    if (same := facts.held) and same.exists:
        return Availability("exists", (Collision(same, "exists"),))
    colliding = _colliding(facts)
    if not colliding:
        return FREE
    claims = {
        package: _claim(facts, [name for name, _ in colliding if name.package == package])
        for package in {name.package for name, _ in colliding}
    }
    conflicts = tuple(
        Collision(name, "allocatable" if claims[name.package] else "blocked", table)
        for name, table in colliding
    )
    claim = claims[conflicts[0].name.package]
    if claim is None or len(claims) > 1:
        return Availability("blocked_variant", conflicts)
    refusal = _apply_policy(facts, claim, holder, table_ids)
    return Availability(refusal, conflicts, None if refusal else claim.original)


def could_join(facts: Facts, first: Name, second: Name) -> bool:
    """Whether the holder of the first name alone could have registered the second."""
    if first.label == second.label:
        return "blocked" not in facts.policies(first)
    is_variant = facts.tables.disposition(first, second.label) in REGISTRABLE
    return is_variant and "blocked" not in facts.policies(second)


def _colliding(facts: Facts) -> list[tuple[Name, str | None]]:
    """Each with the table that links it, unless it is the same label.

    Activated names can be many, so they are tested only where no registered one collides.
    """
    found, packages = [], set[str]()
    for activated in (False, True):
        for name in facts.names.values():
            if (name.parent is not None) != activated or (activated and name.package in packages):
                continue
            table = facts.tables.linking_table(name, facts.label)
            if table is not None or name.label == facts.label:
                found.append((name, table))
                packages.add(name.package)
                if len(packages) == MOST_PACKAGES:
                    return found
    return found


class _Entitlement(Struct, frozen=True):
    original: Name
    inherent: bool
    """The label came with the package, so its holder may have it under any policy."""


def _claim(facts: Facts, colliding: Sequence[Name]) -> _Entitlement | None:
    """How one package can have the label. Any registered name that blocks it has the last word.

    Activated names have no say: their package's variants are those of its registered names. Of
    one label in several zones, the first has the say, so that the later ones change nothing.
    None blocks a label that the package has in another zone.
    """
    if deleted := next((name for name in colliding if name.id == facts.id), None):
        return _Entitlement(deleted, inherent=True)
    registered = [name for name in colliding if name.parent is None]
    firsts: dict[str, Name] = {}
    for name in sorted(registered, key=lambda name: not name.exists):
        firsts.setdefault(name.label, name)
    claims = []
    for name in registered:
        if name.label == facts.label:
            claims.append(_Entitlement(name, inherent=False))
            continue
        disposition = facts.tables.disposition(name, facts.label)
        if disposition == "activated" and name.zone == facts.zone.name:
            claims.append(_Entitlement(name, inherent=True))
        elif firsts[name.label] is not name:
            continue
        elif disposition in REGISTRABLE:
            claims.append(_Entitlement(name, inherent=False))
        elif facts.label not in firsts and (name.exists or not _could_follow(facts, name)):
            return None
    # Of equals the oldest: a label that came as a variant is one in every zone.
    return max(claims, key=lambda claim: claim.inherent, default=None)


def _could_follow(facts: Facts, deleted: Name) -> bool:
    """A deleted name may come back at any time, so it must be allocatable beside the label."""
    as_registered = structs.replace(deleted, label=facts.label)
    return facts.tables.disposition(as_registered, deleted.label) in REGISTRABLE


def _apply_policy(
    facts: Facts, claim: _Entitlement, holder: Holder, table_ids: Sequence[str] | None
) -> ErrorCode | None:
    original, settings = claim.original, facts.zone.settings
    package = facts.package(original.package)
    owners = [name for name in package if name.is_registered]
    if table_ids is None and (table_ids := _activating_tables(facts, original)) is None:
        return "invalid_label"
    own, is_same_label = settings.policies(table_ids), original.label == facts.label
    if "blocked" in own and not (claim.inherent or is_same_label):
        return "blocked_variant"
    is_known = original.zone in facts.zone.members
    if is_same_label and is_known and not claim.inherent and "blocked" in facts.policies(original):
        return "blocked_variant"
    # Even a worker that lacks the policy of a zone can tell a stranger under the loosest.
    loosest = holder_policy({*own, "same-registrar"})
    if not all(holder.can_share(name.holder, loosest) for name in owners):
        return "not_same_entity"
    policy = facts.policy(package, *own)
    if not owners or not all(holder.is_same(name.holder, policy) for name in owners):
        return "not_same_entity"
    # A name added now would stay behind when the transfer completes.
    return "conflict" if any(name.is_in_transfer for name in owners) else None


def _activating_tables(facts: Facts, original: Name) -> Sequence[str] | None:
    """In a name's own zone, its own (RFC 3743 3.6). In another, one that accepts the label."""
    zone = facts.zone
    if original.zone == zone.name:
        return original.table_ids
    (judgement,) = zone.judge([facts.label], (), facts.today, exists=True)
    if not judgement.registrable:
        return None
    for table in zone.judging_tables((), facts.today):
        is_open = "blocked" not in zone.settings.policies([table.id])
        if is_open and table.table.check(facts.label).disposition in REGISTRABLE:
            return [table.id]
    return [table.id for table in judgement.tables]
