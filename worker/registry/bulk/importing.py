"""Loading a list of names that exist, batch by batch."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial

import msgspec
from sqlalchemy import Connection

from worker.catalog import Zone
from worker.registry.batch import Batch
from worker.registry.bulk.job import Note, Report, batches, scratch_database
from worker.registry.policy.lists import importing
from worker.registry.policy.lists.entry import ListEntry
from worker.registry.repository import Repository


def import_names(
    repository: Repository,
    zone: Zone,
    entries: Iterable[ListEntry | Note],
    report: Report,
    *,
    dry_run: bool = False,
    announce_each: bool = False,
) -> None:
    """Each batch is one transaction, so an import that was cut short can simply be run again."""
    quiet = {"present"} if announce_each else {"present", "added"}
    in_order = _by_key(repository, zone, entries, report)
    for batch in batches(in_order, repository.settings.batch_size):
        today = datetime.now(UTC).date()
        judged = [importing.judge_entry(zone.members[e.zone or zone.name], e, today) for e in batch]
        work = partial(_decide_all, judged, quiet)
        labels = {entry.label for entry in batch}
        notes, counted = repository.run(zone, labels, work, "read" if dry_run else "bulk")
        report.counts.update(counted)
        for note in sorted(notes, key=lambda note: note.line or 0):
            report.note(note)
        report.advance(len(batch), "loaded")


def _decide_all(
    entries: Sequence[importing.JudgedEntry], quiet: Collection[str], batch: Batch, _: Connection
) -> tuple[list[Note], list[str]]:
    """The notes, and the kind of each finding that is only counted."""
    notes, counted = [], []
    for judged in entries:
        entry = judged.entry
        for kind, detail in batch.decide(importing.decide, judged, entry.label, entry.zone):
            if kind in quiet:
                counted.append(kind)
            else:
                notes.append(Note(kind, entry.label, detail, entry.line, entry.zone))
    return notes, counted


def _by_key(
    repository: Repository, zone: Zone, entries: Iterable[ListEntry | Note], report: Report
) -> Iterator[ListEntry]:
    """In the order of the store's index, so that a batch touches few of its pages however large it
    grows. Names that collide keep the order of the file, and a broken file imports nothing.
    """
    digest = repository.views.get(zone).state.maps[-1].keys.digest
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE entries (digest INTEGER, entry BLOB)")
        for batch in batches(entries, repository.settings.batch_size):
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
