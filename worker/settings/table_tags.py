"""From what a client or a list calls a table to the table's id."""

from collections.abc import Callable, Iterable, Mapping, Sequence


def tagged_table(
    tag: str,
    tables: Sequence[str],
    aliases: Mapping[str, str],
    languages: Callable[[], Mapping[str, Iterable[str]]],
) -> str | None:
    """One of the tables: by id, alias, file name or declared language, in that order.

    `languages` gives those of each table, and is called only if need be.
    """
    if tag in tables:
        return tag
    tag = tag.lower()  # RFC 5646 2.1.1
    named = [
        *(table for alias, table in aliases.items() if alias.lower() == tag),
        *(table for table in tables if table.lower() == tag),
        *(table for table in tables if table.rpartition("/")[2].lower() == tag),
    ]
    if found := next((table for table in named if table in tables), None):
        return found
    declared = languages()
    return next((table for table in tables if tag in map(str.lower, declared.get(table, ()))), None)
