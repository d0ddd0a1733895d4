"""Taking in names that exist. None is refused: whatever it collides with, someone holds it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import msgspec
from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_engine.results import REGISTRABLE
from worker.catalog import Zone
from worker.registry.bulk.listing import Entry
from worker.registry.bulk.report import Note, Report
from worker.registry.bulk.scratch import batches, scratch_database
from worker.registry.ledger import Ledger
from worker.registry.names import Name, first_name
from worker.registry.verdicts import decide
from worker.registry.visit import Visit

_MOST_NAMED = 5


class _Arrival(Struct, frozen=True, gc=False):
    entry: Entry
    table_ids: Sequence[str]
    """The tables that accept it today."""
    fault: str | None


def import_names(
    ledger: Ledger,
    zone: Zone,
    entries: Iterable[Entry | Note],
    report: Report,
    *,
    dry_run: bool = False,
    announce_each: bool = False,
) -> None:
    """Each batch is one transaction, so an import that was cut short can simply be run again."""
    for batch in batches(_by_key(ledger, zone, entries, report), ledger.settings.batch_size):
        arrivals = [_judge(zone, entry) for entry in batch]
        work = partial(_take_all, arrivals, ledger.settings.max_package_names)
        labels = {entry.label for entry in batch}
        notes = ledger.visit(zone, labels, work, "read" if dry_run else "bulk")
        for note in sorted(notes, key=lambda note: note.line or 0):
            if note.kind == "present" or (note.kind == "added" and not announce_each):
                report.counts[note.kind] += 1
            else:
                report.note(note)
        report.advance(len(batch), "loaded")


def _by_key(
    ledger: Ledger, zone: Zone, entries: Iterable[Entry | Note], report: Report
) -> Iterator[Entry]:
    """In the order of the store's index, so that a batch touches few of its pages however large it
    grows. Names that collide keep the order of the file, and a broken file imports nothing.
    """
    digest = ledger.view(zone).state.maps[-1].keys.digest
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE entries (digest INTEGER, entry BLOB)")
        for batch in batches(entries, ledger.settings.batch_size):
            rows = []
            for each in batch:
                if isinstance(each, Note):
                    report.note(each)
                else:
                    rows.append((digest(each.label), msgspec.json.encode(each)))
            scratch.executemany("INSERT INTO entries VALUES (?, ?)", rows)
            report.advance(len(batch), "read")
        for (encoded,) in scratch.execute("SELECT entry FROM entries ORDER BY digest, rowid"):
            yield msgspec.json.decode(encoded, type=Entry)


def _judge(zone: Zone, entry: Entry) -> _Arrival:
    fault = None
    try:
        (judgement,) = zone.judge([entry.label], entry.table_ids)
    except RequestError as error:
        (judgement,), fault = zone.judge([entry.label]), error.message
    if judgement.registrable:
        return _Arrival(entry, [table.id for table in judgement.tables], fault)
    reasons = [reason.message for reason in judgement.reasons]
    return _Arrival(entry, (), reasons[0] if reasons else f"it is {judgement.disposition}")


def _take_all(arrivals: Sequence[_Arrival], largest: int, visit: Visit) -> list[Note]:
    return [
        Note(kind, arrival.entry.label, detail, arrival.entry.line)
        for arrival in arrivals
        for kind, detail in _take(visit, arrival, largest)
    ]


def _take(visit: Visit, arrival: _Arrival, largest: int) -> list[tuple[str, str]]:
    entry = arrival.entry
    held = visit.name(entry.label)
    if held and (held.exists or entry.details):
        if held.holder.changed(entry.holder.registrar, entry.holder.registrant) != held.holder:
            return [("differs", "the store has another holder, and keeps it")]
        return [("present", "")]
    notes = [("added", "")]
    if arrival.fault:
        notes.append(("invalid", arrival.fault))
    name = first_name(entry.label, visit.table_set, arrival.table_ids, entry.holder)
    if entry.details:
        restored = _restore(visit, arrival, name, notes)
        if restored is None:
            return [("dropped", "it was deleted, and its package is not here")]
        name = restored
    elif package := _package_to_join(visit, name, largest):
        notes.append(("joined", f"a variant of {package[0].label}, with the same holder"))
        name = name.in_package(package[0].package)
    rivals = [
        other.label
        for other in visit.around(name.label)
        if other.package != name.package
        and other.label != name.label
        and visit.rulebook.collide(other, name.label)
    ]
    if rivals:
        more = f" and {len(rivals) - _MOST_NAMED} more" if len(rivals) > _MOST_NAMED else ""
        notes.append(("collides", f"with {', '.join(rivals[:_MOST_NAMED])}{more}"))
    visit.put(name)
    return notes


def _package_to_join(visit: Visit, name: Name, largest: int) -> list[Name]:
    """That which `register` would have made of the names, had they come in either order."""
    verdict = decide(visit, name.label, name.holder)
    packages = {other.package for other, _ in verdict.conflicts}
    if len(packages) != 1:
        return []
    package = visit.package(name.label, packages.pop())
    fits = verdict.refusal is None or all(
        visit.policy != "blocked"
        and name.holder.is_same(other.holder, visit.policy)
        and visit.rulebook.disposition(name, other.label) in REGISTRABLE
        for other in package
        if other.is_registered
    )
    return package if fits and len(package) < largest else []


def _restore(
    visit: Visit, arrival: _Arrival, fresh: Name, notes: list[tuple[str, str]]
) -> Name | None:
    """An exported name as it was, so far as this store can honour that."""
    entry, state = arrival.entry, visit.state
    assert entry.details
    assert entry.package
    table_set = state.digests.get(entry.details.table_set)
    if table_set is not None and state.sets[table_set].versions.keys() >= set(entry.table_ids):
        name = first_name(entry.label, table_set, entry.table_ids, entry.holder)
    else:
        notes.append(("retabled", "its tables of old are not here (--history), so today's judge"))
        name = fresh
    name = entry.details.apply(name)
    kin = [other for other in visit.package(name.label, entry.package) if other.is_registered]
    if all(name.holder.can_share(other.holder, visit.policy) for other in kin):
        has_parent = name.parent is None or any(other.label == name.parent for other in kin)
        if name.is_registered or (kin and has_parent):
            return name.in_package(entry.package)
    return name.on_its_own() if name.exists else None
