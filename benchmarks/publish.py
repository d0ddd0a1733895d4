"""Time and memory of `lgr registry publish` and `export` as the zone grows tenfold.

python -m benchmarks.publish
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

import dns.zone

from benchmarks.measure import print_table
from benchmarks.store.stores import fill, held_names, run_registry
from tests.support.postgres import MISSING, PostgresServer, find_programs
from worker.label_files.delegations import open_zone_file
from worker.registry.policy.names import a_label
from worker.registry.registry import Registry
from worker.settings import load_settings

SIZES = (100_000, 1_000_000)
READ_NAMES = 20_000

# Activating them one by one would take an hour. Publishing does not ask if they are true variants.
_EVERY_TENTH_FOLLOWS = """
    UPDATE lgr_names SET (parent, package) =
        (SELECT label, package FROM lgr_names AS earlier WHERE earlier.id = lgr_names.id - 1)
    WHERE id / 10 * 10 = id AND id - 1 IN (SELECT id FROM lgr_names)
"""


def zone_lines(labels: Iterator[str]) -> Iterator[str]:
    yield "$ORIGIN example.\n$TTL 3600\n@ SOA ns.nic.test. dns.nic.test. 1 2h 1h 2w 5m\n"
    yield "@ NS ns.nic.test.\n"
    for number, label in enumerate(labels):
        yield "".join(f"{a_label(label)} NS ns{n}.host{number % 50}.test.\n" for n in (1, 2))


def measure(url: str, size: int) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory(prefix="lgr-bench-") as name:
        config = fill(Path(name) / "store", url, held_names(), size).config
        with closing(Registry(load_settings(config, {}))) as registry:
            with registry.store.transaction("write") as txn:
                txn.sql.connection.exec_driver_sql(_EVERY_TENTH_FOLLOWS)
            registered = (n.label for n in registry.all_names("example") if n.is_registered)
            with (zone := Path(name) / "example.zone").open("w") as file:
                file.writelines(zone_lines(registered))
        return {
            "publish dns": run_registry(config, "publish", "dns", zone),
            "publish escrow": run_registry(config, "publish", "escrow"),
            "export": run_registry(config, "export"),
        }


def growth(database: str, new_url: Callable[[], str]) -> None:
    small, large = (measure(new_url(), size) for size in SIZES)
    rows = [
        (command, f"{seconds:.0f}", f"{megabytes:.0f}", f"{megabytes / small[command][1]:.2f}")
        for command, (seconds, megabytes) in large.items()
    ]
    header = "command", "seconds", "peak MB", f"memory against {SIZES[0]:,} names"
    print_table(f"{SIZES[1]:,} names on {database}", header, rows)


def readers() -> None:
    with tempfile.NamedTemporaryFile("w", prefix="lgr-bench-") as file:
        file.writelines(zone_lines(islice(held_names(), READ_NAMES)))
        file.flush()
        began = time.process_time()
        with open_zone_file(file.name, ["example"], None) as zone:
            records = sum(1 for _ in zone.records)
        between = time.process_time()
        dns.zone.from_file(file.name)
        ours, theirs = between - began, time.process_time() - between
    row = f"{ours / records * 1e6:.1f}", f"{theirs / records * 1e6:.1f}", f"{theirs / ours:.0f}"
    print_table("Reading a zone file", ("µs a record", "dnspython", "times as fast"), [row])


def main() -> None:
    readers()
    growth("SQLite", lambda: "sqlite:///registry.db")
    if find_programs() is None:
        print(f"\n{MISSING}")
        return
    with PostgresServer() as server:
        growth("PostgreSQL", server.new_database)


if __name__ == "__main__":
    main()
