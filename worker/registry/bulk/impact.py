"""What a new table would mean for the names that are held. Nothing is written to the store."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from operator import itemgetter

from msgspec import structs

from lgr_engine import Collisions, Table
from lgr_engine.results import REGISTRABLE
from worker.catalog import TableVersion, Zone
from worker.registry.bulk.report import Note, Report
from worker.registry.bulk.scratch import batches, scratch_database
from worker.registry.bulk.variant_sets import stored_members
from worker.registry.policy.joining import MOST_NAMED
from worker.registry.policy.names import Name
from worker.registry.repository import Repository


def assess_impact(
    repository: Repository, zone: Zone, new: Table, replaced: TableVersion | None, report: Report
) -> None:
    """For the names of every zone of the set, as a table of one counts in all."""
    key = Collisions([new]).key
    today = [each.table for each in zone.all_tables]
    stored = stored_members(repository, zone)
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE names (key TEXT, label TEXT, zone TEXT, package TEXT)")
        existing = (name for _, name in repository.all_names(*stored) if name.exists)
        for names in batches(existing, repository.settings.batch_size):
            for note in _invalidated(names, replaced, new) if replaced else ():
                report.note(_about(zone, note))
            rows = [(key(name.label), name.label, name.zone, name.package) for name in names]
            scratch.executemany("INSERT INTO names VALUES (?, ?, ?, ?)", rows)
            report.counts["examined"] += len(names)
            report.advance(len(names), "examined")
        by_key = scratch.execute("SELECT * FROM names ORDER BY key, label, zone")
        for _, rows_of_key in groupby(by_key, itemgetter(0)):
            packages = {(label, place): package for _, label, place, package in rows_of_key}
            for note in _new_collisions(packages, new, today) if len(packages) > 1 else ():
                report.note(_about(zone, note))


def _about(zone: Zone, note: Note) -> Note:
    return structs.replace(note, zone=None) if note.zone == zone.name else note


def _new_collisions(
    packages: Mapping[tuple[str, str], str], new: Table, today: Sequence[Table]
) -> Iterator[Note]:
    """`packages` is by label and zone, in their order."""
    # Names with one index label collide today, so a crowd of them needs no test of each pair.
    indexes = {name: _index_label(name[0], today) for name in packages}
    alike = defaultdict(list)
    for name, index in indexes.items():
        alike[index].append(name)
    for (one, zone), its_index in indexes.items():
        others = (name for index in alike if index != its_index for name in alike[index])
        partners = (
            other if place == zone else f"{other}.{place}"
            for other, place in others
            if one < other
            and packages[one, zone] != packages[other, place]
            and new.collides(one, other)
            and not any(table.collides(one, other) for table in today)
        )
        for other in islice(partners, MOST_NAMED):
            yield Note("collides", one, f"with {other}", zone=zone)


def _index_label(label: str, tables: Sequence[Table]) -> tuple[int | None, str]:
    for place, table in enumerate(tables):
        if (index := table.check(label).index_label) is not None:
            return place, index
    return None, label


def _invalidated(names: Iterable[Name], replaced: TableVersion, new: Table) -> Iterator[Note]:
    for name in names:
        if replaced.id not in name.table_ids:
            continue
        result = new.check(name.label)
        if result.disposition in REGISTRABLE:
            continue
        if replaced.table.check(name.label).disposition in REGISTRABLE:
            causes = "; ".join(reason.message for reason in result.reasons)
            detail = causes or f"it would be {result.disposition}"
            yield Note("invalid", name.label, detail, zone=name.zone)
