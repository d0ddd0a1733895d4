"""The least that holding a name can cost: its row and its key's, through the bare driver."""

import random
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from typing import Any

import psycopg

from benchmarks.store.stores import Store
from worker.registry.store.sqlite_file import SESSION
from worker.settings import load_settings

_NAME = (
    "INSERT INTO lgr_names (zone, label, package, table_set, tables, registrar, registrant, state,"
    " changed_at) VALUES (1, ?, ?, 1, '[\"de\"]', ?, ?, 'active', ?)"
)
_KEY = "INSERT INTO lgr_keys (key_map, key_digest, name) VALUES (1, ?, ?)"


class BareStore:
    def __init__(self, connection: Any, placeholder: str) -> None:
        self._cursor = connection.cursor()
        self._name, self._key = (each.replace("?", placeholder) for each in (_NAME, _KEY))

    def seconds_to_insert(self, labels: Iterable[str]) -> float:
        """Each in a durable transaction of its own."""
        rows, execute = [(row, _digest()) for row in _names(labels)], self._cursor.execute
        began = time.perf_counter()
        for row, digest in rows:
            execute("BEGIN")
            ((name,),) = execute(f"{self._name} RETURNING id", row).fetchall()
            execute(self._key, (digest, name))
            execute("COMMIT")
        return time.perf_counter() - began

    def seconds_to_fill(self, labels: Iterable[str], size: int) -> float:
        """An empty store, as an import does: in the order of the keys, `size` to a transaction."""
        names = _names(labels)
        keys = list(zip(sorted(_digest() for _ in names), count(1), strict=False))
        began = time.perf_counter()
        for start in range(0, len(names), size):
            self._cursor.execute("BEGIN")
            self._cursor.executemany(self._name, names[start : start + size])
            self._cursor.executemany(self._key, keys[start : start + size])
            self._cursor.execute("COMMIT")
        return time.perf_counter() - began


def _names(labels: Iterable[str]) -> list[tuple[object, ...]]:
    return [
        (label, random.randbytes(8).hex(), f"r{number % 50}", f"c{number}", time.time())
        for number, label in enumerate(labels)
    ]


def _digest() -> int:
    return random.getrandbits(64) - 2**63


@contextmanager
def bare_store(store: Store) -> Iterator[BareStore]:
    settings = load_settings(store.config, {}).store.anchored(store.config.parent)
    if settings.sqlite_path is None:
        with psycopg.connect(settings.url.reveal(), autocommit=True) as connection:
            yield BareStore(connection, "%s")
        return
    with closing(sqlite3.connect(settings.sqlite_path, isolation_level=None)) as file:
        file.executescript(SESSION)
        yield BareStore(file, "?")
