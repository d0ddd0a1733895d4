"""What every command prints with, and exits with."""

import io
import os
import shutil
import sys
import textwrap
import time
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeAlias

import msgspec

from lgr_engine import Reason

EXIT_FINDINGS = 1
"""The command ran, and the answer is no: an invalid label, a collision, a lint error."""
EXIT_ERROR = 2
"""The command could not run."""
_SHOWN_OF_A_GROUP = 5

_PAUSE_SECONDS = 10

Style: TypeAlias = Literal["bold", "red", "green"] | None

_CODES = {"bold": 1, "red": 31, "green": 32}
_GAP = "  "
_INDENT = "    "


class CommandError(Exception):
    """Ends the command with its message and `EXIT_ERROR`."""


def printable(text: str) -> str:
    """Escape control, format and bidi characters, which could rewrite a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else f"<U+{ord(char):04X}>" for char in text)


def print_some(heading: str, lines: list[str], show_all: bool) -> None:
    """A group of findings, after an empty line."""
    shown = lines if show_all else lines[:_SHOWN_OF_A_GROUP]
    more = [f"and {len(lines) - len(shown):,} more; --all shows them"] if shown != lines else []
    print(f"\n{printable(heading)}", *map(printable, shown + more), sep="\n  ")


def shown_pair(label: str, variant: str | None) -> str:
    return f"'{label}'" if variant is None else f"'{label}' and '{variant}'"


def tell(message: str) -> None:
    """A line on standard error."""
    print(printable(message), file=sys.stderr)


def set_output_encoding() -> None:
    """Pipes and files get UTF-8 in any locale. A terminal gets escapes for what it cannot show."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def flush_output() -> None:
    """A worker may have been started with standard output closed."""
    if sys.stdout:
        sys.stdout.flush()


def discard_output() -> None:
    """If standard output cannot be written, keep the interpreter from trying again at exit."""
    try:
        flush_output()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def described(reason: Reason) -> str:
    return f"{reason.message} (try {reason.suggestion})" if reason.suggestion else reason.message


def print_json(value: object) -> None:
    """Write one line of JSON, in UTF-8 whatever the locale."""
    sys.stdout.buffer.write(msgspec.json.encode(value) + b"\n")


def warn_of_zone_change(changes: Sequence[str]) -> None:
    """It asks nothing, so that no script waits for an answer."""
    for change in changes:
        tell(f"lgr: warning: {change}")
    tell(
        "This command counts as a worker: it will record that in the store, and all workers "
        "will follow. `lgr registry impact` shows the effect, and records nothing."
    )
    if sys.stderr.isatty():
        tell(f"Going on in {_PAUSE_SECONDS} seconds. Press Ctrl-C to stop.")
        time.sleep(_PAUSE_SECONDS)


def print_columns(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    style: Callable[[int, int], Style] = lambda row, column: None,
) -> None:
    """The cells must be printable. A last cell that the terminal has no room for goes below.

    With rich's tables, `lgr check` took a seventh longer.
    """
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
