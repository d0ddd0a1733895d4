"""python -m benchmarks.store [NAMES], where NAMES is the larger of two sizes.

PostgreSQL and RabbitMQ are private servers.
"""

import asyncio
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from benchmarks.measure import print_table, ratio_cells
from benchmarks.store import epp, growth, in_flight, one_by_one
from benchmarks.store.bare import bare_store
from benchmarks.store.stores import HELD_SHARE, Store, empty, fill, held_names
from tests.support import postgres, rabbitmq
from worker.settings.store import StoreSettings

IMPORT_TARGET = 6


@contextmanager
def filled(database: str, new_url: Callable[[], str], most: int) -> Iterator[list[Store]]:
    """Each import is followed at once by the bare inserts that it is compared with."""
    with tempfile.TemporaryDirectory(prefix="lgr-bench-") as folder:
        stores, rows = [], []
        for count in (most // 10, most):
            other = empty(Path(folder) / f"bare{count}", new_url())
            stores.append(fill(Path(folder) / str(count), new_url(), held_names(), count))
            ours, bare = stores[-1].import_seconds, bare_import_seconds(other, count)
            rows.append([f"{count:,}", *ratio_cells([ours / count], [bare / count], IMPORT_TARGET)])
        header = "names", "import, µs a name", "executemany", "ratio", "at most"
        print_table(f"Import into {database}, against bare inserts", header, rows)
        growth.report_import(database, *stores)
        yield stores


def bare_import_seconds(store: Store, count: int) -> float:
    labels = dict.fromkeys(islice(held_names(), count))
    with bare_store(store) as bare:
        return bare.seconds_to_fill(labels, StoreSettings().batch_size)


def report_one_by_one(
    database: str, stores: Sequence[Store], works: dict[str, Callable[[Store], list[str]]]
) -> None:
    rows = ([name, f"{s.names:,}", *work(s)] for name, work in works.items() for s in stores)
    header = "work", "names", "µs", "against, µs", "ratio", "at most"
    print_table(f"One at a time over --stdio, on {database}", header, rows)


def on_sqlite(most: int) -> None:
    with filled("SQLite", lambda: "sqlite:///registry.db", most) as stores:
        growth.report_checks("SQLite", stores, growth.measure_checks(stores, list))
        works: dict[str, Callable[[Store], list[str]]] = {
            "check, a fifth held": lambda store: one_by_one.checks(store, HELD_SHARE),
            "check, none held": lambda store: one_by_one.checks(store, 0),
            "check, all held": lambda store: one_by_one.checks(store, 1),
            "refused by every table": one_by_one.refusals,
            "register": one_by_one.registrations,
        }
        report_one_by_one("SQLite", stores, works)


def on_postgresql(server: postgres.PostgresServer, most: int) -> None:
    with filled("PostgreSQL", server.new_database, most) as stores:
        server.sql("CHECKPOINT")  # Else the imports' pages are written during the measurements.
        growth.report_checks("PostgreSQL", stores, growth.measure_checks(stores, server.pids))
        report_one_by_one("PostgreSQL", stores, {"register": one_by_one.registrations})
        if rabbitmq.find_scripts() is None:
            sys.exit(rabbitmq.MISSING)
        with rabbitmq.RabbitNode() as node:
            rows = (
                [f"{store.names:,}", *asyncio.run(in_flight.checks(store, node, server.pids))]
                for store in stores
            )
            title = f"Through RabbitMQ and PostgreSQL, {in_flight.IN_FLIGHT} in flight"
            print_table(title, ("names", *in_flight.COLUMNS), rows)
            for store in stores:
                times = asyncio.run(epp.commands(store, node, server.pids))
                print_table(f"The EPP proxy, at {store.names:,} names", epp.COLUMNS, times)


def main() -> None:
    most = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    on_sqlite(most)
    if postgres.find_programs() is None:
        sys.exit(postgres.MISSING)
    with postgres.PostgresServer(durable=True) as server:
        on_postgresql(server, most)


if __name__ == "__main__":
    main()
