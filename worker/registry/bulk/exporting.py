"""Writing a zone's names out, in a form that `import` restores."""

import csv
from itertools import groupby
from operator import attrgetter
from typing import TextIO

import msgspec

from worker.registry.bulk import columns
from worker.registry.bulk.report import Report
from worker.registry.bulk.scratch import batches, scratch_database
from worker.registry.policy.names import Name
from worker.registry.repository import Repository

_IN_ORDER = """
    SELECT name FROM names ORDER BY min(label) OVER (PARTITION BY package), package, follows, id
"""


def export_names(
    repository: Repository, zone: str, output: TextIO, report: Report, *, whole_set: bool = False
) -> None:
    """Package by package; in each, registered names first and oldest first, as `import` needs."""
    members = repository.rollout.load(zone).members
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE names (package, label, follows, id, name)")
        for batch in batches(repository.all_names(*members), repository.settings.batch_size):
            rows = [
                (name.package, name.label, not name.is_registered, at, msgspec.json.encode(name))
                for at, name in batch
            ]
            scratch.executemany("INSERT INTO names VALUES (?, ?, ?, ?, ?)", rows)
            report.advance(len(batch), "read")
        # Read last, so that it has the tables of names that were registered meanwhile.
        states = repository.rollout.load_set(members, {}).values()
        digests = {n: digest for state in states for digest, n in state.digests.items()}
        writer = csv.writer(output, lineterminator="\n")
        writer.writerow(columns.WRITTEN)
        names = (msgspec.json.decode(row[0], type=Name) for row in scratch.execute(_IN_ORDER))
        for _, group in groupby(names, attrgetter("package")):
            package = list(group)
            zones = {name.zone for name in package if name.is_registered}
            for name in package:
                if whole_set or name.zone == zone:
                    digest = digests[name.table_set]
                    writer.writerow(columns.to_row(name, digest, zones, in_full=whole_set))
                    report.counts["exported"] += 1
