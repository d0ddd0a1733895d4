"""May this holder have this label?"""

from collections.abc import Sequence

from msgspec import Struct, structs

from lgr_client.messages.envelope import ErrorCode
from lgr_engine.results import REGISTRABLE
from worker.registry.names import Holder, Name
from worker.registry.rules import Rulebook
from worker.registry.visit import Visit


class Verdict(Struct, frozen=True, gc=False):
    refusal: ErrorCode | None = None
    conflicts: tuple[tuple[Name, str], ...] = ()
    """Each colliding name, with what the label is to its package."""
    sponsor: Name | None = None
    """Where the label is granted as a variant, the name whose variant it is."""


_FREE = Verdict()


def decide(visit: Visit, label: str, holder: Holder) -> Verdict:
    around = visit.around(label)
    if not around:
        return _FREE
    if (same := visit.name(label)) and same.exists:
        return Verdict("exists", ((same, "exists"),))
    colliding = _colliding(visit.rulebook, around, label)
    if not colliding:
        return _FREE
    claims = {
        package: _claim(visit.rulebook, [n for n in colliding if n.package == package], label)
        for package in {name.package for name in colliding}
    }
    conflicts = tuple((n, "allocatable" if claims[n.package] else "blocked") for n in colliding)
    claim = claims[colliding[0].package]
    if claim is None or len(claims) > 1:
        return Verdict("blocked_variant", conflicts)
    refusal = _apply_policy(visit, label, claim, holder)
    return Verdict(refusal, conflicts, None if refusal else claim.sponsor)


def _colliding(rulebook: Rulebook, around: Sequence[Name], label: str) -> list[Name]:
    """Activated names can be many, so they are tested only where no registered one collides."""
    found = [name for name in around if name.parent is None and rulebook.collide(name, label)]
    packages = {name.package for name in found}
    for name in around:
        untested = name.parent is not None and name.package not in packages
        if untested and rulebook.collide(name, label):
            found.append(name)
            packages.add(name.package)
    return found


class _Claim(Struct, frozen=True):
    sponsor: Name
    inherent: bool
    """The label came with the package, so its holder may have it under any policy."""


def _claim(rulebook: Rulebook, colliding: Sequence[Name], label: str) -> _Claim | None:
    """How one package can have the label. Any registered name that blocks it has the last word.

    Activated names have no say: their package's variants are those of its registered names.
    """
    if deleted := next((name for name in colliding if name.label == label), None):
        return _Claim(deleted, inherent=True)
    claims = []
    for name in colliding:
        if name.parent is None:
            disposition = rulebook.disposition(name, label)
            if disposition in REGISTRABLE:
                claims.append(_Claim(name, disposition == "activated"))
            elif name.exists or not _could_follow(rulebook, name, label):
                return None
    return max(claims, key=lambda claim: claim.inherent, default=None)


def _could_follow(rulebook: Rulebook, deleted: Name, label: str) -> bool:
    """A deleted name may come back at any time, so it must be allocatable beside the label."""
    return rulebook.disposition(structs.replace(deleted, label=label), deleted.label) in REGISTRABLE


def _apply_policy(visit: Visit, label: str, claim: _Claim, holder: Holder) -> ErrorCode | None:
    if visit.policy == "blocked" and not claim.inherent:
        return "blocked_variant"
    owners = [name for name in visit.package(label, claim.sponsor.package) if name.is_registered]
    if not owners or not all(holder.is_same(name.holder, visit.policy) for name in owners):
        return "not_same_entity"
    # A name added now would stay behind when the transfer completes.
    return "conflict" if any(name.hold_op == "transfer" for name in owners) else None
