"""Metadata: the Reference and Version lines of RFC 3743 5.1, and what comments say."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from typing import TypeVar

from lgr_engine.formats.findings import Findings, quoted
from lgr_engine.formats.text.entries import Entry, EntryError
from lgr_engine.formats.text.fields import parse_date, parse_languages
from lgr_engine.formats.xml import values
from lgr_engine.model import Metadata, Reference, Scope

T = TypeVar("T")

_REFERENCE = re.compile(r"reference\s+([0-9]{1,9})(?:[:.]?\s+(.*))?", re.IGNORECASE)
_VERSION = re.compile(r"version\s+([0-9][\w.]*)(?:\s+([0-9][0-9/.-]*))?", re.IGNORECASE)
_VERSION_IN_WORDS = re.compile(
    r"version\s+([0-9][\w.]*+)[\s,(]++([\w\s,.-]{1,60}+)\)?", re.IGNORECASE
)
_FIELD = re.compile(r"([A-Za-z/. -]{3,40}+)\s*[:=\t]\s*(\S.*)|(?i:(version)\s+([0-9][\w.]*))")
_LANGUAGE_FIELD = re.compile(
    r"(idn )?(language|script)s?(( ?/ ?| or )(language|script))?( (tag|code|identifier|id|name))?"
)
_SECOND_COLUMN = re.compile(r"second column: *(preferred|canonical)", re.IGNORECASE)
_VERSION_FIELDS = ("version", "version number", "version no.", "table version")
_START_FIELDS = ("effective date", "effective", "effective from", "valid from")
_DATE_FIELDS = ("date", "publication date", "published")


class Header:
    """Collects all that is not an entry. Comments and titles become the description."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._references: dict[str, Reference] = {}
        self._commented_references: dict[str, Reference] = {}
        self._fields: dict[str, str] = {}
        self._version: str | None = None
        self._version_comment: str | None = None
        self._posted: date | None = None
        self._above_entries: list[str] = []
        self.is_over = False
        """Set at the first entry."""
        self.has_statements = False
        self.second_column: str | None = None
        """What an operator has stated above the entries."""
        self.comments: list[tuple[int, str]] = []
        """Those that stand alone, and the titles, each after the number of its line."""

    @property
    def above_entries(self) -> str:
        return "\n".join(self._above_entries)

    def add_statement(self, text: str, comment: str | None, line: int) -> bool:
        """Take a Reference or Version line. False if `text` is neither."""
        if found := _REFERENCE.fullmatch(text):
            reference = Reference(str(int(found[1])), found[2] or "", comment or None)
            if self._references.setdefault(reference.id, reference).text != reference.text:
                raise EntryError(f"reference {reference.id} is described twice")
        elif found := _VERSION.fullmatch(text) or _with_date_in_words(text):
            if self._version not in (None, found[1]):
                raise EntryError("the table has a second Version line; is it two tables joined?")
            self._version, self._version_comment = found[1], comment or None
            if found[2]:
                self._posted = self._version_date(found[2], line)
        self.has_statements |= found is not None and not self.is_over
        return found is not None

    def add_title(self, text: str, line: int) -> None:
        message = f"{quoted(text)} is read as a title; start the line with # to make it a comment"
        self._findings.warn("title_line", message, line)
        self.add_comment(text, line)

    def add_comment(self, text: str | None, line: int) -> None:
        if text is None:
            return
        if not self.is_over:
            self._above_entries.append(text)
            if stated := _SECOND_COLUMN.fullmatch(text):
                self.second_column = stated[1].lower()
        self.comments.append((line, text))
        if found := _REFERENCE.fullmatch(text):
            reference = Reference(str(int(found[1])), found[2] or "")
            self._commented_references.setdefault(reference.id, reference)
        elif found := _FIELD.fullmatch(text):
            name, value = filter(None, found.groups())
            self._fields.setdefault(" ".join(name.lower().replace("-", " ").split()), value)

    def metadata(self, entries: Iterable[Entry]) -> Metadata:
        description = "\n".join(text for _, text in self.comments).strip()
        names = sorted(filter(_LANGUAGE_FIELD.fullmatch, self._fields), key=lambda n: "script" in n)
        tags = (
            tag
            for name in names
            for tag in parse_languages(self._fields[name], script="language" not in name)
        )
        scope = self._field(["tld"], lambda text: values.domain(text.strip(".")))
        return Metadata(
            version=self._version or self._field(_VERSION_FIELDS, values.token),
            version_comment=self._version_comment,
            posted=self._posted or self._field(_DATE_FIELDS, parse_date),
            languages=tuple(dict.fromkeys(tags)),
            scopes=(Scope("domain", scope),) if scope else (),
            description=description or None,
            description_type="text/plain" if description else None,
            validity_start=self._field(_START_FIELDS, parse_date),
            references=self._all_references(entries),
        )

    def _field(self, names: Iterable[str], parse: Callable[[str], T]) -> T | None:
        """A comment is free text, so one that does not parse just stays in the description."""
        for name in names:
            with suppress(KeyError, ValueError):
                return parse(self._fields[name])
        return None

    def _version_date(self, text: str, line: int) -> date | None:
        try:
            return parse_date(text)
        except ValueError:
            message = f"the version's date {quoted(text)} is left out; write it as YYYYMMDD"
            self._findings.warn("bad_date", message, line)
            return None

    def _all_references(self, entries: Iterable[Entry]) -> tuple[Reference, ...]:
        """RFC 7940 5.4.1 wants each reference declared, which text tables do not always do."""
        references = self._commented_references | self._references
        for entry in entries:
            for column in ((entry.source,), *entry.columns):
                for number in (ref for element in column for ref in element.refs):
                    if number not in references:
                        references[number] = Reference(number, "Not described in the source table")
                        message = f"reference {number} is cited, but no Reference line describes it"
                        self._findings.warn("undefined_reference", message, entry.line)
        return tuple(references.values())


def _with_date_in_words(text: str) -> re.Match[str] | None:
    """With other words after its number, a line is a title."""
    if found := _VERSION_IN_WORDS.fullmatch(text):
        with suppress(ValueError):
            parse_date(found[2])
            return found
    return None
