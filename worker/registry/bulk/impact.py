"""What a new table would mean for the names that are held. Nothing is written to the store."""

from collections.abc import Iterable, Iterator
from itertools import combinations, groupby
from operator import itemgetter

from lgr_engine import Collisions, Table
from lgr_engine.results import REGISTRABLE
from worker.catalog import TableVersion, Zone
from worker.registry.bulk.report import Note, Report
from worker.registry.bulk.scratch import batches, scratch_database
from worker.registry.policy.names import Name
from worker.registry.repository import Repository


def assess_impact(
    repository: Repository, zone: Zone, new: Table, replaced: TableVersion | None, report: Report
) -> None:
    key = Collisions([new]).key
    today = [each.table for each in zone.tables + zone.collision_tables]
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE names (key TEXT, label TEXT, package TEXT)")
        existing = (name for _, name in repository.all_names(zone.name) if name.exists)
        for names in batches(existing, repository.settings.batch_size):
            for note in _invalidated(names, replaced, new) if replaced else ():
                report.note(note)
            rows = [(key(name.label), name.label, name.package) for name in names]
            scratch.executemany("INSERT INTO names VALUES (?, ?, ?)", rows)
            report.counts["examined"] += len(names)
            report.advance(len(names), "examined")
        by_key = scratch.execute("SELECT * FROM names ORDER BY key, label")
        for _, candidates in groupby(by_key, itemgetter(0)):
            for (_, one, its_package), (_, other, package) in combinations(candidates, 2):
                begins = its_package != package and new.collides(one, other)
                if begins and not any(table.collides(one, other) for table in today):
                    report.note(Note("collides", one, f"with {other}"))


def _invalidated(names: Iterable[Name], replaced: TableVersion, new: Table) -> Iterator[Note]:
    for name in names:
        if replaced.id not in name.table_ids:
            continue
        result = new.check(name.label)
        if result.disposition in REGISTRABLE:
            continue
        if replaced.table.check(name.label).disposition in REGISTRABLE:
            causes = "; ".join(reason.message for reason in result.reasons)
            yield Note("invalid", name.label, causes or f"it would be {result.disposition}")
