"""A row for each write, so that a worker can ask whether the store still has what it saw.

An id is a serial number, one higher than any that its writer could see, and then random bits. So
writers share no row to wait for, and a store that has gone backwards never has a lost id again.
The first row is made with the store, and stays as its identity.
"""

import secrets

from sqlalchemy import ColumnElement, Connection, func, select

from worker.registry.store.backend import Backend
from worker.registry.store.schema import commits
from worker.registry.store.statement import Statement

_RANDOM_BITS = 24
KEPT = 100_000 << _RANDOM_BITS
"""Rows this far below the newest are deleted."""

FIRST = select(func.min(commits.c.id)).correlate(None).scalar_subquery()
NEWEST = select(func.max(commits.c.id)).correlate(None).scalar_subquery()


class CommitLog:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._append = Statement(backend.insert_new(commits).inline(), "id")
        wanted = backend.is_among(commits.c.id, "commits")
        self.present: ColumnElement[int] = select(func.count()).where(wanted).scalar_subquery()
        """How many of the parameter `commits` the log has."""

    def append(self, connection: Connection, newest: int) -> int:
        serial = (newest >> _RANDOM_BITS) + 1
        commit = serial << _RANDOM_BITS | secrets.randbits(_RANDOM_BITS)
        self._append.run(connection, commit)
        self._backend.note_serial(connection, serial)
        return commit


def forget_old(connection: Connection, size: int) -> int:
    """Delete some of the oldest rows, and return how many."""
    is_old = commits.c.id.between(1 << _RANDOM_BITS, NEWEST - KEPT - 1)
    old = select(commits.c.id).where(is_old).correlate(None).limit(size)
    return connection.execute(commits.delete().where(commits.c.id.in_(old))).rowcount
