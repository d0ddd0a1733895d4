"""Connections that stay open. Taking one from SQLAlchemy's pool costs more than a query."""

from contextlib import suppress
from queue import Empty, SimpleQueue

from sqlalchemy import Connection, Engine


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
