"""From a file of any kind to its records."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Literal, TypeAlias

from msgspec import Struct

from lgr_engine.decoding import decode_lines, replace_undecoded, require_decoded
from worker.label_files.errors import LabelFileError, RowError, faults_of, guarded
from worker.label_files.footers import mark_footers
from worker.label_files.headers import OWN_COLUMN, Column
from worker.label_files.layout import LINES_SEARCHED, find_layout
from worker.label_files.rows import MAX_LINE_LENGTH, Line, Row, plain_rows, table_rows
from worker.label_files.source import Source, open_source
from worker.label_files.workbook import workbook_lines
from worker.label_files.zone_file import looks_like_zone_file, read_zone_file

Format: TypeAlias = Literal["auto", "list", "zone"]

_ZIP = b"PK\x03\x04"
_DOCUMENT = re.compile(r"""<(\?xml|!doctype|!--|html|lgr) | [\[{] \s* (["{] | $)""", re.I | re.X)
_log = logging.getLogger(__name__)


class ReadOptions(Struct, frozen=True, kw_only=True):
    zone: str | None = None
    """As its `zone_key`. Without it, a zone file is taken for the zone that it names."""
    file_format: Format = "auto"
    sheet: str | None = None
    columns: Mapping[str, str] = {}
    """The header to take for a role; an empty one takes none."""


class Record(Struct, frozen=True, gc=False):
    line: int
    label: str
    fields: dict[str, str]
    """Each column that was asked for; empty where the file gives no value."""
    is_footer: bool = False


class LabelFile(Struct, frozen=True):
    name: str
    """For messages."""
    written_at: float | None
    """None for a pipe."""
    records: Iterator[Record]
    header: Sequence[str] = ()
    columns: Mapping[str, Column] = {}
    """By role, those that the file has."""
    is_zone_file: bool = False


_DEFAULTS = ReadOptions()


def read_labels(path: str | Path, options: ReadOptions = _DEFAULTS) -> Iterator[tuple[int, str]]:
    """Each name with its line number. A footer is skipped with a warning."""
    for record in read_records(path, options=options):
        if record.is_footer:
            _log.warning("%s:%d: skipped as a footer: %.80r", path, record.line, record.label)
        else:
            yield record.line, record.label


def read_records(
    path: str | Path,
    columns: Sequence[str] = (),
    required: Sequence[str] = (),
    options: ReadOptions = _DEFAULTS,
) -> Iterator[Record]:
    """Each name with these columns, of which those in `required` must be in the header."""
    with open_label_file(path, [*columns, *required], options) as file:
        if missing := " and ".join(role for role in required if role not in file.columns):
            raise LabelFileError(f"the file needs a header that names {missing}", file.name)
        yield from file.records


@contextmanager
def open_label_file(
    path: str | Path, roles: Sequence[str], options: ReadOptions
) -> Iterator[LabelFile]:
    """`-` is standard input. The records too raise `LabelFileError`, on reaching a fault."""
    name = "standard input" if str(path) == "-" else str(path)
    with ExitStack() as stack:
        with faults_of(name):
            file = _open(stack.enter_context(open_source(str(path))), name, roles, options)
        yield file


def _open(source: Source, name: str, roles: Sequence[str], options: ReadOptions) -> LabelFile:
    if source.sample.startswith(_ZIP):
        lines, is_csv = workbook_lines(source.chunks, options.sheet), True
    elif options.file_format == "zone" or (
        options.file_format == "auto" and looks_like_zone_file(source.sample)
    ):
        names = read_zone_file(source.chunks, options.zone)
        records = (Record(line, text, dict.fromkeys(roles, "")) for line, text in names)
        return LabelFile(name, source.written_at, guarded(records, name), is_zone_file=True)
    else:
        lines = enumerate(decode_lines(source.chunks, MAX_LINE_LENGTH), 1)
        is_csv = name.lower().removesuffix(".gz").endswith((".csv", ".tsv"))

    head = _head(lines)
    if head and _DOCUMENT.match(head[0][1].strip()):
        # An import keeps invalid names, so it would fill the store with the lines of a wrong file.
        raise RowError("the file is XML, HTML or JSON, not a list or CSV", head[0][0])
    layout = find_layout(head, options.columns, is_csv=is_csv)
    for number, title in layout.titles:
        _log.warning("%s:%d: skipped as a title: %.80r", name, number, replace_undecoded(title))
    header = layout.header.cells if layout.header else []
    columns = {
        role: column
        for role in ("label", *roles)
        if (column := Column.find(role, header, options.columns, layout.last_line or None))
    }
    body = chain((line for line in head if line[0] > layout.last_line), lines)
    rows = plain_rows(body) if layout.header is None else table_rows(body, layout.header)
    listed = guarded(_records(rows, columns, roles, may_have_footer=OWN_COLUMN not in header), name)
    return LabelFile(name, source.written_at, listed, header, columns)


def _records(
    rows: Iterator[Row],
    columns: Mapping[str, Column],
    roles: Sequence[str],
    *,
    may_have_footer: bool,
) -> Iterator[Record]:
    label = columns.get("label", Column("label", (), 0, ()))
    blank = dict.fromkeys(roles, "")
    given = [(role, columns[role].read) for role in roles if role in columns]
    for (number, cells), is_footer in mark_footers(rows, label.place):
        fields = blank.copy()
        if is_footer and may_have_footer:
            yield Record(number, require_decoded(cells[label.place], number), fields, True)
            continue
        for role, read in given:
            fields[role] = read(cells, number)
        yield Record(number, label.read(cells, number), fields)


def _head(lines: Iterator[Line]) -> list[Line]:
    """The lines that decide the layout, from the first that is neither blank nor a comment."""
    for line in lines:
        text = line[1].strip()
        if text and (not text.startswith("#") or text[1:2] in (",", ";", "\t")):
            return [line, *islice(lines, LINES_SEARCHED)]
    return []
