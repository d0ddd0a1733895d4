"""What every command prints with, and exits with."""

import io
import os
import sys
import time
from collections.abc import Sequence

import msgspec

from lgr_engine import Reason

EXIT_FINDINGS = 1
"""The command ran, and the answer is no: an invalid label, a collision, a lint error."""
EXIT_ERROR = 2
"""The command could not run."""
_SHOWN_OF_A_GROUP = 5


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


_PAUSE_SECONDS = 10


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
