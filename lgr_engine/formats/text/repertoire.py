"""What the entries say together: the table's form, and each code point once."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Literal, TypeAlias

from msgspec import Struct

from lgr_engine.formats.findings import Findings
from lgr_engine.formats.text.columns import second_column
from lgr_engine.formats.text.entries import Entry
from lgr_engine.formats.text.header import Header
from lgr_engine.model import Range
from lgr_engine.results import notation

Form: TypeAlias = Literal["list", "rfc4290", "rfc3743", "rfc3743-four-column", "canonical"]


class Repertoire(Struct, frozen=True):
    """`ranges` are sorted, and overlap neither each other nor `entries`."""

    form: Form
    entries: dict[str, Entry]
    ranges: tuple[Range, ...]


def settle(entries: Sequence[Entry], header: Header, findings: Findings) -> Repertoire:
    form = _form(entries, header, findings)
    spans = [entry for entry in entries if entry.last is not None]
    _check_hyphens([span for span in spans if span.hyphenated], form, findings)
    chars: dict[str, Entry] = {}
    for entry in entries:
        if entry.last is None:
            earlier = chars.setdefault(entry.source.text, entry)
            if earlier is not entry:
                _report_duplicate(earlier, entry, findings)
    points = sorted(ord(text) for text in chars if len(text) == 1)
    return Repertoire(form, chars, tuple(_ranges(spans, points, findings)))


def _form(entries: Sequence[Entry], header: Header, findings: Findings) -> Form:
    separated = [entry for entry in entries if entry.separator]
    if not separated:
        return "list"
    first = separated[0]
    if other := next((entry for entry in separated if entry.separator != first.separator), None):
        message = (
            f"the line has '{other.separator}' between its columns, "
            f"but line {first.line} has '{first.separator}'; keep to one form"
        )
        findings.error("mixed_forms", message, other.line)
    if first.separator == "|":
        return "rfc4290"
    return _columns_form(entries, header, findings)


def _columns_form(every: Sequence[Entry], header: Header, findings: Findings) -> Form:
    """Columns mean other things in each form, so a line with variants must have them all."""
    entries = [entry for entry in every if entry.separator == ";"]
    full = [entry for entry in entries if len(entry.columns) == 3]
    witness = next((entry for entry in full if entry.columns[2]), None)
    is_padded = witness is None and len(full) == len(entries)
    meaning = (
        None if witness else second_column(header, every, Findings() if is_padded else findings)
    )
    if meaning == "canonical":
        return "canonical"  # It needs no third column.
    if is_padded:
        witness = full[0]
        message = (
            "read as simplified, traditional and other variants, though the fourth column is "
            "always empty; for the three columns of RFC 3743, remove the last ';' of each line"
        )
        findings.warn("ambiguous_columns", message, witness.line)
    needed = 3 if witness else 2
    rule = f"line {witness.line} has 4" if witness else "RFC 3743 has 3"
    for entry in entries:
        if len(entry.columns) < needed and entry.targets:
            message = f"the line has {len(entry.columns) + 1} columns, but {rule}"
            findings.error("wrong_column_count", message, entry.line)
    if witness:
        return "rfc3743-four-column"
    return "rfc3743" if meaning == "preferred" else "canonical"  # That activates nothing.


def _check_hyphens(spans: Sequence[Entry], form: Form, findings: Findings) -> None:
    if form == "rfc4290":
        for span in spans:
            message = (
                "in RFC 4290 a hyphen joins a sequence: add '|' to it, or write a range with .."
            )
            findings.error("bad_entry", message, span.line)
    elif spans:
        message = "two code points with a hyphen are read as a range; write a sequence with spaces"
        findings.warn("hyphen_as_range", message, spans[0].line)


def _report_duplicate(earlier: Entry, entry: Entry, findings: Findings) -> None:
    def variants(entry: Entry) -> set[tuple[int, str]]:
        return {(at, item.text) for at, column in enumerate(entry.columns) for item in column}

    message = f"{notation(entry.source.text)} is already listed in line {earlier.line}"
    if variants(earlier) == variants(entry):
        findings.warn("duplicate_entry", message, entry.line)
    else:
        findings.error("duplicate_entry", f"{message}, with other variants", entry.line)


def _ranges(spans: Sequence[Entry], points: Sequence[int], findings: Findings) -> Iterator[Range]:
    """The ranges, less `points` and less what an earlier range holds."""
    unused = 0
    for span in sorted(spans, key=lambda span: span.source.text):
        assert span.last is not None
        first = max(ord(span.source.text), unused)
        inside = points[bisect_left(points, first) : bisect_right(points, span.last)]
        if inside or first > ord(span.source.text):
            message = "the range holds code points that are also listed elsewhere"
            findings.warn("duplicate_entry", message, span.line)
        for end in (*inside, span.last + 1):
            if first < end:
                yield Range(first, end - 1, comment=span.comment, line=span.line)
            first = end + 1
        unused = max(unused, span.last + 1)
