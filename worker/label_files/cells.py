"""What people and programs write in a cell: a label, a full name, or a null."""

import re

from worker.settings.zones import ascii_name, zone_key

LONGEST_NAME = 255
_DOT = re.compile("[.。．｡]")  # RFC 3490 3.1

_NULLS = frozenset(
    {
        *("null", "nil", "none", "nan", "n/a", "na", "undefined", "blank"),
        *("\\n", "\\\\n", "-", "--", "–", "—", "?", "∅", "␀", "¤"),
        *("#n/a", "#nv", "#null!", "#ref!", "#value!", "#name?", "#error!"),
    }
)


def split_name(text: str) -> tuple[str, str | None]:
    """The first label, and what follows its dot, if it has one."""
    dot = _DOT.search(text)
    return (text[: dot.start()], text[dot.end() :]) if dot else (text, None)


def label_in(zone: str, text: str) -> str | None:
    """None for a name that is not directly below the zone, which is given as its `zone_key`."""
    first, rest = split_name(text)
    if rest is None or rest == zone:
        return first
    is_below = len(text) <= LONGEST_NAME and not _DOT.match(rest) and zone_key(rest) == zone
    return first if is_below else None


def have_one_label(one: str, other: str) -> bool:
    """In whichever spelling, with or without a zone."""
    one, other = split_name(one)[0][:LONGEST_NAME], split_name(other)[0][:LONGEST_NAME]
    return one == other or ascii_name(one) == ascii_name(other) or zone_key(one) == zone_key(other)


def is_null(cell: str) -> bool:
    """In any case, and in any brackets, as `(null)` or `<NA>`."""
    return cell.strip("()[]<>").lower() in _NULLS
