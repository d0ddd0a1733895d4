"""Writing a zone's names out, in a form that `import` restores."""

import csv
from typing import TextIO

from worker.registry.bulk import columns
from worker.registry.bulk.report import Report
from worker.registry.bulk.snapshot import store_snapshot
from worker.registry.repository import Repository


def export_names(
    repository: Repository, zone: str, output: TextIO, report: Report, *, whole_set: bool = False
) -> None:
    """Package by package, in the order that `import` needs."""
    with store_snapshot(repository, zone, report) as snapshot:
        states = snapshot.states.values()
        digests = {n: digest for state in states for digest, n in state.digests.items()}
        writer = csv.writer(output, lineterminator="\n")
        writer.writerow(columns.WRITTEN)
        for package in snapshot.packages():
            zones = {name.zone for name in package if name.is_registered}
            for name in package:
                if whole_set or name.zone == zone:
                    digest = digests[name.table_set]
                    writer.writerow(columns.to_row(name, digest, zones, in_full=whole_set))
                    report.counts["exported"] += 1
