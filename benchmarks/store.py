"""A zone check against ten times the names, and import time and memory at both sizes.

python -m benchmarks.store [NAMES], where NAMES is the larger size. PostgreSQL is a private server.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.measure import print_table, verdict
from benchmarks.words import tables_dir, words
from tests.support.postgres import MISSING, PostgresServer, find_programs
from worker.registry.bulk.columns import WRITTEN
from worker.service import Service
from worker.settings import load_settings

TABLES = ("de", "und-Latn")
WORDS = 20_000
HELD_SHARE = 0.2
"""Of the labels asked about. The rest are free, but for chance."""
REQUESTS = {1: 2000, 100: 100}
"""By the labels in one."""
ROUNDS = 10
CHECK_TARGET = 1.5
IMPORT_TARGET = 1.5
MEMORY_TARGET = 1.25

# A child's ru_maxrss starts from its parent's, which holds the words.
_IMPORT = """
import atexit, sys
from worker.cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
main()
"""


class Store(NamedTuple):
    names: int
    config: Path
    import_seconds: float
    import_megabytes: float
    command_seconds: float
    """The import with its start-up."""


class Cost(NamedTuple):
    """Microseconds for one request."""

    elapsed: float
    worker: float
    server: float


def compounds(vocabularies: Sequence[Sequence[str]], seed: int) -> Iterator[str]:
    """Two words of one language. One seed gives one sequence."""
    chance = random.Random(seed)
    while True:
        first, second = chance.choices(chance.choice(vocabularies), k=2)
        if len(first) + len(second) < 24:
            yield f"{first}-{second}"


def fill(folder: Path, url: str, names: Iterator[str], count: int) -> Store:
    folder.mkdir()
    config, listing = folder / "worker.toml", folder / "names.csv"
    config.write_text(
        f"[tables]\ndir = {json.dumps(str(tables_dir()))}\n"
        f"[zones.example]\ntables = {json.dumps(TABLES)}\nvariant_policy = 'same-registrant'\n"
        f"collision_tables = ['und-Cyrl']\n[store]\nurl = {json.dumps(url)}\ntimeout_seconds = 60\n"
    )
    with listing.open("w", encoding="utf-8") as file:
        file.write("label,registrar,registrant\n")
        file.writelines(f"{name},r{n % 50},c{n}\n" for n, name in enumerate(islice(names, count)))
    start_up, _ = run_import(config, empty_export(folder))
    seconds, megabytes = run_import(config, listing)
    return Store(count, config, max(seconds - start_up, 1e-3), megabytes, seconds)


def empty_export(folder: Path) -> Path:
    """The only file without names that an import takes. It shows the time to start."""
    (folder / "empty.csv").write_text(",".join(WRITTEN) + "\n")
    return folder / "empty.csv"


def run_import(config: Path, listing: Path) -> tuple[float, float]:
    command = [sys.executable, "-c", _IMPORT, "registry", "import", "-c", str(config), str(listing)]
    began = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    peak = next(line for line in done.stderr.splitlines() if line.startswith("VmHWM"))
    return time.perf_counter() - began, int(peak.split()[1]) * 1024 / 1e6


def cpu_seconds(pids: Sequence[int]) -> float:
    paths = [Path(f"/proc/{pid}/schedstat") for pid in pids]
    return sum(int(path.read_text().split()[0]) for path in paths if path.exists()) / 1e9


def time_requests(service: Service, bodies: Sequence[bytes], pids: Sequence[int]) -> Cost:
    before = time.perf_counter(), time.process_time(), cpu_seconds(pids)
    replies = [service.handle(body) for body in bodies]
    after = time.perf_counter(), time.process_time(), cpu_seconds(pids)
    if refused := next((reply for reply in replies if b'"available"' not in reply), None):
        sys.exit(refused.decode())
    spent = [(end - start) / len(bodies) * 1e6 for start, end in zip(before, after, strict=True)]
    return Cost(*spent)


def question(held: Sequence[str], free: Iterator[str], size: int, chance: random.Random) -> bytes:
    labels = [
        chance.choice(held) if chance.random() < HELD_SHARE else next(free) for _ in range(size)
    ]
    holder = {"registrar": "r1", "registrant": "newcomer"}
    return json.dumps({"op": "check", "zone": "example", "labels": labels} | holder).encode()


def measure_checks(
    stores: Sequence[Store], vocabularies: Sequence[Sequence[str]], pids: Callable[[], list[int]]
) -> Iterator[tuple[int, list[Cost]]]:
    """The stores take turns, so that a slow moment of the machine falls on both."""
    chance, free = random.Random(3743), compounds(vocabularies, seed=2)
    held = [list(islice(compounds(vocabularies, seed=1), store.names)) for store in stores]
    with ExitStack() as stack:
        services = [Service.from_settings(load_settings(store.config, {})) for store in stores]
        for service in services:
            service.start(background=False)
            stack.callback(service.close)
            time_requests(service, [question(held[0], free, 100, chance) for _ in range(10)], [])
        for size, requests in REQUESTS.items():
            rounds: list[list[Cost]] = [[] for _ in stores]
            for _ in range(ROUNDS):
                for service, names, costs in zip(services, held, rounds, strict=True):
                    bodies = [
                        question(names, free, size, chance) for _ in range(requests // ROUNDS)
                    ]
                    costs.append(time_requests(service, bodies, pids()))
            yield size, [Cost(*map(median, zip(*costs, strict=True))) for costs in rounds]


def report_import(database: str, small: Store, large: Store) -> None:
    each = [store.import_seconds / store.names * 1e6 for store in (small, large)]
    memory = [small.import_megabytes, large.import_megabytes]
    rows = [
        (what, f"{few:.0f}", f"{many:.0f}", f"{many / few:.2f}", most, verdict(many / few <= most))
        for what, (few, many), most in (
            ("µs a name", each, IMPORT_TARGET),
            ("peak MB", memory, MEMORY_TARGET),
        )
    ]
    header = ("", f"{small.names:,} names", f"{large.names:,} names", "ratio", "at most", "")
    print_table(f"Import into {database}", header, rows)


def report_checks(
    database: str, stores: Sequence[Store], results: Iterator[tuple[int, list[Cost]]]
) -> None:
    rows = []
    for size, (few, many) in results:
        ratio = many.elapsed / few.elapsed
        times = (f"{few.elapsed:.0f}", f"{many.elapsed:.0f}", f"{ratio:.2f}")
        cpu = (f"{many.worker:.0f}", f"{many.server:.0f}" if many.server else "-")
        rows.append((size, *times, verdict(ratio <= CHECK_TARGET), *cpu))
    sizes = [f"µs at {store.names:,}" for store in stores]
    header = (
        "labels",
        *sizes,
        "ratio",
        f"at most {CHECK_TARGET}",
        "worker CPU µs",
        "server CPU µs",
    )
    print_table(f"One zone check on {database}", header, rows)


def run(
    database: str,
    new_url: Callable[[], str],
    pids: Callable[[], list[int]],
    vocabularies: Sequence[Sequence[str]],
    most: int,
) -> None:
    with tempfile.TemporaryDirectory(prefix="lgr-bench-") as folder:
        stores = [
            fill(Path(folder) / str(count), new_url(), compounds(vocabularies, seed=1), count)
            for count in (most // 10, most)
        ]
        report_import(database, *stores)
        report_checks(database, stores, measure_checks(stores, vocabularies, pids))


def main() -> None:
    most = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    vocabularies = [words(table, WORDS) for table in TABLES]
    run("SQLite", lambda: "sqlite:///registry.db", list, vocabularies, most)
    if find_programs() is None:
        print(f"\n{MISSING}")
        return
    with PostgresServer(durable=True) as server:
        run("PostgreSQL", server.new_database, server.pids, vocabularies, most)


if __name__ == "__main__":
    main()
