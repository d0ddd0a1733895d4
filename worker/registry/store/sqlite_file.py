"""The file of a SQLite store, which someone may replace while connections have it open.

Such connections would go on with the old file, the old write-ahead log or old cached pages, and
SQLite would not tell. So each use first looks at what the path leads to now.
"""

# ruff: noqa: PTH116
import os
import sqlite3
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple, TypeAlias

_RETRY_SECONDS = 0.01
# The cache (in KiB) holds a batch of an import, and the log (in pages) several.
SESSION = "PRAGMA synchronous = FULL; PRAGMA cache_size = -6000; PRAGMA wal_autocheckpoint = 10000"

_Inode: TypeAlias = tuple[int, int]


class _Header(NamedTuple):
    schema: int
    serial: int
    """That of the last commit, which every write leaves in `user_version`."""


class _OpenFile:
    """All of a process's connections to one file and its log."""

    def __init__(self, path: Path, writer: sqlite3.Connection, timeout: float) -> None:
        self.path = path.resolve()
        self.log = bytes(self.path) + b"-wal"
        self.writer = writer
        # While this is open, nobody who closes a connection moves the log into the file.
        self.reader = _connect(self.path, "mode=ro", timeout)
        _header(self.reader)
        self.others: list[sqlite3.Connection] = []
        status = self.path.stat()
        self.inode, self.log_inode = (status.st_dev, status.st_ino), _inode(self.log)
        self._written = status.st_mtime_ns, status.st_size
        self._header = self._header_without_log()
        self._overwritten = False

    def is_at(self, status: os.stat_result, *, idle: bool) -> bool:
        """Whether that is still this file, and nothing but SQLite has written to it."""
        if (status.st_dev, status.st_ino) != self.inode or _inode(self.log) != self.log_inode:
            return False
        written = status.st_mtime_ns, status.st_size
        if written != self._written and not self._overwritten:
            self._overwritten = not self._was_checkpointed()
            if idle:
                # A copy that passed for a checkpoint must not hide behind cached pages.
                for connection in self.others:
                    with suppress(sqlite3.Error):
                        connection.execute("PRAGMA shrink_memory")
                self._written = written
        return not self._overwritten

    def _was_checkpointed(self) -> bool:
        """A checkpoint only brings the file closer to what the log says. A copy need not."""
        before = self._header
        try:
            self._header = after = self._header_without_log()
            current = _header(self.reader)
        except sqlite3.DatabaseError:
            return False
        went_back = after.serial < before.serial <= current.serial
        return after.schema in (before.schema, current.schema) and not went_back

    def _header_without_log(self) -> _Header:
        # Through SQLite, as closing a plain descriptor would drop the process's locks on the file.
        with closing(_connect(self.path, "mode=ro&immutable=1", 0)) as connection:
            # During a checkpoint, the header may count pages that the file does not have yet.
            connection.execute("PRAGMA writable_schema = ON")
            return _header(connection)

    def abandon(self, path: Path) -> None:
        """Close it without spoiling the file that has taken its place."""
        is_beside_new_file = _inode(self.path) != self.inode and path.resolve() == self.path
        if is_beside_new_file and _inode(self.log) == self.log_inode:
            # SQLite would lay this log over the new file. Its writes go to the old one.
            busy, *_ = self.writer.execute("PRAGMA wal_checkpoint(FULL)").fetchone()
            if busy:
                raise sqlite3.OperationalError("the file was replaced, and the old one is in use")
            for ending in ("wal", "shm"):
                Path(f"{self.path}-{ending}").unlink(missing_ok=True)
        for connection in (*self.others, self.writer, self.reader):
            connection.close()

    def close(self) -> None:
        self.reader.close()
        self.writer.close()


class SQLiteFile:
    """Thread-safe. Every error is SQLite's, and names the file."""

    def __init__(self, path: Path, timeout: float, *, create: bool) -> None:
        self.replacements = 0
        self._path = path
        self._name = bytes(path)  # Which `stat` takes fastest.
        self._timeout = timeout
        self._create = create
        self._open: _OpenFile | None = None
        self._users = 0
        self._lock = threading.Lock()

    def connect(self) -> sqlite3.Connection:
        with self._lock:
            try:
                if self._open is None:
                    self._open = _OpenFile(self._path, self._new_connection(), self._timeout)
                    # One that vanishes from now on is not made afresh.
                    self._create = False
                self._open.others.append(self._new_connection())
            except (OSError, sqlite3.Error) as error:
                raise self._named(error) from None
            return self._open.others[-1]

    def __enter__(self) -> None:
        """Around each use. It closes the connections to a file that was replaced."""
        with self._lock:
            self._follow_path()
            self._users += 1

    def confirm_write(self) -> None:
        """A write to a file that was replaced meanwhile fails."""
        with self._lock:
            self._follow_path()

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1

    def close(self) -> None:
        with self._lock:
            with suppress(sqlite3.Error):
                self._follow_path()
            if self._open:
                self._open.close()
                self._open = None

    def _follow_path(self) -> None:
        try:
            if self._open is None or self._open.is_at(os.stat(self._name), idle=not self._users):
                return
            if self._users:
                raise sqlite3.OperationalError("the file was replaced")
            self._open.abandon(self._path)
        except (OSError, sqlite3.Error) as error:
            raise self._named(error) from None
        self._open = None
        self.replacements += 1

    def _new_connection(self) -> sqlite3.Connection:
        # An empty file may be a copy that has just begun, so it is left alone too.
        if not self._create and not (self._path.exists() and self._path.stat().st_size):
            raise sqlite3.OperationalError(
                "there is no store; check [store] url, or make one with `lgr registry migrate`"
            )
        connection = _connect(self._path, "mode=rwc" if self._create else "mode=rw", self._timeout)
        try:
            self._use_write_ahead_log(connection)
            connection.executescript(SESSION)
            _header(connection)
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _use_write_ahead_log(self, connection: sqlite3.Connection) -> None:
        # Of processes that switch a new file at once, the losers fail without waiting.
        deadline = time.monotonic() + self._timeout
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if "BUSY" not in error.sqlite_errorname or time.monotonic() > deadline:
                    raise
            time.sleep(_RETRY_SECONDS)

    def _named(self, error: Exception) -> sqlite3.Error:
        return sqlite3.OperationalError(f"{self._path}: {getattr(error, 'strerror', error)}")


def _connect(path: Path, options: str, timeout: float) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    return sqlite3.connect(uri, uri=True, timeout=timeout, check_same_thread=False)


def _header(connection: sqlite3.Connection) -> _Header:
    pragmas = ("PRAGMA schema_version", "PRAGMA user_version")
    return _Header(*(connection.execute(pragma).fetchall()[0][0] for pragma in pragmas))


def _inode(path: bytes | Path) -> _Inode | None:
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    return status.st_dev, status.st_ino
