"""All that differs between the two databases."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeAlias

from sqlalchemy import Column, ColumnElement, Connection, FromClause, Insert, Table

Inserter: TypeAlias = Callable[[Connection, Iterable[Sequence[object]]], None]
Row: TypeAlias = Callable[..., Mapping[str, ColumnElement[Any]]]
"""Given a record's fields as keywords, the value of each column."""


class Backend(Protocol):
    dialect: str
    """The URL from which SQLAlchemy picks its dialect. It names no database."""
    error: type[Exception]
    """The base of the driver's errors."""
    now: ColumnElement[float]
    standby: ColumnElement[bool]
    instance: ColumnElement[Any]
    """Changes when a copy takes the place of the store's file or tables.

    It may have the parameter `replacements`.
    """
    in_use: AbstractContextManager[None]
    """Entered around every use of a connection. Raises the driver's error if that must not be."""

    @property
    def replacements(self) -> int:
        """How often this process has seen another file take the store's place."""

    def connect(self) -> Any:
        """A new DB-API connection, whose every wait is bounded."""

    def close(self) -> None: ...

    def confirm_write(self) -> None:
        """After a commit. Raises the driver's error if that may not have reached the store."""

    def begin(self, connection: Connection) -> None:
        """Open a transaction for writing, whose commit is durable."""

    def begin_snapshot(self, connection: Connection) -> None:
        """Open a transaction whose reads all see one state, and which keeps no writer waiting."""

    def turn(self, *, in_series: bool) -> AbstractContextManager[None]:
        """Held around a write. A long series of writes must leave room for others."""

    def is_hang(self, error: BaseException) -> bool:
        """Whether the server stayed silent, so that the next request would wait in vain too."""

    def wait_without_limit(self, connection: Connection) -> None:
        """Lift the time limits, for a migration."""

    def note_serial(self, connection: Connection, serial: int) -> None:
        """Called in each transaction of the log of commits."""

    def damage(self, connection: Connection) -> str | None:
        """What is wrong with the store's files, where a restore can leave them damaged."""

    def lock(self, connection: Connection, scope: str, part: int | None = None) -> None:
        """Lock all of `scope`, or one part of it, until the transaction ends."""

    def join_names(self, kind: type) -> tuple[FromClause, FromClause]:
        """Outer-join to each zone its names that have the parameter `digests` in its live map.

        Returns the join, and its table of names. `kind` is as for `is_among`.
        """

    def numbers(self, values: Collection[int]) -> object:
        """A parameter such as `digests`."""

    def is_among(self, column: Column[int], parameter: str, kind: type) -> ColumnElement[bool]:
        """The parameter comes from `numbers`, and `kind` is its type."""

    def inserter(self, insert: Insert, fields: Sequence[Column[Any]], row: Row = dict) -> Inserter:
        """The fastest way to insert many records, each a tuple of these fields."""

    def insert_new(self, table: Table) -> Insert:
        """An INSERT that skips rows which exist."""
