"""What a job on a whole zone has to say."""

from collections import Counter
from collections.abc import Callable

from msgspec import Struct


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
