"""What the first lines of a list say of it: its titles, its header and its delimiter."""

import re
from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from lgr_engine.decoding import require_decoded
from worker.label_files.errors import RowError
from worker.label_files.headers import KNOWN_KEYS, header_key, places
from worker.label_files.rows import HeaderRow, Line, is_rule, plain_text, split_line

LINES_SEARCHED = 30
"""How far below the first line a header is looked for."""
MAX_TITLES = 3
"""More lines than this at the top of a plain list are bad labels, not titles."""

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_UNDERLINE = re.compile(r"[-=+|_* ]{4,}")


class Layout(Struct, frozen=True):
    """The labels start below `last_line`. Without a `header` they stand one a line."""

    titles: Sequence[Line] = ()
    last_line: int = 0
    header: HeaderRow | None = None


def find_layout(head: Sequence[Line], chosen: Mapping[str, str], *, is_csv: bool) -> Layout:
    """`head` holds the first lines. `is_csv`: the file's name says that it has a header."""
    lines = [line for line in head if plain_text(line[1]) or _is_row_number_header(line[1])]
    skipped = lines.pop(0)[0] if lines and _EXCEL_HINT.fullmatch(lines[0][1].strip()) else 0
    tables = list(_table_layouts(lines, chosen))
    if chosen and not tables:
        # The usual headers still show what the file has in place of the chosen column.
        tables = list(_table_layouts(lines, {}))
    if tables:
        table = max(tables, key=_evidence)
        _refuse_doubts(table)
        return table
    lines = [line for line in lines if plain_text(line[1])]
    return _plain_layout(lines, skipped, chosen, is_csv or "label" in chosen)


def _label_place(cells: Sequence[str], chosen: Mapping[str, str] | None = None) -> int | None:
    return next(iter(places("label", cells, chosen or {})), None)


def _is_row_number_header(line: str) -> bool:
    return line.startswith(("#,", "#;", "#\t"))


def _filled(line: str, delimiter: str) -> list[str]:
    return [cell for cell in split_line(line, delimiter) if cell]


# Several columns


def _table_layouts(lines: Sequence[Line], chosen: Mapping[str, str]) -> Iterator[Layout]:
    """Each way to read one of the lines as a header of several columns, with titles above it."""
    for index, (number, line) in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = split_line(line, delimiter)
            place = _label_place(cells, chosen)
            width = sum(map(bool, cells))
            if place is None or (width == 1 and place == 0) or " #" in cells[0]:
                continue
            if all(_fits_above(above, delimiter, width) for _, above in lines[:index]):
                yield Layout(lines[:index], number, HeaderRow(delimiter, cells, place))


def _refuse_doubts(table: Layout) -> None:
    for number, line in table.titles:
        text = plain_text(line)
        if text.replace("-", "").isalnum() and text == text.lower():
            raise RowError(
                f"{text[:80]!r} could be a label, but stands above the header in line "
                f"{table.last_line}; move it, or start it with # if it is a title",
                number,
            )


def _fits_above(line: str, delimiter: str, width: int) -> bool:
    """Whether a line is too unlike a row of data to be one."""
    cells = _filled(line, delimiter)
    return len(cells) < width or len(cells[0].split()) > 1 or _is_plural_heading(cells[0])


def _is_plural_heading(cell: str) -> bool:
    return cell.lower().endswith("s") and _label_place([cell]) is not None


def _evidence(layout: Layout) -> tuple[int, bool]:
    """Tells a header from a title such as "Domains, March". Of equals, the first line wins."""
    assert layout.header is not None
    cells = layout.header.cells
    is_singular = not _is_plural_heading(cells[layout.header.label_place])
    return sum(header_key(cell) in KNOWN_KEYS for cell in cells), is_singular


# One column


def _plain_layout(
    lines: Sequence[Line], skipped: int, chosen: Mapping[str, str], is_csv: bool
) -> Layout:
    titles = _titles(lines, chosen)
    last_line = titles[-1][0] if titles else skipped
    rest = lines[len(titles) :]
    if not rest:
        return Layout(titles, last_line)
    number, first = rest[0][0], plain_text(rest[0][1])
    if any(len(_filled(first, delimiter)) > 1 for delimiter in _DELIMITERS):
        require_decoded(first, number)
        raise RowError(
            "the file has several columns, but no header that says which holds the labels; "
            "name that column `domain` or `label`, or give its header with --label-column",
            number,
        )
    if _label_place([first], chosen) is None:
        return Layout(titles, last_line)
    if is_csv or (rest[1:] and is_rule(rest[1][1])):
        delimiter = next((mark for mark in _DELIMITERS if mark in rest[0][1]), ",")
        return Layout(titles, number, HeaderRow(delimiter, [first], 0))
    if not re.fullmatch("[A-Za-z-]+", first):
        return Layout(titles, number)
    if len(rest) == 1:
        return Layout(titles, last_line)
    raise RowError(
        f"{first!r} could be a header or a label; if a header, remove it or name the file *.csv; "
        "if a label, move it below another",
        number,
    )


def _titles(lines: Sequence[Line], chosen: Mapping[str, str]) -> Sequence[Line]:
    """The lines of prose at the top, if something follows them. None could be a valid label."""
    for index, (number, line) in enumerate(lines[: MAX_TITLES + 1]):
        following = lines[index + 1] if index + 1 < len(lines) else None
        stands_apart = following is not None and (
            following[0] > number + 1 or _label_place([plain_text(following[1])]) is not None
        )
        text = plain_text(line)
        if index and _UNDERLINE.fullmatch(text):
            continue
        if not _is_prose(text, stands_apart) or _label_place([text], chosen) is not None:
            return lines[:index]
        if following is not None and _are_rows(text, plain_text(following[1])):
            return lines[:index]
    return ()


def _is_prose(text: str, stands_apart: bool) -> bool:
    words = text.split()
    if text.endswith(":") or len(words) > 2:
        return True
    return len(words) == 2 and (stands_apart or text[0].isupper())


def _are_rows(first: str, second: str) -> bool:
    return any(
        len(_filled(first, delimiter)) == len(_filled(second, delimiter)) > 1
        for delimiter in _DELIMITERS
    )
