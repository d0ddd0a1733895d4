"""Rows in columns, for people. With rich's tables, `lgr check` took a seventh longer."""

import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeAlias

Style: TypeAlias = Literal["bold", "red", "green"] | None

_CODES = {"bold": 1, "red": 31, "green": 32}
_GAP = "  "
_INDENT = "    "


def print_columns(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    style: Callable[[int, int], Style] = lambda row, column: None,
) -> None:
    """The cells must be printable. A last cell that the terminal has no room for goes below."""
    lines = [headings, *rows]
    widths = [max(map(width_of, column)) for column in zip(*lines, strict=True)][:-1]
    screen = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    room = screen - sum(widths) - len(_GAP) * len(widths)
    for number, (*cells, last) in enumerate(lines, -1):
        padded = [
            _styled(cell, "bold" if number < 0 else style(number, column))
            + " " * (width - width_of(cell))
            for column, (cell, width) in enumerate(zip(cells, widths, strict=True))
        ]
        fits = number < 0 or width_of(last) <= room
        beside = _styled(last, "bold" if number < 0 else None) if fits else ""
        print(_GAP.join([*padded, beside]).rstrip(" "))
        for line in () if fits else textwrap.wrap(last, max(screen - len(_INDENT), 20)):
            print(_INDENT + line)


def width_of(text: str) -> int:
    spacing = (char for char in text if unicodedata.category(char) not in ("Mn", "Me"))
    return sum(1 + (unicodedata.east_asian_width(char) in ("W", "F")) for char in spacing)


def _styled(text: str, style: Style) -> str:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    if not (text and style and sys.stdout.isatty()) or plain:
        return text
    return f"\x1b[{_CODES[style]}m{text}\x1b[0m"
