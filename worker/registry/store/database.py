"""Connections and SQL transactions. Whatever goes wrong below becomes `unavailable`."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, Literal, TypeAlias, TypeVar

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    NullPool,
    Table,
    create_engine,
    exc,
    select,
    tuple_,
)

from lgr_client.errors import RequestError
from worker.registry.store import migrations
from worker.registry.store.backend import Backend
from worker.registry.store.driver import Pool, PoolBusyError, Statement, close_cursors
from worker.registry.store.sqlite import SQLite
from worker.settings import SettingsError
from worker.settings.store import StoreSettings

log = logging.getLogger(__name__)

T = TypeVar("T")

Access: TypeAlias = Literal["read", "snapshot", "write", "bulk"]
"""In a `read` each statement stands alone, and in a `snapshot` all see one state. A `bulk` write is
one of a long series, which must leave room for other writers."""

# After a hang, requests fail at once for this share of the timeout, so that a backlog drains.
_REST_SHARE = 0.2
_FORMAT_LOCK = " format"  # no zone has this name
_NO_TURN = nullcontext()


class StoreError(RequestError):
    """The store gave no answer. A write may or may not have had its effect."""

    def __init__(self, cause: str) -> None:
        super().__init__("unavailable", f"the store is unavailable: {cause}")


class Sql:
    """Runs the statements of one transaction."""

    def __init__(self, backend: Backend, pool: Pool) -> None:
        self.backend = backend
        self.connection = pool.take()
        self._pool = pool
        self._has_answered = False

    def execute(self, statement: Executable, parameters: Mapping[str, object] | None = None) -> Any:
        """Returns SQLAlchemy's result."""
        return self.call(Connection.execute, statement, parameters)

    def rows(self, statement: Statement, *values: object) -> list[Any]:
        return self.call(statement.rows, *values)

    def delete_some(self, table: Table, which: ColumnElement[bool], most: int) -> int:
        """Returns how many. Few at a time, as other writers wait meanwhile."""
        key = tuple(table.primary_key)
        some = select(*key).where(which).correlate(None).limit(most)
        return int(self.execute(table.delete().where(tuple_(*key).in_(some))).rowcount)

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        """A pooled connection may have died long ago, so the first statement gets a second try."""
        if not self._has_answered:
            self._has_answered = True
            try:
                return function(self.connection, *arguments)
            except (exc.DBAPIError, self.backend.error) as error:
                if not self.roll_back(error):
                    raise
            self.connection = self._pool.reconnect()
        return function(self.connection, *arguments)

    def roll_back(self, error: BaseException) -> bool:
        """Returns whether the connection has died, and another may do better."""
        connection, backend, cause = self.connection, self.backend, _cause(error)
        statement_failed = isinstance(cause, backend.error)
        if not connection.invalidated:
            try:
                if statement_failed:
                    close_cursors(connection)
                connection.connection.rollback()
            except backend.error:  # Both drivers refuse that on a connection that has died.
                connection.invalidate()
        return statement_failed and connection.invalidated and not backend.is_hang(cause)


class Database:
    """Thread-safe. Connects on first use, and then upgrades the schema, or makes it if it may."""

    def __init__(self, settings: StoreSettings) -> None:
        self.backend = _choose_backend(settings)
        self._rest_seconds = settings.timeout_seconds * _REST_SHARE
        self._resting_until = 0.0
        self._format_fits = False
        self._was_opened = False
        self._create = settings.create
        # Transactions are opened by hand, so that a read is one round trip.
        engine = create_engine(
            self.backend.dialect,
            creator=self.backend.connect,
            isolation_level="AUTOCOMMIT",
            poolclass=NullPool,
            hide_parameters=True,
        )
        self._pool = Pool(engine, settings.max_connections, settings.timeout_seconds)

    @contextmanager
    def open(self, access: Access, *, any_format: bool = False, keep: bool = True) -> Iterator[Sql]:
        """A write is committed when the block ends, unless that raises."""
        if not (self._format_fits or any_format):
            self.check_format()
        if time.monotonic() < self._resting_until:
            raise StoreError("no answer in time")
        backend, writes = self.backend, access in ("write", "bulk")
        try:
            with backend.turn(in_series=access == "bulk") if writes else _NO_TURN, backend.in_use:
                sql = Sql(backend, self._pool)
                try:
                    if access != "read":
                        sql.call(backend.begin if writes else backend.begin_snapshot)
                    yield sql
                    if access != "read":
                        sql.connection.connection.commit()
                except BaseException as error:
                    sql.roll_back(error)
                    raise
                finally:
                    if not keep:
                        sql.connection.invalidate()
                    self._pool.give_back(sql.connection)
                if writes:
                    backend.confirm_write()
        except PoolBusyError as error:
            raise StoreError(str(error)) from None
        except (exc.DBAPIError, backend.error) as error:
            if backend.is_hang(cause := _cause(error)):
                self._resting_until = time.monotonic() + self._rest_seconds
            # A restore may have brought an older format.
            self._format_fits = False
            # Further lines may quote rows, and so holders.
            raise StoreError(str(cause).partition("\n")[0]) from None

    def check_format(self) -> None:
        """Make or upgrade the schema if need be. Refuse one that is newer, or has vanished."""
        was_opened = self._was_opened  # First, as another thread may be making the schema.
        with self.open("read", any_format=True) as sql:
            found = sql.call(migrations.stored_format)
        if found != migrations.FORMAT:
            self._format_fits = False
            if found is None and was_opened:
                # Starting afresh would call every held name available.
                raise StoreError("its tables have vanished; restore them")
            if self.migrate() is None:
                log.warning(
                    "made an empty store; if there should be one already, check [store] url"
                )
        self._format_fits = self._was_opened = True

    def migrate(self) -> str | None:
        """Return the format that was found. Safe for many processes at once."""
        # The connection loses its time limits, so it never returns to the pool.
        with self.open("read", any_format=True, keep=False) as sql:
            sql.call(self.backend.wait_without_limit)
            sql.call(self.backend.begin)
            sql.call(self.backend.lock, _FORMAT_LOCK)
            if not self._create and sql.call(migrations.stored_format) is None:
                raise StoreError(
                    "it has no tables; check [store] url, or make them with `lgr registry migrate`"
                )
            found = sql.call(migrations.upgrade)
            sql.connection.connection.commit()
            return found

    def close(self) -> None:
        self._pool.close_idle()
        self.backend.close()


def _cause(error: BaseException) -> BaseException:
    return error.orig or error if isinstance(error, exc.DBAPIError) else error


def _choose_backend(settings: StoreSettings) -> Backend:
    if settings.sqlite_path is not None:
        return SQLite(settings.sqlite_path, settings.timeout_seconds, create=settings.create)
    try:
        from worker.registry.store.postgres import PostgreSQL
    except ImportError:
        raise SettingsError(
            "[store] url: PostgreSQL needs its driver: pip install 'lgr-worker[postgres]'"
        ) from None
    return PostgreSQL(settings.url.reveal(), settings.timeout_seconds)
