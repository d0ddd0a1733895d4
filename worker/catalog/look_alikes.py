"""What `lgr_engine.harmony` needs to know of a zone, and the worker's warning about scripts."""

import logging
from typing import NamedTuple

from lgr_engine import Table
from worker.catalog.zone import Zone

log = logging.getLogger(__name__)


class ZoneTables(NamedTuple):
    """Those of a zone's whole set of variant TLDs, as labels collide across it."""

    judging: dict[str, Table]
    linking: list[Table]
    ascii_labels: bool

    @classmethod
    def of(cls, zone: Zone) -> "ZoneTables":
        members = zone.members.values()
        return cls(
            {table.id: table.table for member in members for table in member.tables},
            [table.table for member in members for table in member.collision_tables],
            any(member.takes_ascii_without_table for member in members),
        )


def warn_of_unlinked_scripts(zone: Zone) -> None:
    from lgr_engine.comparison.scripts import unlinked_scripts  # Slow to import.

    judging, linking, ascii_labels = ZoneTables.of(zone)
    found = unlinked_scripts(judging.values(), linking, ascii_labels=ascii_labels)
    examples = [
        f"{each.label!r} and {each.variant!r} ({', '.join(each.scripts)})" for each in found
    ]
    if examples:
        log.warning(
            "zone %r has unlinked scripts, so two holders may get look-alikes such as %s; "
            "`lgr harmony --zone %s` says how to mend it",
            zone.name,
            "; ".join(examples),
            zone.name,
        )
