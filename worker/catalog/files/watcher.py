"""Changes to the folder's tables, reported once the files have stopped changing.

Half of a text table is a table too, so that it parses does not show that a file is complete.
"""

import time
from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from worker.catalog.files.folder import File, Listing, list_tables

_CLOCK_TICK_SECONDS = 2.0
"""Of the coarsest file system. A second edit within one tick can leave every time stamp alike."""


class FileChange(Struct, frozen=True):
    """With neither `data` nor `problem`, the table is gone. `data` may be what it was before."""

    id: str
    file_name: str = ""
    data: bytes | None = None
    problem: str | None = None


class _FileState(Struct):
    files: tuple[File, ...]
    since: float
    reported: bool = False
    trusted: bool = False
    """Read so long after its last change that another would show in its time stamps."""


class Watcher:
    """Not thread-safe."""

    def __init__(self, folder: Path, settle_seconds: float, most_bytes: int) -> None:
        self._folder = folder
        self._settle_seconds = settle_seconds
        self._most_bytes = most_bytes
        self._states: dict[str, _FileState] = {}
        self.unreadable: dict[str, str] = {}

    def look(self, *, thorough: bool = False) -> None:
        """List the folder; raises OSError. A thorough look has every file read again."""
        listing = list_tables(self._folder)
        self.unreadable = listing.unreadable
        now = time.monotonic()
        for table_id in listing.files.keys() | self._states.keys():
            files = listing.files.get(table_id, ())
            state = self._states.get(table_id)
            if not files and self._is_out_of_sight(table_id, listing):
                continue
            if state is None or state.files != files:
                # Otherwise only our own clock counts, as a file server's may be wrong.
                age = _age(files) if thorough and files else 0.0
                self._states[table_id] = _FileState(files, now - age)
            elif thorough:
                state.trusted = False

    def seconds_to_settle(self) -> float | None:
        """Until every changed file may be read; None if there is none."""
        waiting = [seen.since for seen in self._states.values() if not seen.reported]
        if not waiting:
            return None
        return max(0.0, max(waiting) + self._settle_seconds - time.monotonic())

    def changes(self, as_of: float) -> Iterator[FileChange]:
        """Read what had settled at the monotonic time `as_of`, just before the last look."""
        for table_id, state in sorted(self._states.items()):
            settled = not self._settle_seconds or as_of - state.since >= self._settle_seconds
            if state.trusted or not settled:
                continue
            if not state.files:
                del self._states[table_id]
                yield FileChange(table_id)
            elif change := self._read(table_id, state):
                state.reported = True
                yield change

    def _read(self, table_id: str, state: _FileState) -> FileChange | None:
        file, *others = state.files
        if others:
            state.trusted = True
            names = " and ".join(file.name for file in state.files)
            return FileChange(table_id, file.name, problem=f"{names} have the same id; remove one")
        still_for = time.monotonic() - state.since
        try:
            # One byte more than a table may have, for the reader to refuse.
            data = file.read(self._most_bytes + 1)
        except OSError as error:
            return FileChange(table_id, file.name, problem=f"{file.name}: {error.strerror}")
        if data is None:
            state.since = time.monotonic()
            return None
        state.trusted = still_for > _CLOCK_TICK_SECONDS
        return FileChange(table_id, file.name, data)

    def _is_out_of_sight(self, table_id: str, listing: Listing) -> bool:
        """A table in a folder that cannot be read has not been removed."""
        return any(
            file.name == name or file.name.startswith(f"{name}/")
            for file in self._states[table_id].files
            for name in listing.unreadable
        )


def _age(files: tuple[File, ...]) -> float:
    return max(0.0, time.time() - max(file.changed_ns for file in files) / 1e9)
