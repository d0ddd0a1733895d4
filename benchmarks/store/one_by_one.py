"""Requests over `lgr worker --stdio`, each sent when the last is answered."""

import json
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path

import lgr_engine
from benchmarks.measure import ratio_cells
from benchmarks.store.bare import bare_store
from benchmarks.store.stores import HOLDER, Store, asked_labels, new_names, table_check, zone_check
from benchmarks.words import tables_dir, words
from lgr_engine.idna2008 import to_a_label
from tests.support import LGR, ROOT

REFUSAL_TARGET = 4
REGISTER_TARGET = 2
ROUNDS = 40
CHECKS = 250
WRITES = 25
"""In one round."""


class Pipe:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        assert process.stdout
        self._requests, self._replies = process.stdin, process.stdout

    def seconds_each(self, bodies: Iterable[bytes], expected: bytes) -> float:
        lines, replies = [body + b"\n" for body in bodies], []
        began = time.perf_counter()
        for line in lines:
            self._requests.write(line)
            self._requests.flush()
            replies.append(self._replies.readline())
        seconds = time.perf_counter() - began
        if wrong := [reply for reply in replies if expected not in reply]:
            sys.exit(f"expected {expected.decode()}: {wrong[0].decode()}")
        return seconds / len(lines)

    def table_checks(self, labels: Iterator[str]) -> float:
        return self.seconds_each(map(table_check, islice(labels, CHECKS)), b'"disposition"')


@contextmanager
def _worker(config: Path) -> Iterator[Pipe]:
    command = [*LGR, "worker", "--stdio", "--config", str(config)]
    pipe, quiet = subprocess.PIPE, {"LGR_LOG_LEVEL": "error"}
    with subprocess.Popen(command, cwd=ROOT, env=quiet, stdin=pipe, stdout=pipe) as process:
        yield Pipe(process)


def _in_turns(rounds: Iterable[tuple[float, float]], most: float | None) -> list[str]:
    """The first tenth of the rounds only warms up."""
    ours, base = zip(*list(rounds)[ROUNDS // 10 :], strict=True)
    return ratio_cells(ours, base, most)


def checks(store: Store, held_share: float) -> list[str]:
    labels = asked_labels(store, held_share)
    with _worker(store.config) as pipe:
        rounds = (
            (
                pipe.seconds_each(map(zone_check, islice(labels, CHECKS)), b'"available"'),
                pipe.table_checks(labels),
            )
            for _ in range(ROUNDS)
        )
        return _in_turns(rounds, None)


def _refused_labels(paths: list[Path]) -> Iterator[str]:
    """Words with an ending in another script, and in one that no table has."""
    tables = [lgr_engine.load(path) for path in paths]
    starts = [word for table in ("de", "und-Cyrl", "und-Deva", "zh") for word in words(table, 500)]
    endings = cycle(["жук", "über", "\u13a0\u13a1", "λόγος", "ไทย"])
    for label in map(str.__add__, starts, endings):
        if to_a_label(label) and all(t.check(label).disposition == "invalid" for t in tables):
            yield label


def refusals(store: Store) -> list[str]:
    """In a second zone of the store, which has every table."""
    paths = sorted(tables_dir().glob("*.xml"))
    config = store.config.with_name("all.toml")
    zone = f"[zones.all]\ntables = {json.dumps([path.stem for path in paths])}\n"
    config.write_text(store.config.read_text() + zone)
    labels = asked_labels(store)
    refused = cycle([zone_check(label, zone="all") for label in _refused_labels(paths)])
    with _worker(config) as pipe:
        pipe.seconds_each([zone_check("first", zone="all")], b'"available":true')
        rounds = (
            (pipe.seconds_each(islice(refused, CHECKS), b'"invalid"'), pipe.table_checks(labels))
            for _ in range(ROUNDS)
        )
        return _in_turns(rounds, REFUSAL_TARGET)


def _register(label: str) -> bytes:
    """With an id, so that its reply is stored too."""
    request = {"id": label, "op": "register", "zone": "example", "label": label}
    return json.dumps(request | HOLDER).encode()


def registrations(store: Store) -> list[str]:
    labels, names = asked_labels(store), new_names()
    with _worker(store.config) as pipe, bare_store(store) as bare:

        def one_round() -> tuple[float, float]:
            ours = pipe.seconds_each(map(_register, islice(names, WRITES)), b'"package"')
            inserts = bare.seconds_to_insert(islice(names, WRITES))
            return ours, pipe.table_checks(labels) + inserts / WRITES

        return _in_turns((one_round() for _ in range(ROUNDS)), REGISTER_TARGET)
