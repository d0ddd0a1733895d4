"""Taking in a name that exists. None is refused: whatever it collides with, someone holds it."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_engine.results import REGISTRABLE
from worker.catalog import Zone
from worker.registry.policy.availability import availability
from worker.registry.policy.facts import Change, Decision, Facts
from worker.registry.policy.list_entry import Entry, Findings
from worker.registry.policy.names import Name

_MOST_NAMED = 5


class JudgedEntry(Struct, frozen=True, gc=False):
    entry: Entry
    table_ids: Sequence[str]
    """The tables that accept it today."""
    fault: str | None


def judge_entry(zone: Zone, entry: Entry, today: date) -> JudgedEntry:
    """It needs no held name, and so no lock."""
    fault = None
    try:
        (judgement,) = zone.judge([entry.label], entry.table_ids, today)
    except RequestError as error:
        (judgement,), fault = zone.judge([entry.label], (), today), error.message
    if judgement.registrable:
        return JudgedEntry(entry, [table.id for table in judgement.tables], fault)
    reasons = [reason.message for reason in judgement.reasons]
    return JudgedEntry(entry, (), reasons[0] if reasons else f"it is {judgement.disposition}")


def decide(judged: JudgedEntry, facts: Facts, new_package: str) -> Decision[Findings]:
    entry, held = judged.entry, facts.held
    if held and (held.exists or entry.details):
        if entry.holder_of(held) != held.holder:
            return Decision([("differs", "the store has another holder, and keeps it")])
        return Decision([("present", "")])
    findings = [("added", "")]
    if judged.fault:
        findings.append(("invalid", judged.fault))
    table_set = facts.tables.sets.current
    name = Name.registered(facts.id, new_package, table_set, judged.table_ids, entry.holder)
    if entry.details:
        restored = _restore(facts, entry, name, findings)
        if restored is None:
            return Decision([("dropped", "it was deleted, and its package is not here")])
        name = restored
    elif package := _package_to_join(facts, name):
        findings.append(("joined", f"a variant of {package[0].label}, with the same holder"))
        name = name.in_package(package[0].package)
    if others := [other.label for other in facts.collisions(name)]:
        more = f" and {len(others) - _MOST_NAMED} more" if len(others) > _MOST_NAMED else ""
        findings.append(("collides", f"with {', '.join(others[:_MOST_NAMED])}{more}"))
    return Decision(findings, [Change("update" if held else "add", name)])


def _package_to_join(facts: Facts, name: Name) -> list[Name]:
    """That which `register` would have made of the names, had they come in either order."""
    answer = availability(facts, name.holder)
    packages = {other.package for other, _ in answer.colliding}
    if len(packages) != 1:
        return []
    package = facts.package(packages.pop())
    fits = answer.available or all(
        facts.policy != "blocked"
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
    if all(name.holder.can_share(other.holder, facts.policy) for other in owners):
        has_parent = name.parent is None or any(other.label == name.parent for other in owners)
        if name.is_registered or (owners and has_parent):
            return name.in_package(entry.package)
    return name.on_its_own() if name.exists else None
