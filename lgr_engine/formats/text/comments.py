"""Warnings of what a table says only in its comments, which have no effect."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from lgr_engine.formats.findings import Findings, quoted, spelled
from lgr_engine.formats.text.entries import Entry

_Comments: TypeAlias = Sequence[tuple[int, str]]

_ENTRY = re.compile(
    r"""(?P<plain> U\+[0-9A-F]{4,8} ) (?= \s*+\# | [;|](U\+|;) | \(\d[\d,]*+\); )
      | \b(?P<bare> [0-9A-F]{4,8} ) (?= (\(\d[\d,]*+\))?;([0-9A-F]{4}|;) )
      | [\v\f\x85\u2028\u2029] (?P<hidden> U\+[0-9A-F]{4,8} )""",
    re.IGNORECASE | re.VERBOSE,
)
# Without a prefix, only what can be no year and no number of an RFC.
_CODE_POINT = re.compile(
    r"(?:\b[Uu] ?\+|\b0x|\\u)([0-9A-Fa-f]{4,6})\b"
    r"|(?<![\w./:+-])(?<!\w-)(?=0|\d*[A-F])(?=[A-F]*\d)([0-9A-F]{4,5})\b(?![/:-]\d\d?\b)"
)
_VARIANT_WORDS = r"variant|bundl|equivalen|canonical|interchangeabl|confus|homoglyph"
_RULE_WORD = re.compile(
    rf"""\b(?: (?:{_VARIANT_WORDS})\w* | block(?:s|ed|ing)?\b | (?:preced|context|adjacen)\w*
      | follow(?:s|ed)?\b | (?:must|may|shall|can)\ ?(?:not|only|neither|never)\b | must\b
      | only\ (?:\w+\ ){{0,3}}(?:between|after|before|if|when|with)\b | (?:inter)?mix(?:ed|ing)?\b
      | (?:mapped|maps)\ to\b | (?:same|treated)\ as\b | not\ (?:allowed|permitted)\b )""",
    re.IGNORECASE | re.VERBOSE,
)
_ABOUT_VARIANTS = re.compile(rf"{_VARIANT_WORDS}|block|map|same|treated", re.IGNORECASE)
_NO_RULE = re.compile(
    r"\b(?:(?:unicode|the [\w-]+(?: [\w-]+){0,2}) block\b(?= *(?:[(:,.]|$))"
    r"|blocks?:|as follows|(?:no|without) variants?)",
    re.IGNORECASE,
)
_MOST_LINES_APART = 2


def warn_of_hidden_entries(remark: str, after_entry: bool, line: int, findings: Findings) -> None:
    """Lines that were run together leave entries in a comment, where they do not count."""
    hidden = [
        found
        for found in _ENTRY.finditer(remark)
        if not remark[: found.start()].endswith((";", "|", ",", ":", "-"))
    ]
    # A comment that starts with an entry is one that somebody took out on purpose.
    if hidden and not after_entry and not remark[: hidden[0].start()].strip("# \t"):
        return
    if hidden:
        names = ", ".join(found["plain"] or found["bare"] or found["hidden"] for found in hidden)
        findings.warn(
            "entry_in_comment",
            f"the comment seems to hold entries ({quoted(names)}), which are not read; "
            "if lines were run together, give each entry its own",
            line,
        )


def warn_of_rules(comments: _Comments, entries: Iterable[Entry], findings: Findings) -> None:
    """`comments` are those that stand alone. A sentence may span a few of them."""
    points = [_named(text) for _, text in comments]
    words = [_rule_word(text, points[at]) for at, (_, text) in enumerate(comments)]
    for at, (line, _) in enumerate(comments):
        # IDNA2008 has the rules for the hyphen, which nearly every table repeats.
        named = points[at].replace("-", "")
        nearby = filter(None, map(words.__getitem__, _nearby(at, comments)))
        if named and (word := next(nearby, None)):
            _warn(named, word, line, findings)
    for entry in entries:
        if entry.comment and _RULE_WORD.search(entry.comment):
            own, named = entry.source.text, _named(entry.comment)
            word = _rule_word(entry.comment, own + named)
            if word and (own + named).strip("-") and not _is_stated(entry, word, named):
                _warn(own + named, word, entry.line, findings)


def _named(text: str) -> str:
    points = (int(found[1] or found[2], 16) for found in _CODE_POINT.finditer(text))
    return "".join(dict.fromkeys(chr(point) for point in points if point <= sys.maxunicode))


def _rule_word(text: str, named: str) -> str | None:
    """Not one in the name of a code point, such as FULL BLOCK."""
    if _RULE_WORD.search(text):
        for name in filter(None, (unicodedata.name(char, "") for char in named)):
            text = text.replace(name, "")
    found = _RULE_WORD.search(_NO_RULE.sub("", text))
    return found[0] if found else None


def _nearby(at: int, comments: _Comments) -> Iterable[int]:
    """The comment itself, and those around it in its paragraph."""
    yield at
    for direction in (1, -1):
        for distance in range(1, _MOST_LINES_APART + 1):
            other = at + direction * distance
            line, text = comments[other] if 0 <= other < len(comments) else (0, "")
            if not text or abs(line - comments[at][0]) > distance:
                break
            yield other


def _is_stated(entry: Entry, word: str, named: str) -> bool:
    """Whether the comment only remarks on variants that the line has."""
    targets = entry.targets
    has_all = set(named) <= set("".join(targets) + entry.source.text)
    return bool(targets and has_all and _ABOUT_VARIANTS.match(word))


def _warn(named: str, word: str, line: int, findings: Findings) -> None:
    message = (
        f"a comment has {quoted(word)} beside {spelled(''.join(dict.fromkeys(named)))}, but "
        "comments are not enforced; if it is a rule, state it in an RFC 7940 table (lgr convert)"
    )
    findings.warn("rule_in_comment", message, line)
