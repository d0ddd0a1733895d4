"""Reconciling the store with the registry's own list."""

import sqlite3
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import msgspec

from worker.catalog import Zone
from worker.registry.bulk.importing import import_names, note_repeat
from worker.registry.bulk.job import Note, Report, batches, scratch_database, scratch_faults
from worker.registry.policy.lists.entry import ListEntry, stated
from worker.registry.policy.lists.syncing import RegistryList, decide, differs
from worker.registry.policy.names import Name, deciding_identity
from worker.registry.registry import Registry

_ENTRY = "SELECT entry FROM listed WHERE label = ?"

FREE_SHARE = 0.02
FREE_ANYWAY = 10
"""Unless told otherwise, a sync frees that share of the zone at most, or this many names."""


class SuspectListError(Exception):
    """The list may be incomplete, so nothing was changed."""


class SyncOutcome(NamedTuple):
    doubt_before: str | None = None
    doubt: str | None = None
    """Why the zone stays unavailable, if it does."""
    unproven: str | None = None
    """Why the store may still differ from the list, if it may."""


def sync_names(
    registry: Registry,
    zone: Zone,
    entries: Iterable[ListEntry | Note],
    listed: RegistryList,
    report: Report,
    *,
    max_free: int | None = None,
    dry_run: bool = False,
) -> SyncOutcome:
    """A list that proves every name ends a doubt that is older than it."""
    with scratch_database() as scratch:
        plan = _Plan(scratch, deciding_identity(zone.policies))
        plan.stage(entries, report)
        registry.views.get(zone)  # The first sync may make the zone, as an import does.
        plan.compare(registry.all_names(zone.name), listed, report)
        objection = plan.objection(max_free)
        if objection and not dry_run:
            raise SuspectListError(objection)
        # Adding comes first, so that no name of the list is free for an instant.
        import_names(registry, zone, plan.missing(), report, dry_run=dry_run, by="sync")
        listed = msgspec.structs.replace(listed, entry=plan.entry)
        for labels in batches(plan.differing(), registry.settings.batch_size):
            questions = [(listed, (zone.name, label)) for label in labels]
            found = registry.decide_each(zone, decide, questions, "sync", dry_run=dry_run)
            for label, findings in zip(labels, found, strict=True):
                for kind, detail in findings:
                    report.note(Note(kind, label, detail))
    if objection:
        raise SuspectListError(objection)
    if dry_run:
        return SyncOutcome()
    before = registry.store.status(zone.name).doubt
    # Also where no doubt is recorded: a worker may have yet to notice a restore.
    if plan.unproven is None:
        registry.vouch(zone.name, as_of=listed.taken)
    return SyncOutcome(before, registry.store.status(zone.name).doubt, plan.unproven)


class _Plan:
    """The list, sorted on disk, and where the store differs from it."""

    def __init__(self, scratch: sqlite3.Connection, identity: str | None) -> None:
        self.unproven: str | None = None
        self._scratch = scratch
        self._identity = identity
        self._decode = msgspec.json.Decoder(ListEntry).decode
        self._held = self._listed = self._to_free = 0
        scratch.executescript(
            """CREATE TABLE listed (label TEXT PRIMARY KEY, entry BLOB) WITHOUT ROWID;
            CREATE TABLE missing (line INTEGER PRIMARY KEY, entry BLOB);
            CREATE TABLE differing (label TEXT)"""
        )

    def stage(self, entries: Iterable[ListEntry | Note], report: Report) -> None:
        for entry in entries:
            report.advance(1, "read")
            if isinstance(entry, ListEntry):
                if entry.zone:
                    report.counts["elsewhere"] += 1  # Each zone of a set has a sync of its own.
                elif entry.details is None or entry.details.state not in ("deleted", "pending"):
                    self._add(entry, report)
            elif entry.kind != "unreadable":
                report.note(entry)
            else:
                # It may be a held name, garbled, which would then be freed.
                raise SuspectListError(f"line {entry.line}: {entry.label!r}: {entry.detail}")

    def _add(self, entry: ListEntry, report: Report) -> None:
        row = entry.label, msgspec.json.encode(entry)
        if self._scratch.execute("INSERT OR IGNORE INTO listed VALUES (?, ?)", row).rowcount:
            self._listed += 1
        elif first := self.entry(entry.label):
            if first.holder != entry.holder:
                raise SuspectListError(
                    f"lines {first.line} and {entry.line} give {entry.label!r} different holders"
                )
            note_repeat(entry, first.line, report)

    def entry(self, label: str) -> ListEntry | None:
        with scratch_faults():
            row = self._scratch.execute(_ENTRY, [label]).fetchone()
        return self._decode(row[0]) if row else None

    def compare(self, names: Iterable[Name], listed: RegistryList, report: Report) -> None:
        for name, entry in _side_by_side(names, self._entries("listed ORDER BY label")):
            if name and entry and not self.unproven:
                self.unproven = self._left_open(name, entry, listed)
            if name and name.exists:
                self._held += name.is_registered
                if differs(name, entry):
                    self._scratch.execute("INSERT INTO differing VALUES (?)", [name.label])
                    is_open = name.hold_op == "register" or name.purge_at is not None
                    self._to_free += entry is None and not (is_open or listed.is_newer(name))
            elif entry and not (name and listed.is_newer(name)):
                row = entry.line, msgspec.json.encode(entry)
                self._scratch.execute("INSERT INTO missing VALUES (?, ?)", row)
            report.advance(1, "compared")

    def _left_open(self, name: Name, entry: ListEntry, listed: RegistryList) -> str | None:
        """A lost transfer would let the former holder have the name's variants."""
        identity, known = self._identity, stated(name.holder)
        if identity and getattr(known, identity) and not getattr(entry.holder, identity):
            return f"the list gives no {identity} for {name.label!r}; take one with the holders"
        if listed.is_newer(name) and (not name.exists or entry.holder_of(name) != name.holder):
            return f"{name.label!r} differs, and was left alone as newer; give --grace 0"
        return None

    def objection(self, max_free: int | None) -> str | None:
        if max_free is None:
            if not self._listed and not self._to_free:
                return "it has no names; if the zone has none, give --max-free 0"
            max_free = max(FREE_ANYWAY, int(self._held * FREE_SHARE))
            if not self._listed or self._to_free == self._held:
                max_free = 0
        if self._to_free <= max_free:
            return None
        return (
            f"it has {self._listed:,} names and would free {self._to_free:,} of {self._held:,}; "
            f"if it is complete, give --max-free {self._to_free}"
        )

    def missing(self) -> Iterator[ListEntry]:
        return self._entries("missing ORDER BY line")

    def differing(self) -> Iterator[str]:
        return (label for (label,) in self._scratch.execute("SELECT label FROM differing"))

    def _entries(self, source: str) -> Iterator[ListEntry]:
        return (
            self._decode(row[0]) for row in self._scratch.execute(f"SELECT entry FROM {source}")
        )


def _side_by_side(
    names: Iterable[Name], entries: Iterator[ListEntry]
) -> Iterator[tuple[Name | None, ListEntry | None]]:
    """Pair up two streams that are sorted by label."""
    entry = next(entries, None)
    for name in names:
        while entry and entry.label < name.label:
            yield None, entry
            entry = next(entries, None)
        if entry and entry.label == name.label:
            yield name, entry
            entry = next(entries, None)
        else:
            yield name, None
    while entry:
        yield None, entry
        entry = next(entries, None)
