"""From what a client or a list calls a table to the table's id."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

_SCRIPT = re.compile("(?:und-)?([a-z]{4})")


def tagged_table(
    tag: str,
    tables: Sequence[str],
    aliases: Mapping[str, str],
    languages: Callable[[], Mapping[str, Iterable[str]]],
) -> str | None:
    """One of the tables: by id, alias, file name or declared language, in that order.

    A script is also found as `und-` and the script, and then in a language such as `zh-Hans`.
    `languages` gives those of each table, and is called only if need be.
    """
    if tag in tables:
        return tag
    tag, declared = tag.lower(), cache(languages)  # RFC 5646 2.1.1
    script = _SCRIPT.fullmatch(tag)
    for each in (tag, script[1], f"und-{script[1]}") if script else (tag,):
        if found := _named(each, tables, aliases) or _declaring(each.__eq__, tables, declared()):
            return found
    if script is None:
        return None
    return _declaring(lambda each: script[1] in each.split("-")[1:], tables, declared())


def _named(tag: str, tables: Sequence[str], aliases: Mapping[str, str]) -> str | None:
    named = [
        *(table for alias, table in aliases.items() if alias.lower() == tag),
        *(table for table in tables if table.lower() == tag),
        *(table for table in tables if table.rpartition("/")[2].lower() == tag),
    ]
    return next((table for table in named if table in tables), None)


def _declaring(
    fits: Callable[[str], bool], tables: Sequence[str], declared: Mapping[str, Iterable[str]]
) -> str | None:
    return next((t for t in tables if any(fits(tag.lower()) for tag in declared.get(t, ()))), None)
