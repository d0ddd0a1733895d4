"""Loading a list of names that exist, batch by batch."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Literal

import msgspec

from worker.catalog import Zone
from worker.registry.bulk.job import Note, Report, batches, scratch_database
from worker.registry.policy.lists import importing
from worker.registry.policy.lists.entry import ListEntry
from worker.registry.registry import Registry


def import_names(
    registry: Registry,
    zone: Zone,
    entries: Iterable[ListEntry | Note],
    report: Report,
    *,
    dry_run: bool = False,
    by: Literal["import", "sync"] = "import",
) -> None:
    """Each batch is one transaction, so an import that was cut short can simply be run again."""
    in_order = _by_key(registry, zone, entries, report)
    for batch in batches(in_order, registry.settings.batch_size):
        today, questions = datetime.now(UTC).date(), []
        for entry in batch:
            own = zone.members[entry.zone or zone.name]
            questions.append((importing.judge_entry(own, entry, today), (own.name, entry.label)))
        found = registry.decide_each(zone, importing.decide, questions, by, dry_run=dry_run)
        notes = []
        for entry, findings in zip(batch, found, strict=True):
            for kind, detail in findings:
                if kind == "present" or (kind == "added" and by == "import"):
                    report.counts[kind] += 1
                else:
                    notes.append(Note(kind, entry.label, detail, entry.line, entry.zone))
        for note in sorted(notes, key=lambda note: note.line or 0):
            report.note(note)
        report.advance(len(batch), "loaded")


def _by_key(
    registry: Registry, zone: Zone, entries: Iterable[ListEntry | Note], report: Report
) -> Iterator[ListEntry]:
    """In the order of the store's index, so that a batch touches few of its pages however large it
    grows. Names that collide keep the order of the file, and a broken file imports nothing.
    """
    digest = registry.views.get(zone).state.maps[-1].keys.digest
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE entries (digest INTEGER, entry BLOB)")
        for batch in batches(entries, registry.settings.batch_size):
            rows = []
            for each in batch:
                if isinstance(each, Note):
                    report.note(each)
                else:
                    rows.append((digest(each.label), msgspec.json.encode(each)))
            scratch.executemany("INSERT INTO entries VALUES (?, ?)", rows)
            report.advance(len(batch), "read")
        decode = msgspec.json.Decoder(ListEntry).decode
        last_key, first_lines = None, dict[tuple[str | None, str], int]()
        for key, encoded in scratch.execute("SELECT * FROM entries ORDER BY digest, rowid"):
            entry = decode(encoded)
            name = entry.zone, entry.label
            if key != last_key:
                last_key, first_lines = key, {}
            elif name in first_lines:
                note_repeat(entry, first_lines[name], report)
            first_lines.setdefault(name, entry.line)
            yield entry


def note_repeat(entry: ListEntry, first_line: int, report: Report) -> None:
    if not entry.may_repeat:
        report.note(
            Note("repeated", entry.label, f"also in line {first_line}", entry.line, entry.zone)
        )
