"""The names of a zone's set as they were at one instant, copied to the local disk.

The store's transaction ends with the copying, so a slow reader of the output holds nothing there.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from operator import attrgetter

import msgspec
from msgspec import Struct

from lgr_client.errors import RequestError
from worker.registry.bulk.job import Report, scratch_database, scratch_faults
from worker.registry.policy.names import Name
from worker.registry.policy.publishing import ZoneVariant, zone_variants
from worker.registry.policy.table_history import TableHistory, TableSets
from worker.registry.registry import Registry
from worker.registry.store.transaction import Transaction
from worker.registry.store.trust import ZoneError
from worker.registry.store.zone_rows import ZoneState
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
    registry: Registry, zone: str, report: Report, *, to_publish: bool = False
) -> Iterator[StoreSnapshot]:
    """Raises `RequestError`. Writers carry on meanwhile.

    A store in doubt is refused `to_publish`: it may have a variant whose holder has lost it.
    """

    def require_trust(zones: Iterable[str]) -> None:
        for each in zones:
            if (doubt := registry.objection(each)) and to_publish:
                cause = f"zone {each!r} may be wrong, so nothing is published: {doubt}"
                raise RequestError("unavailable", cause)

    # Before too, as a sync may end the doubt while the names are being copied.
    require_trust(registry.members(zone))
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE names (zone, label, package, tables, follows, id, name)")
        with registry.store.transaction("snapshot") as txn:
            states = {name: _state(txn, name) for name in _state(txn, zone).members}
            now = txn.now()
            for state in states.values():
                _copy(txn, state, registry.settings.batch_size, scratch, report)
        require_trust(states)
        # Only the names' own tables are asked, so none counts as today's.
        sets = TableSets(stored_sets(states.values()), {}, 0, ())
        tables = TableHistory(sets, registry.archive.load, registry.settings.activation_budget)
        yield StoreSnapshot(scratch, states, now, tables)


def _state(txn: Transaction, zone: str) -> ZoneState:
    if (state := txn.zones.load(zone)) is None:
        raise ZoneError(zone, "it has vanished from the store")
    return state


def _copy(
    txn: Transaction, state: ZoneState, size: int, scratch: sqlite3.Connection, report: Report
) -> None:
    last = ""
    while page := txn.names.page(state, last, size):
        rows = [
            (*n.id, n.package, n.tables, not n.is_registered, at, msgspec.json.encode(n))
            for at, n in page.items()
        ]
        with scratch_faults():
            scratch.executemany("INSERT INTO names VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
        report.advance(len(rows), "read")
        last = rows[-1][1]
