"""The bytes of a file or a pipe, unpacked if they are packed with gzip."""

import gzip
import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from msgspec import Struct

_CHUNK_BYTES = 65_536
_GZIP = b"\x1f\x8b"


class Source(Struct, frozen=True):
    sample: bytes
    """The first chunk."""
    chunks: Iterator[bytes]
    written_at: float | None
    """None for a pipe."""


class _Rewound(io.RawIOBase):
    """A pipe from its start, though some of it has been read."""

    def __init__(self, start: bytes, rest: BinaryIO) -> None:
        self._start = io.BytesIO(start)
        self._rest = rest

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_source(path: str) -> Iterator[Source]:
    """`-` is standard input."""
    with ExitStack() as stack:
        stream = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
        written_at = Path(path).stat().st_mtime if path != "-" and Path(path).is_file() else None
        read = partial(stream.read, _CHUNK_BYTES)
        if (sample := read()).startswith(_GZIP):
            unpacked = stack.enter_context(gzip.GzipFile(fileobj=_Rewound(sample, stream)))
            read = partial(unpacked.read, _CHUNK_BYTES)
            sample = read()
        # After a short read, a terminal would wait for a second end of file.
        rest = iter(read, b"") if len(sample) == _CHUNK_BYTES else ()
        yield Source(sample, chain([sample], rest), written_at)
