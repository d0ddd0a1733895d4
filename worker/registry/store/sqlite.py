"""SQLite: one writer at a time, and readers that never wait."""

import sqlite3
import threading
import time
from collections.abc import Collection, Iterator, Sequence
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
    Table,
    bindparam,
    func,
    literal_column,
    select,
    text,
)

from worker.registry.store.backend import Inserter, Row
from worker.registry.store.driver import PoolBusyError, Statement
from worker.registry.store.schema import keys, names, zones
from worker.registry.store.sqlite_file import SQLiteFile

_GAP_SECONDS = 0.01
_BEGIN = Statement(text("BEGIN IMMEDIATE"))


class SQLite:
    dialect = "sqlite://"
    error: type[Exception] = sqlite3.Error
    now: ColumnElement[float] = literal_column("(julianday('now') - 2440587.5) * 86400", Double)
    standby: ColumnElement[bool] = literal_column("0")
    instance: ColumnElement[Any] = bindparam("replacements")

    def __init__(self, path: Path, timeout: float, *, create: bool) -> None:
        self._file = file = SQLiteFile(path, timeout, create=create)
        self.in_use: AbstractContextManager[None] = file
        self.confirm_write = file.confirm_write
        self._timeout = timeout
        self._writer = threading.Lock()
        self._series_resumes = 0.0

    @property
    def replacements(self) -> int:
        return self._file.replacements

    def connect(self) -> sqlite3.Connection:
        return self._file.connect()

    def close(self) -> None:
        self._file.close()

    def begin(self, connection: Connection) -> None:
        _BEGIN.run(connection)

    def begin_snapshot(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    @contextmanager
    def turn(self, *, in_series: bool) -> Iterator[None]:
        # SQLite's own waiting is polling, in which one writer can lose for ever.
        if in_series:
            time.sleep(max(0.0, self._series_resumes - time.monotonic()))
        if not self._writer.acquire(timeout=self._timeout):
            raise PoolBusyError("too many writes are waiting")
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
        connection.connection.cursor().execute(f"PRAGMA user_version = {serial % 2**31}")

    def damage(self, connection: Connection) -> str | None:
        finding = str(connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar())
        return None if finding == "ok" else finding.splitlines()[-1]

    def lock(self, connection: Connection, scope: str, part: int | None = None) -> None:
        """BEGIN IMMEDIATE has locked everything."""

    def join_names(self, kind: type) -> tuple[FromClause, FromClause]:
        has_key = self.is_among(keys.c.key_digest, "digests", kind)
        wanted = (keys.c.key_map == zones.c.key_map) & has_key
        return zones.outerjoin(keys, wanted).outerjoin(names, names.c.id == keys.c.name), names

    def numbers(self, values: Collection[int]) -> object:
        # Unpacking a list costs half as much as all the rest of the query for a label.
        return next(iter(values)) if len(values) == 1 else str(list(values))

    def is_among(self, column: Column[int], parameter: str, kind: type) -> ColumnElement[bool]:
        if kind is int:
            return column == bindparam(parameter)
        listed = func.json_each(bindparam(parameter)).table_valued("value")
        return column.in_(select(listed.c.value))

    def inserter(self, insert: Insert, fields: Sequence[Column[Any]], row: Row = dict) -> Inserter:
        given = {field.name: bindparam(f"given_{field.name}", type_=field.type) for field in fields}
        statement = insert.values(dict(row(**given))).inline()
        return Statement(statement, *(each.key for each in given.values())).run_each

    def insert_new(self, table: Table) -> Insert:
        return table.insert().prefix_with("OR IGNORE")
