"""Taking in a name that exists. None is refused: whatever it collides with, someone holds it."""

from collections.abc import Sequence
from datetime import date
from itertools import islice

from msgspec import Struct, structs

from lgr_client.errors import RequestError
from lgr_engine.results import REGISTRABLE
from worker.catalog import Zone
from worker.registry.policy.availability import availability
from worker.registry.policy.facts import Change, Decision, Facts
from worker.registry.policy.list_entry import Entry, Findings, stated
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.package import PackageEditor
from worker.registry.policy.working_copy import WorkingCopy

_MOST_NAMED = 5


class JudgedEntry(Struct, frozen=True, gc=False):
    entry: Entry
    table_ids: Sequence[str]
    """The tables that accept it today."""
    findings: Findings


def judge_entry(zone: Zone, entry: Entry, today: date) -> JudgedEntry:
    """It needs no held name, and so no lock."""
    findings = []
    try:
        (judgement,) = zone.judge([entry.label], entry.table_ids, today)
    except RequestError as error:
        (judgement,) = zone.judge([entry.label], (), today)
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
    others = list(islice(facts.collisions(name), _MOST_NAMED + 1))
    may_join = not entry.details and len({other.package for other in others}) < 2
    if may_join and (package := _package_to_join(facts, name)):
        findings.append(_joined(package))
        name = name.in_package(package[0].package)
        others = list(islice(facts.collisions(name), _MOST_NAMED + 1))
    if others:
        named = ", ".join(other.label for other in others[:_MOST_NAMED])
        findings.append(("collides", f"with {named}{' and more' if others[_MOST_NAMED:] else ''}"))
    return Decision(findings, [Change("update" if held else "add", name)])


def _compare(names: WorkingCopy, held: Name, holder: Holder, new_package: str) -> Findings:
    """A name that the store has keeps its holder, and takes what the store lacks of it."""
    known = stated(held.holder)
    if holder != held.holder and holder.changed(known.registrar, known.registrant) != holder:
        return [("differs", "the store has another holder, and keeps it")]
    if holder == held.holder or not held.is_registered:
        return [("present", "")]
    package = PackageEditor(names, held.package)
    if package.would_split(held, holder):
        package = package.split_off(held, new_package)
    package.complete_holder(names[held.id], holder)
    findings = [("filled", f"its holder is {holder}")]
    if others := join_own_package(names, names[held.id]):
        findings.append(_joined(others))
    return findings


def join_own_package(names: WorkingCopy, name: Name) -> list[Name]:
    """Let a name whose holder has become known join its variants. Returns those."""
    facts, package = names.facts, PackageEditor(names, name.package)
    if len(package.registered) > 1 or name.is_in_transfer:
        return []
    # Its other variants may still be waiting for their holders, and must not keep it out.
    own = {
        other.id: other
        for other in names
        if other.package != name.package and name.holder.can_share(other.holder, facts.policy)
    }
    others = _package_to_join(structs.replace(facts, names=own), name)
    if not others or len(others) + len(package.names) > facts.max_package_names:
        return []
    package.join(others[0].package)
    return others


def _joined(package: Sequence[Name]) -> tuple[str, str]:
    return "joined", f"a variant of {package[0].label}, with the same holder"


def _package_to_join(facts: Facts, name: Name) -> list[Name]:
    """That which `register` would have made of the names, had they come in either order."""
    answer = availability(facts, name.holder)
    packages = {other.package for other, _ in answer.colliding}
    if len(packages) != 1:
        return []
    package = facts.package(packages.pop())
    fits = answer.available or all(
        facts.policy != "blocked"
        and not other.is_in_transfer
        and name.holder.is_same(other.holder, facts.policy)
        and facts.tables.disposition(name, other.label) in REGISTRABLE
        for other in package
        if other.is_registered
    )
    return package if fits and len(package) < facts.max_package_names else []


def _restore(facts: Facts, entry: Entry, name: Name, findings: Findings) -> Name | None:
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
    owners = [other for other in facts.package(entry.package) if other.is_registered]
    alike = [other for other in owners if not (other.apart or other.is_leaving)]
    if name.parent is not None:
        alike = [other for other in owners if other.label == name.parent]
    if name.is_leaving or all(name.holder.can_share(n.holder, facts.policy) for n in alike):
        has_parent = name.parent is None or any(other.label == name.parent for other in owners)
        if name.is_registered or (owners and has_parent):
            return name.in_package(entry.package)
    return name.on_its_own() if name.exists else None
