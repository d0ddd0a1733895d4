"""What every job on a whole zone uses: a report, and room on disk to sort in."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import TypeVar

from msgspec import Struct

from lgr_client.errors import RequestError

T = TypeVar("T")


class Note(Struct, frozen=True, omit_defaults=True, gc=False):
    """Something about one name. `line` is its place in the file that was read."""

    kind: str
    label: str
    detail: str = ""
    line: int | None = None
    zone: str | None = None
    """If it may be another than the one that the job was given."""


class Report:
    """Passes notes on as they come, and keeps only their numbers."""

    def __init__(self, show: Callable[[Note], None], advance: Callable[[int, str], None]) -> None:
        self._show = show
        self.advance = advance
        """Called with a number of further names, and what has been done with them."""
        self.counts = Counter[str]()

    def note(self, note: Note) -> None:
        self.counts[note.kind] += 1
        self._show(note)


@contextmanager
def scratch_database() -> Iterator[sqlite3.Connection]:
    """It sorts text by code point, as the store does, and is gone when closed."""
    with scratch_faults(), closing(sqlite3.connect("")) as connection:
        connection.execute("PRAGMA journal_mode = OFF")
        yield connection


@contextmanager
def scratch_faults() -> Iterator[None]:
    """Also for use inside a transaction of the store, which would take them for its own."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise RequestError("unavailable", f"cannot use a temporary file: {error}") from None


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch
