"""What the second of three columns is: RFC 3743's preferred variants, or a canonical form.

Preferred variants go into the DNS. A canonical form is only a key for blocking.
"""

import re
import unicodedata
from collections.abc import Sequence

from lgr_engine.formats.findings import Findings
from lgr_engine.formats.text.entries import Entry
from lgr_engine.formats.text.header import Header

_CANONICAL = re.compile(
    r"\b[ck]an[oó]ni[cqs]\w*+(?!\s+(equivalen|(de)?compos|combining|order))", re.IGNORECASE
)
_PREFERRED = re.compile(r"\bpreferred\b", re.IGNORECASE)
_RFC_3743 = re.compile(r"rfc[ -]?3743", re.IGNORECASE)


def is_rfc3743_from_the_start(header: Header, first: Entry) -> bool:
    """Then the other entries need not be read to tell."""
    if header.second_column:
        return header.second_column == "preferred"
    text = header.above_entries
    signs = (
        header.has_statements,
        first.source.refs,
        _PREFERRED.search(text),
        _RFC_3743.search(text),
    )
    return any(signs) and not _CANONICAL.search(text)


def second_column(header: Header, entries: Sequence[Entry], findings: Findings) -> str | None:
    """`preferred` or `canonical`. None, with a warning, where the signs disagree or are missing."""
    if header.second_column or is_rfc3743_from_the_start(header, entries[0]):
        return header.second_column or "preferred"
    says_canonical = _CANONICAL.search(header.above_entries)
    says_preferred = _PREFERRED.search(header.above_entries)
    could_be = _could_be_canonical(entries)
    if says_canonical and could_be and not says_preferred:
        return "canonical"
    cites_references = any(entry.source.refs for entry in entries)
    changed = [entry for entry in entries if _second(entry) != {entry.source.text}]
    if says_canonical:
        is_preferred = not could_be and bool(says_preferred or cites_references)
    else:
        is_preferred = not could_be or cites_references or all(map(_is_han, changed))
    if is_preferred or not changed:
        return "preferred"
    findings.warn(
        "ambiguous_second_column",
        "the second column may be preferred variants (RFC 3743) or a canonical form, so all "
        "variants are blocked; say which with '# Second column: preferred' or "
        "'# Second column: canonical'",
        changed[0].line,
    )
    return None


def _second(entry: Entry) -> set[str]:
    return {each.text for column in entry.columns[:1] for each in column} or {entry.source.text}


def _could_be_canonical(entries: Sequence[Entry]) -> bool:
    """Whether each code point has one form, which all its variants have too."""
    forms = {entry.source.text: _second(entry) for entry in entries}
    return all(
        len(own := forms[entry.source.text]) == 1
        and all(forms.get(each.text, own) == own for column in entry.columns for each in column)
        for entry in entries
    )


def _is_han(entry: Entry) -> bool:
    """RFC 3743 was made for these."""
    return unicodedata.name(entry.source.text[0], "").startswith("CJK")
