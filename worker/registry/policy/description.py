"""A package as a reply shows it."""

import hashlib

import msgspec
from msgspec import UNSET, structs

from lgr_client.messages.packages import Package, PackageName
from worker.registry.policy.facts import Facts, WorkingCopy
from worker.registry.policy.names import Name, NameId, a_label
from worker.settings.zones import VariantPolicy


def describe(copy: WorkingCopy, package: str) -> Package:
    """One that has just been freed is shown as it was."""
    facts, left = copy.facts, copy.package(package)
    names = left or facts.package(package)
    by_id: dict[NameId | None, Name] = {name.id: name for name in names}
    asked = next((name for name in names if name.id == facts.id), names[0])
    policy = facts.policy(names)
    listed = tuple(
        _describe(facts, name, by_id.get(name.parent_id, name), asked, policy) for name in names
    )
    return Package(
        zone=facts.zone.name,
        u_label=listed[0].u_label,
        a_label=listed[0].a_label,
        tables=listed[0].tables,
        registrar=asked.registrar,
        registrant=asked.registrant,
        active=tuple(n.u_label for n in listed if n.is_active and n.zone == facts.zone.name),
        names=listed,
        deleted=not left,
    )


def revision(name: Name | None) -> str:
    if name is None or not name.exists:
        return ""
    row = msgspec.json.encode(structs.replace(name, evidence=None))
    return hashlib.sha256(row).hexdigest()[:16]


def _describe(
    facts: Facts, name: Name, leader: Name, asked: Name, policy: VariantPolicy
) -> PackageName:
    return PackageName(
        u_label=name.label,
        a_label=a_label(name.label),
        zone=name.zone,
        origin=name.origin,
        state="pending" if leader.hold_op == "register" else name.state,
        tables=facts.tables.used(name),
        hold=name.hold_op,
        deletion=leader.deletion or UNSET,
        other_holder=UNSET if name.holder.can_share(asked.holder, policy) else True,
    )
