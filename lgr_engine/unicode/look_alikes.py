"""Letters of different scripts that Unicode calls confusable (UTS 39).

`tools.look_alikes` writes the file. A line holds a group, each letter as code point:script:shape.
"""

from functools import cache
from importlib import resources
from typing import NamedTuple


class Letter(NamedTuple):
    char: str
    script: str
    shape: str
    """Equal within a group for letters that have the same marks, and whose capitals look alike."""


@cache
def look_alikes() -> tuple[tuple[Letter, ...], ...]:
    text = (resources.files(__package__) / "data" / "look-alikes.txt").read_text(encoding="ascii")
    return tuple(tuple(map(_letter, line.split())) for line in text.splitlines()[1:])


def _letter(text: str) -> Letter:
    point, script, shape = text.split(":")
    return Letter(chr(int(point, 16)), script, shape)
