"""The names of a zone's set as they were at one instant, copied to the local disk.

The store's transaction ends with the copying, so a slow reader of the output holds nothing there.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from operator import attrgetter

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, select

from lgr_client.errors import RequestError
from worker.registry.bulk.job import Report, scratch_database, scratch_faults
from worker.registry.policy.names import Name
from worker.registry.policy.publishing import ZoneVariant, zone_variants
from worker.registry.policy.table_history import TableHistory, TableSets
from worker.registry.repository import Repository
from worker.registry.store.trust import ZoneError
from worker.registry.store.zone_rows import ZoneRows, ZoneState
from worker.registry.zones.rollout import stored_sets

_IN_ORDER = """
    SELECT name FROM names {} ORDER BY min(label) OVER (PARTITION BY package), package, follows, id
"""
_WITH_VARIANTS = "WHERE package IN (SELECT package FROM names WHERE follows)"


class StoreSnapshot(Struct, frozen=True):
    scratch: sqlite3.Connection
    """Its user may add tables."""
    states: Mapping[str, ZoneState]
    """Of each zone of the set."""
    now: float
    tables: TableHistory

    def packages(self, where: str = "") -> Iterator[list[Name]]:
        """In each, registered names first and oldest first."""
        decode = msgspec.json.Decoder(Name).decode
        names = (decode(row[0]) for row in self.scratch.execute(_IN_ORDER.format(where)))
        return (list(group) for _, group in groupby(names, attrgetter("package")))

    def zone_variants(self) -> Iterator[ZoneVariant]:
        for package in self.packages(_WITH_VARIANTS):
            yield from zone_variants(package, self.tables, self.now)

    def table_ids(self, zone: str) -> set[str]:
        """Those that the zone's names were registered under."""
        rows = self.scratch.execute("SELECT DISTINCT tables FROM names WHERE zone = ?", [zone])
        return {table for (tables,) in rows for table in msgspec.json.decode(tables)}


@contextmanager
def store_snapshot(
    repository: Repository, zone: str, report: Report, *, to_publish: bool = False
) -> Iterator[StoreSnapshot]:
    """Raises `RequestError`. Writers carry on meanwhile.

    A store in doubt is refused `to_publish`: it may have a variant whose holder has lost it.
    """

    def require_trust(zones: Iterable[str]) -> None:
        for each in zones:
            if (doubt := repository.trust.require(each).objection) and to_publish:
                cause = f"zone {each!r} may be wrong, so nothing is published: {doubt}"
                raise RequestError("unavailable", cause)

    # Before too, as a sync may end the doubt while the names are being copied.
    require_trust(repository.rollout.load(zone).members)
    with scratch_database() as scratch:
        copy = partial(_copy, repository, zone, scratch, report)
        states, now = repository.database.read_snapshot(copy)
        require_trust(states)
        # Only the names' own tables are asked, so none counts as today's.
        sets = TableSets(stored_sets(states.values()), {}, 0, ())
        tables = TableHistory(sets, repository.archive.load, repository.settings.activation_budget)
        yield StoreSnapshot(scratch, states, now, tables)


def _copy(
    repository: Repository,
    zone: str,
    scratch: sqlite3.Connection,
    report: Report,
    connection: Connection,
) -> tuple[dict[str, ZoneState], float]:
    def state_of(name: str) -> ZoneState:
        if (state := ZoneRows(connection, backend).load(name)) is None:
            raise ZoneError(name, "it has vanished from the store")
        return state

    backend, size = repository.database.backend, repository.settings.batch_size
    states = {name: state_of(name) for name in state_of(zone).members}
    now = connection.execute(select(backend.now)).scalar_one()
    with scratch_faults():
        # An earlier attempt may have lost its connection half way.
        scratch.execute("DROP TABLE IF EXISTS names")
        scratch.execute("CREATE TABLE names (zone, label, package, tables, follows, id, name)")
    for state in states.values():
        last = ""
        while page := repository.names.page(connection, state, last, size):
            rows = [
                (*n.id, n.package, n.tables, not n.is_registered, at, msgspec.json.encode(n))
                for at, n in page.items()
            ]
            with scratch_faults():
                scratch.executemany("INSERT INTO names VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            report.advance(len(rows), "read")
            last = rows[-1][1]
    return states, now
