"""Text tables: RFC 3743 in three or four columns, canonical columns, RFC 4290, and plain lists.

`lines` sorts the lines of a file or a page, `entries` and `header` parse them, `repertoire` settles
the form and the duplicates, and `mappings` states the variants in the terms of RFC 7940.
"""

from contextlib import suppress

from lgr_engine.decoding import DecodingError
from lgr_engine.errors import TableError
from lgr_engine.formats.findings import Findings, in_line_order, refusal
from lgr_engine.formats.text.columns import is_rfc3743_from_the_start
from lgr_engine.formats.text.comments import warn_of_rules
from lgr_engine.formats.text.header import Header
from lgr_engine.formats.text.lines import read_entries
from lgr_engine.formats.text.mappings import translate
from lgr_engine.formats.text.repertoire import settle
from lgr_engine.limits import Limits
from lgr_engine.model import Ruleset

__all__ = ["has_canonical_column", "read_text_table"]


def read_text_table(data: bytes, limits: Limits, *, preferred: bool = False) -> Ruleset:
    """With `preferred`, a second column is RFC 3743's, whatever the file says."""
    findings = Findings()
    header = Header(findings)
    try:
        entries = list(read_entries(data, header, findings, limits))
    except DecodingError as error:
        raise refusal("bad_encoding", error.cause, error.line) from None
    if preferred:
        header.second_column = "preferred"
    repertoire = settle(entries, header, findings)
    if findings.errors:
        raise findings.refusal()
    if not entries:
        raise refusal(
            "not_a_table",
            "the file is no table: it is not XML, and no line gives a code point such as U+0061",
        )
    chars, actions = translate(repertoire, findings, limits)
    metadata = header.metadata(entries)
    warn_of_rules(header.comments, entries, findings)
    return Ruleset(
        format=repertoire.form,
        metadata=metadata,
        chars=chars,
        ranges=repertoire.ranges,
        actions=actions,
        warnings=in_line_order(findings.warnings),
    )


def has_canonical_column(data: bytes, limits: Limits) -> bool:
    """Reads no further than it must."""
    findings = Findings()
    header = Header(findings)
    entries = read_entries(data, header, findings, limits)
    with suppress(TableError, DecodingError, StopIteration):
        first = next(entries)
        if not is_rfc3743_from_the_start(header, first):
            return settle([first, *entries], header, findings).form == "canonical"
    return False
