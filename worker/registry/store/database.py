"""Connections and transactions. Whatever goes wrong below becomes `unavailable`."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection, NullPool, create_engine, exc

from lgr_client.errors import RequestError
from worker.registry.store import migrations
from worker.registry.store.backend import Backend
from worker.registry.store.pool import Pool, PoolBusyError
from worker.registry.store.sqlite import SQLite
from worker.registry.store.statement import close_cursors
from worker.settings import SettingsError
from worker.settings.store import StoreSettings

log = logging.getLogger(__name__)

T = TypeVar("T")

# After a hang, requests fail at once for this share of the timeout, so that a backlog drains.
_REST_SHARE = 0.2
_FORMAT_LOCK = " format"  # no zone has this name


class StoreError(RequestError):
    """The store gave no answer. A write may or may not have had its effect."""

    def __init__(self, cause: str) -> None:
        super().__init__("unavailable", f"the store is unavailable: {cause}")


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
        self._engine = create_engine(
            self.backend.dialect,
            creator=self.backend.connect,
            isolation_level="AUTOCOMMIT",
            poolclass=NullPool,
            hide_parameters=True,
        )
        self._pool = Pool(self._engine, settings.max_connections, settings.timeout_seconds)

    def read(self, work: Callable[[Connection], T]) -> T:
        """Run statements that each stand alone."""
        if not self._format_fits:
            self.check_format()
        return self._run(work)

    def read_snapshot(self, work: Callable[[Connection], T]) -> T:
        """Run statements that all see one state. `work` runs again as in `write`."""

        def in_transaction(connection: Connection) -> T:
            self.backend.begin_snapshot(connection)
            result = work(connection)
            connection.connection.rollback()
            return result

        return self.read(in_transaction)

    def write(self, work: Callable[[Connection], T], *, in_series: bool = False) -> T:
        """Run one transaction. `work` runs again if its connection turns out to be dead."""
        if not self._format_fits:
            self.check_format()
        try:
            with self.backend.turn(in_series=in_series):
                return self._run(work, writing=True)
        except TimeoutError:
            raise StoreError("too many writes are waiting") from None

    def check_format(self) -> None:
        """Make or upgrade the schema if need be. Refuse one that is newer, or has vanished."""
        was_opened = self._was_opened  # First, as another thread may be making the schema.
        found = self._run(migrations.stored_format)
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

        def upgrade(connection: Connection) -> str | None:
            self.backend.wait_without_limit(connection)
            self.backend.begin(connection)
            self.backend.lock(connection, _FORMAT_LOCK)
            if not self._create and migrations.stored_format(connection) is None:
                raise StoreError(
                    "it has no tables; check [store] url, or make them with `lgr registry migrate`"
                )
            found = migrations.upgrade(connection)
            connection.connection.commit()
            return found

        # The connection loses its time limits, so it never returns to the pool.
        return self._run(upgrade, keep=False)

    def close(self) -> None:
        self._pool.close_idle()
        self.backend.close()

    def _run(
        self, work: Callable[[Connection], T], *, writing: bool = False, keep: bool = True
    ) -> T:
        if time.monotonic() < self._resting_until:
            raise StoreError("no answer in time")
        backend = self.backend
        try:
            backend.begin_use()
            try:
                result = self._attempt(work, writing, keep, may_repeat=True)
                if writing:
                    backend.confirm_write()
                return result
            finally:
                backend.end_use()
        except PoolBusyError:
            raise StoreError("all connections are busy") from None
        except (exc.DBAPIError, backend.error) as error:
            if backend.is_hang(cause := _cause(error)):
                self._resting_until = time.monotonic() + self._rest_seconds
            # A restore may have brought an older format.
            self._format_fits = False
            # Further lines may quote rows, and so holders.
            raise StoreError(str(cause).partition("\n")[0]) from None

    def _attempt(
        self, work: Callable[[Connection], T], writing: bool, keep: bool, *, may_repeat: bool
    ) -> T:
        connection = self._pool.take(new=not may_repeat)
        try:
            if writing:
                self.backend.begin(connection)
            result = work(connection)
            if writing:
                may_repeat = False  # A commit that fails may yet have had its effect.
                connection.connection.commit()
            return result
        except BaseException as error:
            cause = _cause(error)
            statement_failed = isinstance(cause, self.backend.error)
            self._roll_back(connection, statement_failed)
            # A pooled connection may have died long ago, as when the server restarted.
            has_died = statement_failed and connection.invalidated
            if not (may_repeat and has_died) or self.backend.is_hang(cause):
                raise
        finally:
            if not keep:
                connection.invalidate()
            self._pool.give_back(connection)
        return self._attempt(work, writing, keep, may_repeat=False)

    def _roll_back(self, connection: Connection, statement_failed: bool) -> None:
        """Both drivers refuse that on a connection that has died."""
        if not connection.invalidated:
            try:
                if statement_failed:
                    close_cursors(connection)
                connection.connection.rollback()
            except self.backend.error:
                connection.invalidate()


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
