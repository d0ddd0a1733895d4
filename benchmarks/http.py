"""Checks over HTTP against an empty route, behind listings of variants, and beside lgr_server.

python -m benchmarks.http

The load comes from wrk. `BENCH_LGR_SERVER` is the command that starts gbxyz/lgr_server.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from statistics import median
from typing import NamedTuple
from urllib.parse import quote

from benchmarks.measure import cpu_seconds, print_table, verdict
from benchmarks.store.stores import compounds, fill, held_names
from benchmarks.words import tables_dir, words
from tests.support import free_port
from tests.support.http_server import ServerProcess, Web

TARGET = 0.7
ROUNDS = 31
CONNECTIONS = 32
LISTERS = 8
NAMES = 100_000
WORDS = 20_000
SET = "second-level-reference"

# Every route cycles through ready-made requests, so that wrk's own work is the same for each.
_SCRIPT = """
local requests, last = {}, 0
function init(args)
    for line in io.lines(args[1]) do
        local method, path, body = line:match("(%S+) (%S+) (.*)")
        requests[#requests + 1] = wrk.format(method, path, nil, body ~= "" and body or nil)
    end
end
function request()
    last = last % #requests + 1
    return requests[last]
end
function done(summary, latency)
    local errors = summary.errors
    print(summary.requests / summary.duration * 1e6, latency:percentile(50) / 1e3,
        latency:percentile(99) / 1e3, errors.status + errors.connect + errors.timeout)
end
"""


class Run(NamedTuple):
    rate: float
    p50_ms: float
    p99_ms: float


class Load:
    def __init__(self, folder: Path, name: str, lines: Sequence[str]) -> None:
        self._script, self._requests = folder / "wrk.lua", folder / f"{name}.txt"
        self._script.write_text(_SCRIPT)
        self._requests.write_text("".join(f"{line}\n" for line in lines), "utf-8")

    def command(self, web: Web, connections: int, seconds: int) -> list[str]:
        options = f"-t1 -c{connections} -d{seconds} --timeout 60 -s".split()
        return ["wrk", *options, str(self._script), web.url(), "--", str(self._requests)]

    def run(self, web: Web, connections: int = CONNECTIONS, seconds: int = 1) -> Run:
        output = subprocess.check_output(self.command(web, connections, seconds), text=True)
        *figures, errors = map(float, output.splitlines()[-1].split())
        assert not errors, output
        return Run(*figures)


def posts(labels: Sequence[str], op: str = "check", **fields: object) -> list[str]:
    bodies = ({"op": op, "labels": [label], **fields} for label in labels)
    return [f"POST /v1/requests {json.dumps(body, ensure_ascii=False)}" for body in bodies]


@contextmanager
def serving(config: Path) -> Iterator[Web]:
    with ServerProcess(config) as server:
        web, busy = server.web(), 1.0
        while busy > 0.05:  # It compiles the tables outside its zones in the background.
            before = cpu_seconds([server.process.pid])
            time.sleep(1)
            busy = cpu_seconds([server.process.pid]) - before
        yield web


def against_empty_route(folder: Path, web: Web, checks: dict[str, Load]) -> None:
    empty, rows = Load(folder, "empty", ["GET /heartbeat "]), []
    for name, load in checks.items():
        load.run(web)
        pairs = [(load.run(web).rate, empty.run(web).rate) for _ in range(ROUNDS)]
        ratio = median(ours / base for ours, base in pairs)
        rates = (f"{median(each):,.0f}" for each in zip(*pairs, strict=True))
        rows.append((name, *rates, f"{ratio:.0%}", verdict(ratio >= TARGET)))
    header = "one label", "requests/s", "the empty route", "ratio", f"at least {TARGET:.0%}"
    print_table(f"Checks over HTTP, {CONNECTIONS} connections", header, rows)


def behind_listings(folder: Path, web: Web, checks: dict[str, Load]) -> None:
    listing = Load(folder, "list", posts(["a" * 20], "variants", table="und-Latn", limit=100_000))
    alone = {name: load.run(web, 1) for name, load in checks.items()}
    one = listing.run(web, 1, 3)
    with subprocess.Popen(listing.command(web, LISTERS, 60), stdout=subprocess.DEVNULL) as listers:
        time.sleep(1)
        behind = {name: load.run(web, 1, 5) for name, load in checks.items()}
        assert listers.poll() is None
        listers.terminate()
    rows = [
        (name, f"{alone[name].p50_ms:.2f}", f"{run.p50_ms:.2f}", f"{run.p99_ms:.1f}", share)
        for name, run in behind.items()
        for share in [f"{run.p99_ms / one.p50_ms:.1%}"]
    ]
    header = "one label", "alone, p50 ms", "behind, p50 ms", "p99 ms", "p99, of one listing"
    title = f"Checks behind {LISTERS} clients that list variants for {one.p50_ms:.0f} ms each"
    print_table(title, header, rows)


def beside_lgr_server(folder: Path, command: str, labels: Sequence[str]) -> None:
    shutil.copytree(tables_dir(), folder / "sets" / SET)
    (config := folder / "sets.toml").write_text('[tables]\ndir = "sets"\n')
    load = Load(folder, "paths", [f"GET /{SET}/de/{quote(label)} " for label in labels])
    peer = Web(free_port())
    variables = {"LGR_SERVER_ADDR": "127.0.0.1", "LGR_SERVER_PORT": str(peer.port)}
    with ExitStack() as stack:
        process = subprocess.Popen(
            shlex.split(command),
            env=os.environ | variables,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        stack.enter_context(process)
        stack.callback(process.terminate)
        web = stack.enter_context(serving(config))
        for _ in range(600):
            with suppress(ConnectionError):
                peer.get("/heartbeat")
                break
            time.sleep(0.1)
        pairs = [(load.run(web, 4).rate, load.run(peer, 4, 4).rate) for _ in range(3)]
    ratio = median(ours / theirs for ours, theirs in pairs)
    rates = (f"{median(each):,.0f}" for each in zip(*pairs, strict=True))
    header = "requests/s", "lgr_server", "times as fast"
    print_table("GET /SET/de/LABEL, 4 connections", header, [(*rates, f"{ratio:,.0f}")])


def main() -> None:
    if shutil.which("wrk") is None:
        sys.exit("this needs wrk: sudo apt-get install wrk")
    german = words("de", WORDS)
    with tempfile.TemporaryDirectory(prefix="lgr-bench-") as name:
        folder = Path(name)
        store = fill(folder / "store", "sqlite:///registry.db", held_names(), NAMES)
        free, held = (list(islice(each, WORDS)) for each in (compounds(2), held_names()))
        asked = [held[n] if n % 5 == 0 else free[n] for n in range(WORDS)]
        checks = {
            "under a table": Load(folder, "table", posts(german, table="de")),
            "in a zone, on SQLite": Load(folder, "zone", posts(asked, zone="example")),
        }
        with serving(store.config) as web:
            against_empty_route(folder, web, checks)
            behind_listings(folder, web, checks)
        if command := os.environ.get("BENCH_LGR_SERVER"):
            beside_lgr_server(folder, command, german)
        else:
            print("\nlgr_server is not measured: BENCH_LGR_SERVER is not set")


if __name__ == "__main__":
    main()
