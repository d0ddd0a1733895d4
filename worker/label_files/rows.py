"""From lines to rows of trimmed cells."""

import csv
import re
from collections.abc import Iterator
from typing import TypeAlias

from msgspec import Struct

from worker.label_files.errors import RowError

MAX_LINE_LENGTH = 100_000
"""Characters of a line, and of a row whose quoted cells span lines."""

Line: TypeAlias = tuple[int, str]
Row: TypeAlias = tuple[int, list[str]]

_TRAILING_COMMENT = re.compile(r"\s#")
_RULE = re.compile(r"[-=+|: ]+")
_END_OF_FILE_MARK = "\x1a"


class HeaderRow(Struct, frozen=True):
    delimiter: str
    cells: list[str]
    label_place: int


def plain_text(line: str) -> str:
    """A line without its comment, its quotes and the empty cells that a spreadsheet adds."""
    text = line.strip()
    if "#" in text:
        text = "" if text[0] == "#" else _TRAILING_COMMENT.split(text, maxsplit=1)[0]
    text = text.rstrip(",; \t" + _END_OF_FILE_MARK).strip()
    if len(text) > 1 and text[0] == text[-1] == '"' and '"' not in text[1:-1]:
        return text[1:-1].strip()
    return text


def is_rule(line: str) -> bool:
    """A line such as psql, MySQL and Markdown draw below a header."""
    return ("---" in line or "===" in line) and _RULE.fullmatch(line.strip()) is not None


def plain_rows(lines: Iterator[Line]) -> Iterator[Row]:
    for number, line in lines:
        if label := plain_text(line):
            yield number, [label]


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, whatever its quotes leave open."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def table_rows(lines: Iterator[Line], header: HeaderRow) -> Iterator[Row]:
    """The rows below a header, each at least as wide as it."""
    width = len(header.cells)
    # Exports that were joined end to end repeat their header. One word alone may be a label.
    repeated = header.cells if sum(map(bool, header.cells)) > 1 else None
    for number, line in lines:
        if ("#" in line and _is_comment(line, header)) or is_rule(line):
            continue
        if '"' in line:
            cells = _quoted_row((number, line), lines, header.delimiter)
        else:
            cells = split_line(line.rstrip(_END_OF_FILE_MARK), header.delimiter)
        if not any(cells) or cells == repeated:
            continue
        if any(cells[width:]):
            raise RowError(
                f"the row has more cells than the header's {width}; "
                f"put a value that holds {header.delimiter!r} in double quotes",
                number,
            )
        cells += [""] * (width - len(cells))
        if "\n" in cells[header.label_place]:
            raise RowError("the label runs over several lines; is a quote misplaced?", number)
        yield number, cells


def _is_comment(line: str, header: HeaderRow) -> bool:
    """A full row that starts like `#17` is data, unless it is the label that starts so."""
    text = line.lstrip()
    if not text.startswith("#"):
        return False
    is_full = len(split_line(line, header.delimiter)) == len(header.cells)
    return header.label_place == 0 or text[1:2] == " " or not is_full


def _quoted_row(first: Line, lines: Iterator[Line], delimiter: str) -> list[str]:
    number, line = first
    taken = [line + "\n"]

    def pieces() -> Iterator[str]:
        yield taken[0]
        length = len(line)
        for _, more in lines:
            length += len(more) + 1
            if length > MAX_LINE_LENGTH:
                break
            taken.append(more + "\n")
            yield taken[-1]
        raise RowError("a quote opens here and is never closed", number)

    try:
        cells = next(csv.reader(pieces(), delimiter=delimiter, skipinitialspace=True))
        if len(taken) > 1:
            # Else a later row's quote would close a stray one, and swallow the rows between.
            next(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise RowError("a quote opens here and is not closed at a cell's end", number) from None
    return [cell.strip() for cell in cells]
