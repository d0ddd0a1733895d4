"""An entry with its character or its name beside it, and no `#`: `U+00E4 ä LATIN SMALL …`.

The words must show that they describe the code point. So a mistyped variant is no description,
and `1600 Example Road` is no entry.
"""

import re
import unicodedata
from contextlib import suppress

from msgspec.structs import replace

from lgr_engine.formats.findings import Findings, quoted, spelled
from lgr_engine.formats.text.entries import Entry, EntryError, parse_entry

EXCLUSION = re.compile(
    r"\b(not\b|never|block(ed|s)|exclu|disallow|prohibit|forbid|invalid|removed|withdrawn)",
    re.IGNORECASE,
)

_DIGITS = r"[0-9A-Fa-f]{4,8}\b(?: *\([0-9, ]{1,200}\))?+"
# Letters from A to F are a word where a word follows: FACE WITH TEARS OF JOY.
_BARE = rf"(?![A-Fa-f]++ +[A-Fa-f]*[G-Zg-z]){_DIGITS}"
_BETWEEN = r"[ \t;|,:.\u2013-]++"
_MARKED_RUN = re.compile(rf"\b[Uu]\+{_DIGITS}(?:{_BETWEEN}[Uu]\+{_DIGITS})*+")
_BARE_RUN = re.compile(rf"(?<![\w+-]){_BARE}(?:{_BETWEEN}{_BARE})*+")
_EMPTY_COLUMNS = re.compile(r"(?:\s*;)*+")
_LIKE_A_CODE_POINT = re.compile(r"\bu\s?\+|(?<!rfc )\b(?=\w{0,7}\d)\w{4,8}\b", re.IGNORECASE)
_CELL_END = re.compile(
    r"\t|  +|[;|,()\[\]]|\.\.+|(?<!\S)[-\u2013\u2014:=](?!\S)|(?<=\b\w)-(?=\w\b)"
)
_AROUND_A_CHARACTER = "'\"\u2018\u2019\u201c\u201d\u25cc\u200e\u200f"
_WORD = re.compile("[A-Z]{3,}")


class DisagreementError(EntryError):
    """The character is not that of the code point. Such a line is never a title."""


def parse_described(text: str, line: int, comment: str | None, findings: Findings) -> Entry:
    """As `parse_entry`. A description becomes the start of the entry's comment."""
    try:
        return parse_entry(text, line, comment or None)
    except EntryError:
        if (entry := _described(text, line, findings)) is None:
            raise
    return replace(entry, comment=f"{entry.comment} {comment or ''}".strip() or None)


def _described(text: str, line: int, findings: Findings) -> Entry | None:
    run = _MARKED_RUN.search(text) or _BARE_RUN.search(text)
    if run is None or run[0] == text or text.count("(") != text.count(")"):
        return None
    before, after = text[: run.start()], text[run.end() :]
    empty = _EMPTY_COLUMNS.match(after)
    has_columns = empty and (";" in run[0] or empty[0].count(";") > 1)
    remark = " ".join(f"{before} {after.lstrip(' ;|,:=-')}".split())
    entry = parse_entry(run[0] + (empty[0] if empty and has_columns else ""), line, remark)
    description = _Description(entry)
    description.read(before)
    if description.other_words:
        return None
    description.read(after.removeprefix(":"))
    words = " ".join(description.other_words)
    if words and (entry.separator or _LIKE_A_CODE_POINT.search(words) or EXCLUSION.search(words)):
        return None
    is_marked, is_number = run.re is _MARKED_RUN, re.fullmatch("[1-9][0-9]*", run[0]) is not None
    is_shown = description.is_certain or description.has_words_of_the_name(every=is_number)
    if description.other_characters and (is_shown or is_marked or not words):
        # A title may be a year beside a short word.
        raise (EntryError if is_number and not is_shown else DisagreementError)(
            f"the character {quoted(description.other_characters[0])} disagrees with "
            f"{spelled(entry.source.text)}, which is {quoted(entry.source.text)}; "
            "mend one of them, or put # before a comment"
        )
    if not (is_shown or (is_marked and words.isupper())):
        return None
    if not is_shown or any(map(_is_a_name, description.other_words)):
        message = f"{quoted(words)} is not the name of {spelled(entry.source.text)}, which counts"
        findings.warn("wrong_name", message, line)
    return entry


class _Description:
    """Sorts words into the entry's own characters and names, other characters, and the rest."""

    def __init__(self, entry: Entry) -> None:
        text = entry.source.text
        chars = {*text} if entry.last is None else {text, chr(entry.last)}
        self._characters = {unicodedata.normalize("NFC", each) for each in (text, *chars)}
        self._names = {unicodedata.name(char, "") for char in chars} - {""}
        self.is_certain = False
        self.other_characters: list[str] = []
        self.other_words: list[str] = []

    def read(self, text: str) -> None:
        self.is_certain |= text.strip() in self._characters  # The hyphen also separates.
        for cell in _CELL_END.split(text):
            words = cell.split()
            first = 0
            while first < len(words) and self._take_character(words[first]):
                first += 1
            words = words[first:]
            if len(words) > 1 and self._ends_in_character(words):
                self._take_character(words.pop())
            if self._is_name(words):
                self.is_certain = True
            elif words:
                self.other_words.append(" ".join(words))

    def has_words_of_the_name(self, *, every: bool) -> bool:
        own = set(_WORD.findall(" ".join(self._names)))
        words = set(_WORD.findall(" ".join(self.other_words).upper()))
        return bool(words & own - {"AND", "WITH"}) and (words <= own or not every)

    def _is_name(self, words: list[str]) -> bool:
        return " ".join(words).upper() in self._names

    def _ends_in_character(self, words: list[str]) -> bool:
        """Many names end in a letter, but then in the case of their other words."""
        *others, last = words
        if self._is_name(words) or not self._is_character(last):
            return False
        is_apart = not last.isascii() or (last.islower() and others[-1].isupper())
        return is_apart or self._is_name(others)

    def _is_character(self, word: str) -> bool:
        char = _character(word)
        return len(char) < 3 or char in self._characters

    def _take_character(self, word: str) -> bool:
        if not self._is_character(word):
            return False
        if (char := _character(word)) in self._characters:
            self.is_certain = True
        elif char:
            self.other_characters.append(char)
        return True


def _character(word: str) -> str:
    return unicodedata.normalize("NFC", word.strip(_AROUND_A_CHARACTER))


def _is_a_name(words: str) -> bool:
    with suppress(KeyError, UnicodeError):
        return bool(unicodedata.lookup(words))
    return False
