"""What the sections of the configuration are made of."""

from pathlib import Path
from typing import Annotated, Self, TypeAlias

from msgspec import Meta, Struct

Count: TypeAlias = Annotated[int, Meta(ge=1)]
Seconds: TypeAlias = Annotated[float, Meta(ge=0, le=365 * 86_400)]


class Section(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One table of the file. `__post_init__` may refuse it with a ValueError."""

    def anchored(self, folder: Path) -> Self:
        """Resolve paths that are part of other values. `Path` fields are resolved already."""
        return self


class Secret:
    """Text that no `repr`, log or error shows. `<key>_file` gives it in a file instead."""

    __slots__ = ("_text",)

    def __init__(self, text: str) -> None:
        self._text = text

    def reveal(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return "<secret>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Secret) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)
