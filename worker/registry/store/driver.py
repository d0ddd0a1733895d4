"""Statements and connections that go past SQLAlchemy, where it costs more than the query.

SQLAlchemy compiles a statement once, and the driver then runs it alone. Values pass as the driver
takes and gives them, so a boolean from SQLite is a number.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from operator import itemgetter
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeAlias, cast

from sqlalchemy import ClauseElement, Connection, Engine
from sqlalchemy.sql.compiler import SQLCompiler

_Arrange: TypeAlias = Callable[[Sequence[object]], object]


class _Prepared(NamedTuple):
    cursor: Any
    text: str
    arrange: _Arrange


class Statement:
    """Its methods take one value for each of the named parameters, in that order."""

    def __init__(self, element: ClauseElement, *parameters: str) -> None:
        self._element = element
        self._parameters = parameters

    def rows(self, connection: Connection, *values: object) -> list[Any]:
        cursor, text, arrange = connection.info.get(self) or self._prepare(connection)
        rows: list[Any] = cursor.execute(text, arrange(values)).fetchall()
        return rows

    def run(self, connection: Connection, *values: object) -> None:
        cursor, text, arrange = connection.info.get(self) or self._prepare(connection)
        cursor.execute(text, arrange(values))

    def run_each(self, connection: Connection, values: Iterable[Sequence[object]]) -> None:
        _, text, arrange = connection.info.get(self) or self._prepare(connection)
        # SQLite's cursor holds on to this statement, which would keep a replaced file open.
        cursor: Any
        with closing(connection.connection.cursor()) as cursor:
            cursor.executemany(text, map(arrange, values))

    def _prepare(self, connection: Connection) -> _Prepared:
        compiled = cast(SQLCompiler, self._element.compile(dialect=connection.dialect))
        arrange = _arranging(compiled, self._parameters)
        prepared = _Prepared(connection.connection.cursor(), str(compiled), arrange)
        connection.info[self] = prepared
        return prepared


def close_cursors(connection: Connection) -> None:
    """SQLite's cursor holds on to a statement that failed, and so keeps a replaced file open."""
    for statement in [key for key in connection.info if isinstance(key, Statement)]:
        connection.info.pop(statement).cursor.close()


def _arranging(compiled: SQLCompiler, parameters: Sequence[str]) -> _Arrange:
    """From the caller's values to what the driver takes, with the statement's own constants."""
    own = {name: bind.value for bind, name in compiled.bind_names.items() if not bind.required}
    names, constants, wanted = (*parameters, *own), tuple(own.values()), compiled.positiontup
    if wanted is None:
        return lambda values: dict(zip(names, (*values, *constants), strict=True))
    if wanted == list(parameters):
        return tuple
    pick = itemgetter(*map(names.index, wanted))
    return lambda values: pick((*values, *constants))


class PoolBusyError(Exception):
    """No connection, or no turn to write, came free in time."""


class Pool:
    """Thread-safe. The connection that was used last is used first, as its caches are warm."""

    def __init__(self, engine: Engine, size: int, timeout: float) -> None:
        self._engine = engine
        self._timeout = timeout
        self._idle: list[Connection] = []
        # As a semaphore: that of `threading` is written in Python, and ten times as slow.
        self._places = SimpleQueue[None]()
        for _ in range(size):
            self._places.put(None)

    def take(self) -> Connection:
        try:
            self._places.get(True, self._timeout)
        except Empty:
            raise PoolBusyError("all connections are busy") from None
        try:
            return self._idle.pop()
        except IndexError:
            pass
        try:
            return self._engine.connect()
        except BaseException:
            self._places.put(None)
            raise

    def reconnect(self) -> Connection:
        """In place of one that was taken and has died. The idle ones have probably died too."""
        self.close_idle()
        return self._engine.connect()

    def give_back(self, connection: Connection) -> None:
        """It has no open transaction, or has been invalidated."""
        if not connection.invalidated:
            self._idle.append(connection)
        self._places.put(None)

    def close_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().invalidate()
