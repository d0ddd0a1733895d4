"""PostgreSQL: writers lock only the key that they change."""

import logging
import math
import zlib
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, cast

import msgspec
import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Double,
    FromClause,
    Insert,
    Integer,
    Table,
    Text,
    any_,
    bindparam,
    column,
    func,
    literal_column,
    select,
    text,
    true,
)
from sqlalchemy.dialects import postgresql

from worker.registry.store.backend import Inserter, Row
from worker.registry.store.driver import Statement
from worker.registry.store.schema import keys, names, zones
from worker.settings import SettingsError

log = logging.getLogger(__name__)

# The server gives up first, so that a slow answer is not taken for a hang.
_SILENCE_MARGIN_SECONDS = 0.5
# A frozen worker loses its locks after this many timeouts.
_IDLE_TIMEOUTS = 4

# Every query is a look-up in an index. Left free, the planner scans a table that it believes
# small, and keeps that plan while an import fills the table.
_SESSION = """
    SET statement_timeout = {timeout}; SET idle_in_transaction_session_timeout = {idle};
    SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off;
    SET enable_sort = off; SET jit = off; SET plan_cache_mode = force_generic_plan
"""
# RESET ALL brings back the limits of the role, the database and the server.
_NO_LIMITS = """
    RESET ALL; SET statement_timeout = 0; SET lock_timeout = 0;
    SET idle_in_transaction_session_timeout = 0;
    SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'transaction_timeout'
"""
# Whatever the server's defaults: a statement must see what the lock's last holder wrote, and a
# commit must outlast a crash. Asking each time follows a reload of the server's settings.
_BEGIN_TEXT = """
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SELECT set_config('synchronous_commit', 'on', true)
    WHERE current_setting('synchronous_commit') = 'off'
"""
# A restore makes new tables, or at least new rows. A restart or a failover keeps these numbers.
_INSTANCE = """
    concat_ws(' ', 'lgr_names'::regclass::oid, 'lgr_keys'::regclass::oid,
        (SELECT xmin FROM lgr_format LIMIT 1))
"""

_BEGIN = Statement(text(_BEGIN_TEXT))
_LOCK_SPACE = 0x6C6772  # "lgr"
_WHOLE = _LOCK_SPACE, bindparam("scope", type_=Integer)
_LOCK_ALL = Statement(select(func.pg_advisory_xact_lock(*_WHOLE)), "scope")
_PART = func.pg_advisory_xact_lock(bindparam("part", type_=BigInteger))
_LOCK_PART = Statement(select(func.pg_advisory_xact_lock_shared(*_WHOLE), _PART), "scope", "part")


class _SilenceError(psycopg.OperationalError):
    """The server did not answer in time."""


class _Connection(psycopg.Connection[Any]):
    """No server-side timeout helps when the server itself is frozen or cut off."""

    patience: float | None = None

    def wait(self, gen: Any, *args: Any, **kwargs: Any) -> Any:
        kwargs.setdefault("timeout", self.patience)
        try:
            return super().wait(gen, *args, **kwargs)
        except psycopg.OperationalError:
            if self.pgconn.transaction_status != psycopg.pq.TransactionStatus.ACTIVE:
                raise
        # A commit that waits for a synchronous standby obeys no timeout, and does not notice that
        # its client has gone. Only a cancel frees its place on the server.
        answers = False
        with suppress(psycopg.Error):
            self.cancel_safe(timeout=_SILENCE_MARGIN_SECONDS)
            answers = True
        self.pgconn.finish()
        if answers:
            # No hang: a server that takes a cancel can still answer other requests.
            raise psycopg.OperationalError("no answer in time; a synchronous standby may be down")
        raise _SilenceError("no answer in time")


class PostgreSQL:
    dialect = "postgresql+psycopg://"
    in_use: AbstractContextManager[None] = nullcontext()
    replacements = 0
    error: type[Exception] = psycopg.Error
    standby: ColumnElement[bool] = literal_column("pg_is_in_recovery()")
    instance: ColumnElement[Any] = literal_column(_INSTANCE)
    now: ColumnElement[float] = literal_column("date_part('epoch', statement_timestamp())", Double)

    def __init__(self, url: str, timeout: float) -> None:
        try:
            given = conninfo_to_dict("postgresql://" + url.partition("://")[2])
        except (psycopg.Error, ValueError):
            # The cause would quote the URL, and with it the password.
            raise SettingsError("[store] url: not a URL that PostgreSQL understands") from None
        defaults = {"application_name": "lgr-worker", "connect_timeout": math.ceil(timeout)}
        self._parameters: dict[str, Any] = defaults | given | {"client_encoding": "utf8"}
        self._timeout = timeout
        self._fsync = "on"

    def connect(self) -> psycopg.Connection[Any]:
        connection = _Connection.connect(autocommit=True, **self._parameters)
        connection.patience = self._timeout + _SILENCE_MARGIN_SECONDS
        limit = math.ceil(self._timeout * 1000)
        try:
            encoding = connection.info.parameter_status("server_encoding")
            if encoding not in ("UTF8", "SQL_ASCII"):
                raise psycopg.DataError(f"the database's encoding is {encoding}, and must be UTF8")
            connection.execute(_SESSION.format(timeout=limit, idle=limit * _IDLE_TIMEOUTS))
            ((fsync,),) = connection.execute("SHOW fsync")
        except psycopg.Error:
            connection.close()
            raise
        if fsync == "off" != self._fsync:
            log.warning("PostgreSQL has fsync = off: a crash of its machine can lose held names")
        self._fsync = fsync
        return connection

    def close(self) -> None:
        """The pool has all the connections."""

    def confirm_write(self) -> None:
        """The query itself tells a restored store."""

    def begin(self, connection: Connection) -> None:
        _BEGIN.run(connection)

    def begin_snapshot(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def turn(self, *, in_series: bool) -> AbstractContextManager[None]:
        return nullcontext()

    def is_hang(self, error: BaseException) -> bool:
        return isinstance(error, _SilenceError | psycopg.errors.ConnectionTimeout)

    def wait_without_limit(self, connection: Connection) -> None:
        cast(_Connection, connection.connection.dbapi_connection).patience = None
        connection.exec_driver_sql(_NO_LIMITS)

    def note_serial(self, connection: Connection, serial: int) -> None:
        """The log is enough."""

    def damage(self, connection: Connection) -> str | None:
        return None

    def lock(self, connection: Connection, scope: str, part: int | None = None) -> None:
        whole = zlib.crc32(scope.encode()) >> 1
        if part is None:
            _LOCK_ALL.run(connection, whole)
        else:
            _LOCK_PART.run(connection, whole, part ^ whole)

    def join_names(self, kind: type) -> tuple[FromClause, FromClause]:
        # OFFSET 0 pins one look-up for each digest. With `= ANY` and statistics from before a
        # rebuild or an import, the planner reads all of the map's keys instead.
        fence = literal_column("0", Integer)
        listed = func.unnest(_array("digests")).table_valued("value").render_derived("listed")
        wanted = (keys.c.key_map == zones.c.key_map) & (keys.c.key_digest == listed.c.value)
        key = select(keys).where(wanted).correlate(listed, zones).offset(fence).lateral("key")
        name = select(names).where(names.c.id == key.c.name).offset(fence).lateral("name")
        joined = listed.join(key, true()).join(name, true())
        found = select(name).select_from(joined).lateral("found")
        return zones.outerjoin(found, true()), found

    def numbers(self, values: Collection[int]) -> object:
        # Several times as fast as the driver's adapter for lists.
        return "{" + ",".join(map(str, values)) + "}"

    def is_among(self, column: Column[int], parameter: str, kind: type) -> ColumnElement[bool]:
        return column == any_(_array(parameter))

    def inserter(self, insert: Insert, fields: Sequence[Column[Any]], row: Row = dict) -> Inserter:
        listed = func.json_to_recordset(bindparam("records", type_=Text).cast(postgresql.JSON))
        titles = [field.name for field in fields]
        columns = [column(field.name, field.type) for field in fields]
        given = listed.table_valued(*columns).render_derived(with_types=True)
        values = row(**dict(given.c.items()))
        statement = Statement(insert.from_select([*values], select(*values.values())), "records")

        def insert_all(connection: Connection, records: Iterable[Sequence[object]]) -> None:
            objects = [dict(zip(titles, record, strict=True)) for record in records]
            statement.run(connection, msgspec.json.encode(objects).decode())

        return insert_all

    def insert_new(self, table: Table) -> Insert:
        return postgresql.insert(table).on_conflict_do_nothing()


def _array(parameter: str) -> ColumnElement[Any]:
    return bindparam(parameter, type_=Text).cast(postgresql.ARRAY(BigInteger))
