"""May this holder have this label?"""

from collections.abc import Sequence

from msgspec import Struct, structs

from lgr_client.messages.envelope import ErrorCode
from lgr_client.messages.labels import Conflict
from lgr_engine.results import REGISTRABLE
from worker.registry.policy.facts import Facts
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.spelling import a_label

MOST_PACKAGES = 10
"""A label that collides with two packages is blocked, so the search for more ends here."""


class Availability(Struct, frozen=True, gc=False):
    refusal: ErrorCode | None = None
    colliding: tuple[tuple[Name, str], ...] = ()
    """Each colliding name, with what the label is to its package."""
    original: Name | None = None
    """Where the label is granted as a variant, the name whose variant it is."""

    @property
    def available(self) -> bool:
        return self.refusal is None

    @property
    def is_final(self) -> bool:
        """Whether it would be the same among more names."""
        packages = {name.package for name, _ in self.colliding}
        return self.refusal == "exists" or len(packages) == MOST_PACKAGES

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        """As a reply shows them, with no holder."""
        if not self.colliding:
            return ()
        return tuple([Conflict(n.label, a_label(n.label), what) for n, what in self.colliding])


_FREE = Availability()


def availability(facts: Facts, holder: Holder) -> Availability:
    if not facts.names:
        return _FREE
    if (same := facts.held) and same.exists:
        return Availability("exists", ((same, "exists"),))
    colliding = _colliding(facts)
    if not colliding:
        return _FREE
    claims = {
        package: _claim(facts, [name for name in colliding if name.package == package])
        for package in {name.package for name in colliding}
    }
    conflicts = tuple((n, "allocatable" if claims[n.package] else "blocked") for n in colliding)
    claim = claims[colliding[0].package]
    if claim is None or len(claims) > 1:
        return Availability("blocked_variant", conflicts)
    refusal = _apply_policy(facts, claim, holder)
    return Availability(refusal, conflicts, None if refusal else claim.original)


def _colliding(facts: Facts) -> list[Name]:
    """Activated names can be many, so they are tested only where no registered one collides."""
    found, packages = [], set[str]()
    for activated in (False, True):
        for name in facts.names.values():
            if (name.parent is not None) != activated or (activated and name.package in packages):
                continue
            if facts.tables.collide(name, facts.label):
                found.append(name)
                packages.add(name.package)
                if len(packages) == MOST_PACKAGES:
                    return found
    return found


class _Claim(Struct, frozen=True):
    original: Name
    inherent: bool
    """The label came with the package, so its holder may have it under any policy."""


def _claim(facts: Facts, colliding: Sequence[Name]) -> _Claim | None:
    """How one package can have the label. Any registered name that blocks it has the last word.

    Activated names have no say: their package's variants are those of its registered names.
    """
    if deleted := next((name for name in colliding if name.id == facts.id), None):
        return _Claim(deleted, inherent=True)
    claims = []
    for name in colliding:
        if name.parent is None:
            disposition = facts.tables.disposition(name, facts.label)
            if disposition in REGISTRABLE:
                claims.append(_Claim(name, disposition == "activated"))
            elif name.exists or not _could_follow(facts, name):
                return None
    return max(claims, key=lambda claim: claim.inherent, default=None)


def _could_follow(facts: Facts, deleted: Name) -> bool:
    """A deleted name may come back at any time, so it must be allocatable beside the label."""
    as_registered = structs.replace(deleted, label=facts.label)
    return facts.tables.disposition(as_registered, deleted.label) in REGISTRABLE


def _apply_policy(facts: Facts, claim: _Claim, holder: Holder) -> ErrorCode | None:
    if facts.policy == "blocked" and not claim.inherent:
        return "blocked_variant"
    owners = [name for name in facts.package(claim.original.package) if name.is_registered]
    if not owners or not all(holder.is_same(name.holder, facts.policy) for name in owners):
        return "not_same_entity"
    # A name added now would stay behind when the transfer completes.
    return "conflict" if any(name.is_in_transfer for name in owners) else None
