"""[tables]: where the tables are, how they are reloaded, and what clients call them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from lgr_client.settings.section import Count, Seconds, Section

_SCRIPT = re.compile("(?:und-)?([a-z]{4})")


class TablesSettings(Section, frozen=True, kw_only=True):
    dir: Path
    """A table's id is its path below this folder, without the extension."""
    reload_seconds: Seconds = 2.0
    """Between looks at the folder. 0 reloads on SIGHUP only."""
    settle_seconds: Seconds = 0.5
    """How long a file must have stayed unchanged before it is taken for complete."""
    cache_size: Count = 64
    """Compiled tables kept, besides those of the zones."""
    enforce_validity: bool = False
    """Refuse to answer from a table outside its validity dates."""


def example_tables() -> Path:
    """The folder of example tables, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "example_tables"
    return installed if installed.is_dir() else package.parent / "config" / "tables"


def tagged_table(
    tag: str,
    tables: Sequence[str],
    aliases: Mapping[str, str],
    declared: Mapping[str, Iterable[str]],
) -> str | None:
    """One of the tables: by its name, or else by a language that it has `declared`.

    A script is also found as `und-` and the script, and then in a language such as `zh-Hans`.
    """
    if tag in tables:
        return tag
    tag = tag.lower()  # RFC 5646 2.1.1
    script = _SCRIPT.fullmatch(tag)
    for each in (tag, script[1], f"und-{script[1]}") if script else (tag,):
        if found := named_table(each, tables, aliases) or _declaring(each.__eq__, tables, declared):
            return found
    return script and _declaring(lambda each: script[1] in each.split("-")[1:], tables, declared)


def named_table(tag: str, tables: Sequence[str], aliases: Mapping[str, str]) -> str | None:
    """By alias, id or file name, in that order and in any case."""
    lower = tag.lower()
    named = [
        *(table for alias, table in aliases.items() if alias.lower() == lower),
        *(table for table in tables if table.lower() == lower),
        *(table for table in tables if table.rpartition("/")[2].lower() == lower),
    ]
    return next((table for table in named if table in tables), None)


def _declaring(
    fits: Callable[[str], bool], tables: Sequence[str], declared: Mapping[str, Iterable[str]]
) -> str | None:
    return next((t for t in tables if any(fits(tag.lower()) for tag in declared.get(t, ()))), None)
