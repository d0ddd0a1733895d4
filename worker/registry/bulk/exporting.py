"""Writing a zone's names out, in a form that `import` restores."""

import csv
from typing import TextIO

import msgspec

from worker.registry.bulk import columns
from worker.registry.bulk.report import Report
from worker.registry.bulk.scratch import batches, scratch_database
from worker.registry.policy.names import Name
from worker.registry.repository import Repository

_IN_ORDER = "SELECT name FROM names ORDER BY min(label) OVER (PARTITION BY package), follows, id"


def export_names(repository: Repository, zone: str, output: TextIO, report: Report) -> None:
    """Package by package; in each, registered names first and oldest first, as `import` needs."""
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE names (package, label, follows, id, name)")
        for batch in batches(repository.all_names(zone), repository.settings.batch_size):
            rows = [
                (name.package, name.label, not name.is_registered, at, msgspec.json.encode(name))
                for at, name in batch
            ]
            scratch.executemany("INSERT INTO names VALUES (?, ?, ?, ?, ?)", rows)
            report.counts["exported"] += len(batch)
            report.advance(len(batch), "read")
        # Read last, so that it has the tables of names that were registered meanwhile.
        state = repository.rollout.load(zone)
        digests = {number: digest for digest, number in state.digests.items()}
        writer = csv.writer(output, lineterminator="\n")
        writer.writerow(columns.WRITTEN)
        for (encoded,) in scratch.execute(_IN_ORDER):
            name = msgspec.json.decode(encoded, type=Name)
            writer.writerow(columns.to_row(name, digests[name.table_set]))
