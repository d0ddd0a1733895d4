"""SQLite: one writer at a time, and readers that never wait."""

import json
import sqlite3
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Double,
    FromClause,
    Insert,
    Integer,
    Table,
    bindparam,
    func,
    literal_column,
    select,
)

from worker.registry.store.schema import keys, names, zones
from worker.registry.store.sqlite_file import SQLiteFile

_GAP_SECONDS = 0.01


class SQLite:
    dialect = "sqlite://"
    begin = "BEGIN IMMEDIATE"
    error: type[Exception] = sqlite3.Error
    now: ColumnElement[float] = literal_column("(julianday('now') - 2440587.5) * 86400", Double)
    standby: ColumnElement[bool] = literal_column("0")

    def __init__(self, path: Path, timeout: float, *, create: bool) -> None:
        self._file = file = SQLiteFile(path, timeout, create=create)
        self.instance: ColumnElement[Any] = bindparam(
            "instance", type_=Integer, callable_=lambda: file.replacements
        )
        self._timeout = timeout
        self._writer = threading.Lock()
        self._series_resumes = 0.0

    def connect(self) -> sqlite3.Connection:
        return self._file.connect()

    def close(self) -> None:
        self._file.close()

    def in_use(self, *, writing: bool) -> AbstractContextManager[None]:
        return self._file.in_use(writing=writing)

    @contextmanager
    def turn(self, *, in_series: bool) -> Iterator[None]:
        # SQLite's own waiting is polling, in which one writer can lose for ever.
        if in_series:
            time.sleep(max(0.0, self._series_resumes - time.monotonic()))
        if not self._writer.acquire(timeout=self._timeout):
            raise TimeoutError
        try:
            yield
        finally:
            if in_series:
                self._series_resumes = time.monotonic() + _GAP_SECONDS
            self._writer.release()

    def is_hang(self, error: BaseException) -> bool:
        return False

    def wait_without_limit(self, connection: Connection) -> None:
        """Only the wait for another writer is limited, and that stays so."""

    def note_serial(self, connection: Connection, serial: int) -> None:
        """In the file's header, by which `SQLiteFile` tells an old copy from a checkpoint."""
        connection.exec_driver_sql(f"PRAGMA user_version = {serial % 2**31}")

    def damage(self, connection: Connection) -> str | None:
        finding = str(connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar())
        return None if finding == "ok" else finding.splitlines()[-1]

    def lock(self, connection: Connection, scope: str, part: int | None = None) -> None:
        """BEGIN IMMEDIATE has locked everything."""

    def join_names(self) -> tuple[FromClause, FromClause]:
        wanted = (keys.c.key_map == zones.c.key_map) & self.is_among(keys.c.key_digest, "digests")
        return zones.outerjoin(keys, wanted).outerjoin(names, names.c.id == keys.c.name), names

    def numbers(self, values: Collection[int]) -> object:
        return json.dumps(list(values))

    def is_among(self, column: Column[int], parameter: str) -> ColumnElement[bool]:
        listed = func.json_each(bindparam(parameter)).table_valued("value")
        return column.in_(select(listed.c.value))

    def records(self, *columns: Column[Any]) -> FromClause:
        listed = func.json_each(bindparam("records")).table_valued("value")
        fields = [func.json_extract(listed.c.value, f"$.{c.name}").label(c.name) for c in columns]
        return select(*fields).subquery()

    def insert_new(self, table: Table) -> Insert:
        return table.insert().prefix_with("OR IGNORE")
