"""The grammar of one entry: RFC 3743 section 5.1 with erratum 5279, and RFC 4290 section 5."""

import re
import sys
import unicodedata
from typing import Literal

from msgspec import Struct

from lgr_engine.formats.findings import quoted

_HEX = r"(?:[Uu]\+)?[0-9A-Fa-f]{4,8}"
_CODE_POINT = re.compile(
    r"([Uu]\+)?([0-9A-Fa-f]{4,8})(?: *\( *([0-9]{1,9}(?: *, *[0-9]{1,9})*+) *\))?"
)
_RANGE = re.compile(rf"({_HEX})\s*(\.\.\.?|-|\u2013)\s*({_HEX})")
_ITEM = re.compile(r"(?:[^,(]|\([^)]*+\)?)++")
_WORD = re.compile(r"(?:[^ (-]| ?\([^)]*+\)?)++")
_MAX_SEQUENCE = 63
"""No label holds more code points."""


class EntryError(ValueError):
    """A line is no entry of any form."""


class Element(Struct, frozen=True, gc=False):
    """A code point or a sequence, with the numbers of the references given for it."""

    text: str
    refs: tuple[str, ...] = ()


class Entry(Struct, frozen=True, gc=False):
    """One line. `columns` are those after the first; `last` makes `source` the start of a range."""

    source: Element
    line: int
    comment: str | None
    separator: Literal["", ";", "|"] = ""
    columns: tuple[tuple[Element, ...], ...] = ()
    last: int | None = None
    hyphenated: bool = False
    """The range is written as RFC 4290 writes a sequence."""

    @property
    def targets(self) -> set[str]:
        """What its columns list, other than itself."""
        return {each.text for column in self.columns for each in column} - {self.source.text}


def parse_entry(text: str, line: int, comment: str | None) -> Entry:
    """`text` is a line without its comment, trimmed."""
    if "|" in text:
        base, _, variants = text.partition("|")
        if "|" in variants or ";" in text:
            raise EntryError("RFC 4290 has one '|' in a line, and ':' between the variants")
        column = tuple(_element(item) for item in variants.split(":") if item.strip())
        return Entry(_element(base), line, comment, "|", (column,))
    first, *others = text.split(";")
    if span := _RANGE.fullmatch(first.strip()):
        if any(map(str.strip, others)):
            raise EntryError("a range cannot have variants; give each code point its own line")
        return _range(span, line, comment)
    if any(map(str.strip, others[3:])):
        raise EntryError("the line has more than four columns")
    columns = tuple(map(_column, others[:3]))
    return Entry(_element(first), line, comment, ";" if others else "", columns)


def _range(span: re.Match[str], line: int, comment: str | None) -> Entry:
    first, last = _element(span[1]), _element(span[3]).text
    hyphenated = not span[2].startswith(".")
    advice = "write a range as U+0061..U+007A, and a sequence with spaces"
    if first.text > last:
        raise EntryError(f"the range runs backwards; {advice}")
    if hyphenated and (first.text == last or (_is_mark(last) and not _is_mark(first.text))):
        raise EntryError(f"{quoted(span[0])} could be a range or a sequence; {advice}")
    if first.text < "\ud800" < last:
        raise EntryError("the range holds the surrogates U+D800..U+DFFF; split it around them")
    return Entry(first, line, comment, last=ord(last), hyphenated=hyphenated)


def _is_mark(char: str) -> bool:
    return unicodedata.category(char).startswith("M")


def _column(text: str) -> tuple[Element, ...]:
    return tuple(_element(item) for item in _ITEM.findall(text) if item.strip())


def _element(text: str) -> Element:
    text = text.strip()
    if single := _CODE_POINT.fullmatch(text):
        return Element(_char(single[2]), _refs(single[3]))
    words = _WORD.findall(re.sub(" +", " ", text))
    found = [_CODE_POINT.fullmatch(word) for word in words]
    points = [point for point in found if point]
    if not words or len(points) < len(words):
        raise EntryError(_diagnosis(words, found.index(None) if words else 0))
    if len({point[1] is None for point in points}) > 1:
        raise EntryError(
            f"in {quoted(text)}, only some code points have U+; give it to all or none"
        )
    if len(points) == 1 or text.startswith("-") or text.endswith("-"):
        raise EntryError(f"{quoted(text)} has a hyphen that joins nothing")
    if len(points) > _MAX_SEQUENCE:
        raise EntryError(f"the sequence has more than {_MAX_SEQUENCE} code points")
    refs = _refs(",".join(point[3] for point in points if point[3]))
    return Element("".join(_char(point[2]) for point in points), refs)


def _diagnosis(words: list[str], bad: int) -> str:
    if not words:
        return "the line has no code point in its first column"
    problem = f"{quoted(words[bad])} is not a code point"
    if "\t" in words[bad]:
        return f"{problem}; separate columns by ';' or '|', and put # before a comment"
    if "," in words[bad]:
        return f"{problem}; give each code point its own line, and separate columns by ';' or '|'"
    return f"{problem}; write 4 to 8 hexadecimal digits, as in U+00DF, and put # before a comment"


def _char(digits: str) -> str:
    point = int(digits, 16)
    if point > sys.maxunicode:
        raise EntryError(f"U+{point:04X} lies beyond U+10FFFF, the last code point")
    if 0xD800 <= point <= 0xDFFF:
        raise EntryError(f"U+{point:04X} is a surrogate; write the code point, not its halves")
    return chr(point)


def _refs(numbers: str | None) -> tuple[str, ...]:
    if not numbers:
        return ()
    return tuple(dict.fromkeys(sys.intern(str(int(number))) for number in numbers.split(",")))
