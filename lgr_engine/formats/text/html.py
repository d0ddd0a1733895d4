"""A saved web page as the lines of a text table. What is not in a table of entries is comment."""

import re
from collections.abc import Iterator
from contextlib import suppress
from html.parser import HTMLParser

from msgspec import Struct

from lgr_engine.decoding import decode_lines
from lgr_engine.formats.findings import Findings, quoted, refusal
from lgr_engine.formats.text.descriptions import EXCLUSION, parse_described
from lgr_engine.formats.text.entries import EntryError

_CHARSET = re.compile(
    rb"""<meta[^>]{0,200}charset=["']?"""
    rb"(iso-8859-\d+|windows-125\d|koi8-[ru]|shift_jis|euc-jp|euc-kr|gb2312|gbk|big5|tis-620)",
    re.IGNORECASE,
)
_ERROR_TITLE = re.compile(
    r"^\W*(error|[45]\d\d)\b|not found|forbidden|access denied|unavailable", re.IGNORECASE
)
_RULE_HEADING = re.compile(r"variant|context|\brule|canonical|mapping|bundle", re.IGNORECASE)
_MARKED = re.compile(r"(^|\t)[ ]*U\+[0-9A-F]{2}", re.IGNORECASE)
_LIKE_AN_ENTRY = re.compile(r"(?i:\bu ?\+\w)|\b[0-9A-Fa-f]{4,8}\b|^\w*\d\w")
_UNREAD = {"script", "style", "template", "del", "s", "strike"}
_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6", "caption"}
_LINE_BREAKS = {*_HEADINGS, "br", "p", "div", "li", "dt", "hr", "title", "body", "section"}
_BREAK = "\u2028"
"""In a cell. It becomes a comma, as a space would make two code points a sequence."""
_FEWEST_BARE_ENTRIES = 3
"""Fewer bare numbers may be the codes of an error page."""


class _Block(Struct, eq=False):
    """A `table` or a `pre`."""

    tag: str
    line: int
    heading: str
    rule_columns: dict[int, str] = {}
    has_begun: bool = False
    """Whether an entry has come, after which a row of several `td` is no heading."""


class _Line(Struct):
    number: int
    block: _Block | None
    cells: list[list[str]]
    has_only_th: bool = True

    def texts(self) -> list[str]:
        texts = ["".join(cell) for cell in self.cells]
        is_preformatted = self.block and self.block.tag == "pre"
        if is_preformatted:
            return texts
        parts = ((" ".join(part.split()) for part in text.split(_BREAK)) for text in texts)
        return [", ".join(filter(None, each)) for each in parts]


def page_lines(data: bytes, findings: Findings) -> Iterator[tuple[int, str]]:
    """Each with the number of the line of the file on which it starts."""
    page = _Page()
    try:
        # Never closed: that takes quadratic time on unfinished tags.
        page.feed(_decoded(data) + "\n")
    except AssertionError:
        raise refusal("not_well_formed", "the HTML page has a stray <![", page.line) from None
    lines = [line for line in page.lines if line.block or any(line.texts())]
    tables = _blocks_with_entries(lines)
    if not tables or _ERROR_TITLE.search(page.title):
        title = f" ({quoted(page.title)})" if page.title else ""
        message = f"the file is an HTML page; download the table itself, as this{title} holds none"
        raise refusal("not_a_table", message)
    unfinished = set(page.open)
    for block in tables:
        if block in unfinished:
            message = f"the page seems cut short, as this <{block.tag}> does not end"
            raise refusal("not_well_formed", message, block.line)
        if EXCLUSION.search(block.heading):
            message = f"under {quoted(block.heading)}, code points may not be allowed ones"
            findings.error("bad_entry", f"{message}; remove them, or the heading", block.line)
    for line in lines:
        yield line.number, _text(line, line.block in tables, findings)


def _text(line: _Line, is_among_entries: bool, findings: Findings) -> str:
    cells = line.texts()
    text = "\t".join(cells)
    if not (line.block and is_among_entries):
        if _MARKED.match(text) and _entry_weight(text):
            message = "this seems an entry, but only those in a <table> or <pre> are read"
            findings.warn("entry_in_comment", message, line.number)
        return f"# {text}"
    if line.block.tag == "pre" or not any(cells):
        return text
    may_be_heading = line.has_only_th or len(cells) == 1 or not line.block.has_begun
    if may_be_heading and _is_heading(text):
        found = {at: cell for at, cell in enumerate(cells) if _RULE_HEADING.search(cell)}
        line.block.rule_columns.update(found if len(cells) > 1 else {})
        return f"# {text}"
    line.block.has_begun = True
    for at, heading in line.block.rule_columns.items():
        if at < len(cells) and cells[at].strip("-\u2013\u2014"):
            message = f"the column {quoted(heading)} cannot be read from a page"
            raise refusal("bad_entry", f"{message}; get the table as XML or text", line.number)
    return text


def _is_heading(row: str) -> bool:
    return len(row) > 1 and not _LIKE_AN_ENTRY.search(row)


def _blocks_with_entries(lines: list[_Line]) -> dict[_Block, None]:
    weights: dict[_Block, int] = {}
    for line in lines:
        if line.block and (weight := weights.get(line.block, 0)) < _FEWEST_BARE_ENTRIES:
            text = "\t".join(line.texts())
            found = _FEWEST_BARE_ENTRIES if _MARKED.search(text) else _entry_weight(text)
            weights[line.block] = weight + found
    return {block: None for block, weight in weights.items() if weight >= _FEWEST_BARE_ENTRIES}


def _entry_weight(text: str) -> int:
    with suppress(EntryError):
        entry = parse_described(text[:1000].partition("#")[0].strip(), 0, None, Findings())
        return _FEWEST_BARE_ENTRIES if entry.comment or entry.separator else 1
    return 0


def _decoded(data: bytes) -> str:
    """A page names its code page, but is often saved in UTF-8 all the same."""
    if declared := _CHARSET.search(data[:4096]):
        for encoding in ("utf-8", declared[1].decode()):
            with suppress(UnicodeError, LookupError):
                data = data.decode(encoding).encode()
                break
    return "\n".join(decode_lines([data]))


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[_Line] = []
        self.open: list[_Block] = []
        self.title = ""
        self._heading = ""
        self._words: list[str] = []
        """Since the start of a title or a heading."""
        self._unread: str | None = None
        self._begin()

    @property
    def line(self) -> int:
        return self.getpos()[0]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        last = self.lines[-1]
        if self._unread or tag in _UNREAD:
            self._unread = self._unread or tag
        elif tag in ("table", "pre"):
            self.open.append(_Block(tag, self.line, self._heading))
            self._begin()
        elif tag == "tr":
            self._begin().cells.clear()
        elif tag in ("td", "th"):
            last.has_only_th &= tag == "th"
            last.cells.append([])
        elif tag in _LINE_BREAKS:
            self._break()
            self._words = [] if tag == "title" or tag in _HEADINGS else self._words

    def handle_endtag(self, tag: str) -> None:
        if self._unread:
            self._unread = None if tag == self._unread else self._unread
        elif self.open and tag == self.open[-1].tag:
            self.open.pop()
            self._begin()
        elif tag == "tr":
            self._begin()
        elif tag in _LINE_BREAKS and tag != "br":
            if tag == "title" or tag in _HEADINGS:
                self._name(tag, " ".join("".join(self._words).split()))
                self._words = []
            self._break()

    def handle_data(self, data: str) -> None:
        if self._unread:
            return
        self._words.append(data)
        is_preformatted = self.open and self.open[-1].tag == "pre"
        for offset, text in enumerate(data.split("\n") if is_preformatted else [data]):
            line = self._begin(offset) if offset else self.lines[-1]
            if line.cells:
                line.cells[-1].append(text)
            elif text.strip():
                line.cells.append([text])

    def handle_comment(self, data: str) -> None:
        comments = [_Line(self.line + n, None, [[text]]) for n, text in enumerate(data.split("\n"))]
        self.lines[-1:-1] = comments

    def _name(self, tag: str, text: str) -> None:
        if tag == "title":
            self.title = self.title or text
        elif tag == "caption" and self.open:
            self.open[-1].heading = text
            self.lines[-1].block = None
        else:
            self._heading = text

    def _break(self) -> None:
        if self.open and self.open[-1].tag == "table":
            self.handle_data(_BREAK)
        else:
            self._begin()

    def _begin(self, offset: int = 0) -> _Line:
        self.lines.append(_Line(self.line + offset, self.open[-1] if self.open else None, [[]]))
        return self.lines[-1]
