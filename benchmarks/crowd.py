"""What many variants of one name, each with its own holder, cost an import and later checks.

python -m benchmarks.crowd
"""

import json
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.measure import print_table, verdict
from benchmarks.store.stores import fill
from tests.support.postgres import MISSING, PostgresServer, find_programs
from worker.service import Service
from worker.settings import load_settings

DOUBLINGS = (9, 12)
"""A crowd has two to this power of names."""
IMPORT_TARGET = 3
CHECKS = 200


def spellings(doublings: int, letters: Sequence[str]) -> list[str]:
    return ["a".join(("ü", *parts)) for parts in product(letters, repeat=doublings)]


def measure(url: str, names: Sequence[str]) -> tuple[float, float]:
    """Seconds for the whole command, and microseconds for a check of the last name."""
    with tempfile.TemporaryDirectory(prefix="lgr-bench-") as folder:
        store = fill(Path(folder) / "store", url, iter(names), len(names))
        with closing(Service.from_settings(load_settings(store.config, {}))) as service:
            service.start(background=False)
            body = json.dumps({"op": "check", "zone": "example", "labels": names[-1:]}).encode()
            times = []
            for _ in range(CHECKS):
                began = time.perf_counter()
                assert b'"available":false' in service.handle(body)
                times.append(time.perf_counter() - began)
    return store.command_seconds, median(times) * 1e6


def run(database: str, new_url: Callable[[], str]) -> None:
    rows = []
    for doublings in DOUBLINGS:
        apart, crowd = (
            measure(new_url(), spellings(doublings, letters)) for letters in ("bd", ("ß", "ss"))
        )
        ratio = crowd[0] / apart[0]
        imports = f"{apart[0]:.2f}", f"{crowd[0]:.2f}", f"{ratio:.2f}"
        checks = f"{apart[1]:.0f}", f"{crowd[1]:.0f}", f"{crowd[1] / apart[1]:.2f}"
        rows.append((2**doublings, *imports, verdict(ratio <= IMPORT_TARGET), *checks))
    imported = "import s, unrelated", "crowd", "ratio", f"at most {IMPORT_TARGET}"
    header = "names", *imported, "check µs, unrelated", "crowd", "ratio"
    print_table(f"Variants of one name on {database}", header, rows)


def main() -> None:
    run("SQLite", lambda: "sqlite:///registry.db")
    if find_programs() is None:
        print(f"\n{MISSING}")
        return
    with PostgresServer(durable=True) as server:
        run("PostgreSQL", server.new_database)


if __name__ == "__main__":
    main()
