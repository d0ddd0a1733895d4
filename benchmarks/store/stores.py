"""Stores that are filled by `lgr registry import`, and the questions to ask of them."""

import json
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from benchmarks.words import tables_dir, words
from worker.registry.bulk.exporting import WRITTEN

TABLES = ("de", "und-Latn")
WORDS = 20_000
HELD_SHARE = 0.2
"""Of the labels asked about. The rest are free, but for chance."""
HOLDER = {"registrar": "r1", "registrant": "newcomer"}

# A child's ru_maxrss starts from its parent's, which holds the words.
_COMMAND = """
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


@cache
def _vocabularies() -> list[list[str]]:
    return [words(table, WORDS) for table in TABLES]


def compounds(seed: int) -> Iterator[str]:
    """Two words of one language. One seed gives one sequence."""
    chance = random.Random(seed)
    while True:
        first, second = chance.choices(chance.choice(_vocabularies()), k=2)
        if len(first) + len(second) < 24:
            yield f"{first}-{second}"


def held_names() -> Iterator[str]:
    return compounds(seed=1)


def new_names() -> Iterator[str]:
    """No two calls give the same, and no store has them or a variant of them."""
    mark = random.randrange(10**6)
    return (f"{name}{mark:06}{number}" for number, name in enumerate(compounds(seed=3)))


def asked_labels(store: Store, held_share: float = HELD_SHARE) -> Iterator[str]:
    chance, free = random.Random(3743), compounds(seed=2)
    held = list(islice(held_names(), store.names))
    while True:
        yield chance.choice(held) if chance.random() < held_share else next(free)


def table_check(*labels: str) -> bytes:
    """Under the table that accepts the words of both languages."""
    return json.dumps({"op": "check", "table": TABLES[1], "labels": labels}).encode()


def zone_check(*labels: str, zone: str = "example") -> bytes:
    return json.dumps({"op": "check", "zone": zone, "labels": labels} | HOLDER).encode()


def empty(folder: Path, url: str) -> Store:
    """Its import is of the only file without names that is taken, and shows the time to start."""
    folder.mkdir()
    config, listing = folder / "worker.toml", folder / "empty.csv"
    config.write_text(
        f"[tables]\ndir = {json.dumps(str(tables_dir()))}\n"
        f"[zones.example]\ntables = {json.dumps(TABLES)}\nvariant_policy = 'same-registrant'\n"
        f"collision_tables = ['und-Cyrl']\n[store]\nurl = {json.dumps(url)}\ntimeout_seconds = 60\n"
    )
    listing.write_text(",".join(WRITTEN) + "\n")
    seconds, megabytes = run_registry(config, "import", listing)
    return Store(0, config, 0, megabytes, seconds)


def fill(folder: Path, url: str, names: Iterator[str], count: int) -> Store:
    before, listing = empty(folder, url), folder / "names.csv"
    with listing.open("w", encoding="utf-8") as file:
        file.write("label,registrar,registrant\n")
        file.writelines(f"{name},r{n % 50},c{n}\n" for n, name in enumerate(islice(names, count)))
    seconds, megabytes = run_registry(before.config, "import", listing)
    without_start = max(seconds - before.command_seconds, 1e-3)
    return Store(count, before.config, without_start, megabytes, seconds)


def run_registry(config: Path, *arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of an `lgr registry` command."""
    command = [sys.executable, "-c", _COMMAND, "registry", *map(str, arguments), "-c", str(config)]
    began = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    peak = next(line for line in done.stderr.splitlines() if line.startswith("VmHWM"))
    return time.perf_counter() - began, int(peak.split()[1]) * 1024 / 1e6
