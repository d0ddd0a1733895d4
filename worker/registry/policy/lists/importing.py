"""Taking in a name that exists. None is refused: whatever it collides with, someone holds it."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct, structs

from lgr_client.errors import RequestError
from worker.catalog import Zone
from worker.registry.policy.facts import Change, Decision, Facts, WorkingCopy
from worker.registry.policy.lists import joining
from worker.registry.policy.lists.entry import Findings, ListEntry, stated
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.package import PackageEditor


class JudgedEntry(Struct, frozen=True, gc=False):
    entry: ListEntry
    table_ids: Sequence[str]
    """The tables that accept it today."""
    findings: Findings


def judge_entry(zone: Zone, entry: ListEntry, today: date) -> JudgedEntry:
    """It needs no held name, and so no lock."""
    findings = []
    try:
        (judgement,) = zone.judge([entry.label], entry.table_ids, today, exists=True)
    except RequestError as error:
        (judgement,) = zone.judge([entry.label], (), today, exists=True)
        if not entry.details:
            findings.append(("retabled", f"{error.message}; so the zone's tables judge it"))
    if judgement.registrable:
        return JudgedEntry(entry, [table.id for table in judgement.tables], findings)
    reasons = [reason.message for reason in judgement.reasons]
    fault = reasons[0] if reasons else f"it is {judgement.disposition}"
    return JudgedEntry(entry, (), [*findings, ("invalid", fault)])


def decide(judged: JudgedEntry, facts: Facts, new_package: str) -> Decision[Findings]:
    entry, held = judged.entry, facts.held
    if held and (held.exists or entry.details):
        names = WorkingCopy(facts)
        if not entry.details:
            # The registry still has it, so no lapse of time may free it.
            names.put(structs.replace(held, purge_at=None))
        findings = _compare(names, names[held.id], entry.holder_of(held), new_package)
        return Decision(findings, names.changes())
    findings = [("added", ""), *judged.findings]
    table_set = facts.tables.sets.current
    name = Name.registered(facts.id, new_package, table_set, judged.table_ids, entry.holder)
    if entry.details:
        restored = _restore(facts, entry, name, findings)
        if restored is None:
            return Decision([("dropped", "it was deleted, and its package is not here")])
        name = restored
    if not facts.names:
        return Decision(findings, [Change("add", name)])
    others = joining.collisions(facts, name)
    may_join = not entry.details and len({other.package for other in others}) < 2
    if may_join and (package := joining.package_to_join(facts, name)):
        findings.append(joining.joined(facts, package))
        name = name.in_package(package[0].package)
        others = joining.collisions(facts, name)
    if others:
        named = ", ".join(other.shown_in(name.zone) for other in others[: joining.MOST_NAMED])
        more = " and more" if others[joining.MOST_NAMED :] else ""
        findings.append(("collides", f"with {named}{more}"))
    return Decision(findings, [Change("update" if held else "add", name, held)])


def _compare(names: WorkingCopy, held: Name, holder: Holder, new_package: str) -> Findings:
    """A name that the store has keeps its holder, and takes what the store lacks of it."""
    known = stated(held.holder)
    if holder != held.holder and holder.changed(known.registrar, known.registrant) != holder:
        return [("differs", "the store has another holder, and keeps it")]
    if holder == held.holder or not held.is_registered:
        return [("present", "")]
    package = PackageEditor(names, held.package)
    if not package.can_move_alone(held, holder):
        package = package.split_off(held, new_package)
    package.complete_holder(names[held.id], holder)
    findings = [("filled", f"its holder is {holder}")]
    if others := joining.join_own_package(names, names[held.id]):
        findings.append(joining.joined(names.facts, others))
    return findings


def _restore(facts: Facts, entry: ListEntry, name: Name, findings: Findings) -> Name | None:
    """An exported name as it was, so far as this store can honour that."""
    assert entry.details
    assert entry.package
    sets = facts.tables.sets
    table_set = sets.ids.get(entry.details.table_set)
    if table_set is not None and sets.versions[table_set].keys() >= set(entry.table_ids):
        name = Name.registered(name.id, name.package, table_set, entry.table_ids, entry.holder)
    else:
        detail = "its tables of old are not here (--history), so today's judge"
        findings.append(("retabled", detail))
    name = entry.details.apply(name)
    package = facts.package(entry.package)
    owners = [other for other in package if other.is_registered]
    alike = [other for other in owners if not (other.apart or other.is_leaving)]
    if name.parent is not None:
        alike = [other for other in owners if other.id == name.parent_id]
    # The names that it needs may come with the export of another zone.
    awaited = (facts.zone.members.keys() & entry.details.other_zones) - {n.zone for n in owners}
    is_led = (owners or awaited) if name.parent is None else (alike or name.parent_zone in awaited)
    policy = facts.policy([name, *package])
    is_alike = name.is_leaving or all(name.holder.can_share(n.holder, policy) for n in alike)
    if is_alike and (name.is_registered or is_led):
        return name.in_package(entry.package)
    return name.on_its_own() if name.exists else None
