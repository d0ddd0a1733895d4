"""Rebuilding keys to the end, where workers would do it between requests."""

from worker.catalog import Zone
from worker.registry.bulk.report import Report
from worker.registry.repository import Repository


def finish_rebuild(repository: Repository, zone: Zone, report: Report) -> None:
    """Announce the tables and links of the zone's set, and give all its names their keys."""
    while state := (view := repository.views.refresh(zone)).rebuilding:
        done = repository.rollout.rebuild(state)
        report.counts["rekeyed"] += done
        report.advance(done, "rekeyed")
    for name in view.states:
        while repository.rollout.sweep(name):
            pass
