"""What a new table, or a join of zones, would mean for the held names. Nothing is written."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from operator import itemgetter

from msgspec import structs

from lgr_engine import Collisions, Table
from lgr_engine.results import REGISTRABLE
from worker.catalog import TableVersion, Zone
from worker.registry.bulk.job import Note, Report, batches, scratch_database
from worker.registry.bulk.variant_sets import report_collisions, stored_members
from worker.registry.policy.lists.joining import MOST_NAMED
from worker.registry.policy.names import Name
from worker.registry.registry import Registry


def assess_impact(
    registry: Registry, zone: Zone, new: Table, replaced: TableVersion | None, report: Report
) -> None:
    """For the names of every zone of the set, as a table of one counts in all."""

    def examined() -> Iterator[Name]:
        for name in _existing(registry, stored_members(registry, zone)):
            report.counts["examined"] += 1
            if replaced and (fault := _new_fault(name, replaced, new)):
                report.note(_about(zone, Note("invalid", name.label, fault, zone=name.zone)))
            yield name

    for note in _begin_to_collide(registry, examined(), [new], zone.all_tables, report):
        report.note(_about(zone, note))


def assess_join(registry: Registry, zone: Zone, report: Report) -> None:
    """The collisions across the zones of a set, and those that one's tables make in another."""
    report_collisions(registry, zone, report)
    for name in stored_members(registry, zone):
        if member := zone.members.get(name):
            own = member.tables + member.collision_tables
            if foreign := [each.table for each in zone.all_tables if each not in own]:
                names = _existing(registry, [name])
                for note in _begin_to_collide(registry, names, foreign, own, report):
                    detail = f"{note.detail}, under a table of another zone"
                    report.note(structs.replace(note, detail=detail))


def _existing(registry: Registry, zones: Iterable[str]) -> Iterator[Name]:
    return (name for name in registry.all_names(*zones) if name.exists)


def _begin_to_collide(
    registry: Registry,
    names: Iterable[Name],
    new: Sequence[Table],
    today: Iterable[TableVersion],
    report: Report,
) -> Iterator[Note]:
    key, old = Collisions(new).key, [each.table for each in today]
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE names (key TEXT, label TEXT, zone TEXT, package TEXT)")
        for batch in batches(names, registry.settings.batch_size):
            rows = [(key(name.label), name.label, name.zone, name.package) for name in batch]
            scratch.executemany("INSERT INTO names VALUES (?, ?, ?, ?)", rows)
            report.advance(len(batch), "examined")
        by_key = scratch.execute("SELECT * FROM names ORDER BY key, label, zone")
        for _, rows_of_key in groupby(by_key, itemgetter(0)):
            packages = {(label, place): package for _, label, place, package in rows_of_key}
            if len(packages) > 1:
                yield from _new_collisions(packages, new, old)


def _about(zone: Zone, note: Note) -> Note:
    return structs.replace(note, zone=None) if note.zone == zone.name else note


def _new_collisions(
    packages: Mapping[tuple[str, str], str], new: Sequence[Table], today: Sequence[Table]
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
            and any(table.collides(one, other) for table in new)
            and not any(table.collides(one, other) for table in today)
        )
        for other in islice(partners, MOST_NAMED):
            yield Note("collides", one, f"with {other}", zone=zone)


def _index_label(label: str, tables: Sequence[Table]) -> tuple[int | None, str]:
    for place, table in enumerate(tables):
        if (index := table.check(label).index_label) is not None:
            return place, index
    return None, label


def _new_fault(name: Name, replaced: TableVersion, new: Table) -> str | None:
    if replaced.id not in name.table_ids:
        return None
    result = new.check(name.label)
    if result.disposition in REGISTRABLE:
        return None
    if replaced.table.check(name.label).disposition not in REGISTRABLE:
        return None
    causes = "; ".join(reason.message for reason in result.reasons)
    return causes or f"it would be {result.disposition}"
