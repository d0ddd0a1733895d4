"""Telling half a text table from a whole one. Half of one loads, and lacks variants."""

import re

from lgr_engine.decoding import decode_lines
from lgr_engine.formats.detection import is_xml
from lgr_engine.model import Ruleset, Var
from lgr_engine.results import notation
from worker.catalog.versions import TableVersion

_END_MARK = re.compile(r"#\s*EOF|.*</html>", re.IGNORECASE)
_PADDING = " \t;,\x1a"
_REMEDY = 'if the file is complete, end it with the line "# EOF"'


def may_be_cut_short(table: TableVersion) -> bool:
    """Half of an XML table does not load."""
    return not is_xml(table.source) and not _has_end_mark(table)


def why_cut_short(table: TableVersion, previous: TableVersion) -> str | None:
    """None if nothing shows that the file lacks its end."""
    if may_be_cut_short(table) and (sign := _sign(table, previous)):
        return f"it seems cut short, as it lacks {sign} of version {previous.version}; {_REMEDY}"
    return None


def _sign(table: TableVersion, previous: TableVersion) -> str | None:
    if not is_xml(previous.source) and _has_end_mark(previous):
        return "the last line"
    # Entries, not bytes: a new version has another header, and may have another encoding.
    new, old = _entries(table.table.ruleset), _entries(previous.table.ruleset)
    last = next((text for text in reversed(new) if text in old), None)
    if last is None:
        return None
    order = list(old)
    if lost := [text for text in order[order.index(last) :] if text not in new]:
        return f"the last entries, from {notation(lost[0])},"
    *_, unfinished_line = decode_lines([table.source])
    if unfinished_line and not _mappings(old[last]) <= _mappings(new[last]):
        return f"a final line end, and variants of {notation(last)}"
    return None


def _has_end_mark(table: TableVersion) -> bool:
    lines = [text for line in decode_lines([table.source]) if (text := line.strip(_PADDING))]
    return _END_MARK.fullmatch(lines[-1]) is not None


def _entries(ruleset: Ruleset) -> dict[str, tuple[Var, ...]]:
    """The repertoire in the order of the file, with the variants of each element."""
    entries = [
        (char.line or 0, char.text, char.variants) for char in ruleset.chars if not char.is_outside
    ]
    for span in ruleset.ranges:
        entries += [(span.line or 0, chr(point), ()) for point in range(span.first, span.last + 1)]
    return {text: variants for _, text, variants in sorted(entries, key=lambda entry: entry[0])}


def _mappings(variants: tuple[Var, ...]) -> set[tuple[str, str | None]]:
    return {(var.target, var.type) for var in variants}
