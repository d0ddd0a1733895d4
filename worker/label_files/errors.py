"""Why a file of names cannot be read, or not without guessing."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from lgr_engine.decoding import DecodingError

T = TypeVar("T")


class RowError(Exception):
    """Becomes a `LabelFileError` where the file's name is known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line


class LabelFileError(Exception):
    def __init__(self, cause: str, file: str, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{place}: {self.cause}"


@contextmanager
def faults_of(name: str) -> Iterator[None]:
    try:
        yield
    except (DecodingError, RowError) as error:
        raise LabelFileError(error.cause, name, error.line) from None
    except (OSError, EOFError, zlib.error) as error:
        raise LabelFileError(getattr(error, "strerror", None) or str(error), name) from None


def guarded(items: Iterator[T], name: str) -> Iterator[T]:
    with faults_of(name):
        yield from items
