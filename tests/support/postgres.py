"""A private PostgreSQL server on loopback, in a temporary folder."""

import itertools
import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg

from tests.support import free_port

START_SECONDS = 120
MISSING = "PostgreSQL is not installed: apt-get install postgresql"

# The server stops when our end of the pipe closes, so even a killed test run leaves nothing.
_WATCHDOG = '"$@" </dev/null & read _; kill -CONT $!; kill -QUIT $!; wait'


def find_programs() -> Path | None:
    """The server's own programs, which Debian keeps off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).resolve().parent if found else None


class PostgresServer:
    """Use it as a context manager. Only a `durable` one waits for the disk.

    With a `primary`, it is a streaming standby of that server.
    """

    def __init__(self, *, durable: bool = False, primary: "PostgresServer | None" = None) -> None:
        programs = find_programs()
        if programs is None:
            raise RuntimeError(MISSING)
        self.programs = programs
        self._durable = durable
        self._folder = Path(tempfile.mkdtemp(prefix="lgr-postgres-"))
        self._process: subprocess.Popen[bytes] | None = None
        self._numbers = itertools.count()
        self.port = free_port()
        self._primary = primary
        self.password: str = primary.password if primary else secrets.token_hex(8)
        self._options: dict[str, Any] = {"cwd": self._folder, "env": {"PATH": os.environ["PATH"]}}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            user = pwd.getpwnam("nobody")
            os.chown(self._folder, user.pw_uid, user.pw_gid)
            self._options |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}

    def __enter__(self) -> "PostgresServer":
        try:
            self._initialise()
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://lgr:{self.password}@127.0.0.1:{self.port}/{database}"

    def sql(self, statement: str) -> list[Any]:
        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement.encode())
            return cursor.fetchall() if cursor.description else []

    def new_database(self, options: str = "") -> str:
        """The URL of an empty database."""
        name = f"test{next(self._numbers)}"
        self.sql(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def new_schema(self) -> str:
        """The URL of an empty schema, which is much quicker to make."""
        name = f"test{next(self._numbers)}"
        self.sql(f"CREATE SCHEMA {name}")
        return f"{self.url()}?options=-csearch_path%3D{name}"

    def start(self) -> None:
        settings = {
            "listen_addresses": "127.0.0.1",
            "port": self.port,
            "unix_socket_directories": "",
            "fsync": "on" if self._durable else "off",
        }
        flags = [f"--{key}={value}" for key, value in settings.items()]
        command = ["sh", "-c", _WATCHDOG, "sh", str(self.programs / "postgres"), "-D", "data"]
        log = self._folder / "server.log"
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                command + flags,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **self._options,
            )
        deadline = time.monotonic() + START_SECONDS
        while not self._answers():
            if time.monotonic() > deadline:
                raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()[-4000:]}")
            time.sleep(0.05)

    def stop(self) -> None:
        """Stop at once, as a crash would. The data stays."""
        if self._process:
            self._process.communicate()
            self._process = None

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def pids(self) -> list[int]:
        """The server's main process, and then its children."""
        main = int((self._folder / "data" / "postmaster.pid").read_text().split()[0])
        with psycopg.connect(self.url()) as connection:
            query = "SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()"
            return [main, *(pid for (pid,) in connection.execute(query))]

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Connections stay open, and nothing answers."""
        pids = self.pids()
        try:
            _signal(pids, signal.SIGSTOP)
            yield
        finally:
            _signal(pids, signal.SIGCONT)

    def _initialise(self) -> None:
        (self._folder / "password").write_text(self.password)
        (self._folder / "password").chmod(0o644)
        flags = ["--username=lgr", "--pwfile=password", "--auth=scram-sha-256", "--no-sync"]
        command = [str(self.programs / "initdb"), "-D", "data", "-E", "UTF8", "--no-locale"]
        if self._primary:
            command = [str(self.programs / "pg_basebackup"), "-D", "data", "--write-recovery-conf"]
            flags = ["--dbname", self._primary.url(), "--checkpoint=fast", "--no-sync"]
        done = subprocess.run(command + flags, capture_output=True, text=True, **self._options)
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed:\n{done.stderr}")

    def _answers(self) -> bool:
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False


def _signal(pids: list[int], number: int) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
