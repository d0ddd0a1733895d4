"""Room on the local disk for what is too large to sort in memory."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import TypeVar

from lgr_client.errors import RequestError

T = TypeVar("T")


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
