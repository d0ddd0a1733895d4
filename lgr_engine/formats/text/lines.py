"""Sorting a file's lines into entries, header lines, comments and titles."""

import re
from collections.abc import Iterator

from lgr_engine.decoding import decode_lines, replace_undecoded, require_decoded
from lgr_engine.errors import TableError
from lgr_engine.formats.detection import is_html
from lgr_engine.formats.findings import Findings, refusal
from lgr_engine.formats.text.comments import warn_of_hidden_entries
from lgr_engine.formats.text.descriptions import DisagreementError, parse_described
from lgr_engine.formats.text.entries import Entry, EntryError
from lgr_engine.formats.text.header import Header
from lgr_engine.formats.text.html import page_lines
from lgr_engine.limits import Limits

MAX_LINE_LENGTH = 10_000

# What XML cannot hold, or its attributes would not give back
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
_ODD_SPACE = re.compile(r"[^\S \t]|\x1a")
_WORD = re.compile(r"[^\W\d_]{2}")
_RULER = re.compile(r"[-=_*~\s]+")
_LIKE_AN_ENTRY = re.compile(
    r"""^u\s?\+ | u\s?\+\s?[0-9a-f] | [;|]\s*[0-9a-f]{4,8}\b | ^[0-9a-f]{4,8}\s*([;|]|\(\s*\d)
      | ^\W*+ (?! (19|20)\d\d[\s-] | rfc | idn | v\d ) \w{0,4}\d\w{1,6}\b""",
    re.IGNORECASE | re.VERBOSE,
)
# An address, a date or a heading, but not a code point cut short before its name
_NUMBER_BEFORE_WORDS = re.compile(
    r"^\W*+(\d+|[1-9]\d*[A-Za-z]{1,2})\b(?!.*\b(LETTER|DIGIT|HYPHEN)\b)(?![;|])"
)
_DATE_OR_PHONE = re.compile(r"(?!0\d{3}\b)(?=.*\b\d{1,3}\b)[+(]*\d+([ ()./-]+\d+){2,}")


def read_entries(
    data: bytes, header: Header, findings: Findings, limits: Limits
) -> Iterator[Entry]:
    """The entries of a file. Its other lines go to `header`, and its faults to `findings`."""
    variants = 0
    for number, line in _lines(data, findings):
        if not line:
            continue
        written, mark, remark = line.partition("#")
        text = _ODD_SPACE.sub(" ", written).strip()
        comment = _writable(remark.lstrip("#")) if mark else None
        if mark:
            warn_of_hidden_entries(remark, bool(text), number, findings)
        try:
            if not text.strip(";, \t"):
                header.add_comment(comment, number)
            elif header.add_statement(_writable(text), comment, number):
                pass
            elif entry := _entry(text, comment, number, header.is_over, findings):
                variants += sum(map(len, entry.columns))
                header.is_over = True
                yield entry
            else:
                header.add_title(_writable(line), number)
        except EntryError as error:
            require_decoded(text, number)
            findings.error("bad_entry", str(error), number)
        # A variant may be listed in each of three columns.
        if variants > 3 * limits.max_mappings:
            raise too_many_mappings(limits, number)


def too_many_mappings(limits: Limits, line: int | None) -> TableError:
    message = f"the table has more than {limits.max_mappings} variant mappings (max_mappings)"
    return refusal("too_large", message, line)


def _lines(data: bytes, findings: Findings) -> Iterator[tuple[int, str]]:
    if not is_html(data):
        yield from enumerate(decode_lines([data], MAX_LINE_LENGTH), 1)
        return
    for number, line in page_lines(data, findings):
        if len(line) > MAX_LINE_LENGTH and not line.startswith("#"):
            message = f"the row is longer than {MAX_LINE_LENGTH:,} characters"
            raise refusal("too_large", message, number)
        yield number, line[:MAX_LINE_LENGTH]
        for start in range(MAX_LINE_LENGTH, len(line), MAX_LINE_LENGTH):
            yield number, f"# {line[start : start + MAX_LINE_LENGTH]}"


def _entry(
    text: str, comment: str | None, line: int, is_needed: bool, findings: Findings
) -> Entry | None:
    """None for a title."""
    try:
        entry = parse_described(_UNWRITABLE.sub("\ufffd", text), line, comment, findings)
    except EntryError as error:
        if is_needed or isinstance(error, DisagreementError) or not _is_title(text):
            raise
        return None
    require_decoded(text, line)
    return entry


def _writable(text: str) -> str:
    return _UNWRITABLE.sub(" ", replace_undecoded(text)).strip()


def _is_title(text: str) -> bool:
    """Words that could not be an entry, not even a mistyped one."""
    if _RULER.fullmatch(text) or _DATE_OR_PHONE.fullmatch(text):
        return True
    words = _NUMBER_BEFORE_WORDS.sub("number", text)
    if "\0" in text or _LIKE_AN_ENTRY.search(words):
        return False
    return bool(_WORD.search(text) and text.strip("0123456789abcdefABCDEF .-"))
