"""A sheet of an Excel workbook, as lines of CSV that are numbered like its rows."""

import csv
import io
import tempfile
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import IO, Any

from worker.label_files.errors import RowError
from worker.label_files.rows import MAX_LINE_LENGTH, Line

MAX_BYTES = 512 << 20
"""Of a workbook, packed or unpacked."""
_MAX_ROWS = 1_048_576  # Excel's own
# A row must stay one line. A vertical tab is as much a space, and as little a part of a name.
_LINE_BREAKS = str.maketrans("\r\n", "\v\v")


def workbook_lines(chunks: Iterable[bytes], sheet: str | None) -> Iterator[Line]:
    with tempfile.TemporaryFile() as file:
        for chunk in chunks:
            _require_size(file.tell() + file.write(chunk))
        try:
            with zipfile.ZipFile(file) as archive:
                _require_size(sum(member.file_size for member in archive.infolist()))
                if "[Content_Types].xml" not in archive.namelist():
                    raise RowError(
                        "this archive is no .xlsx workbook; unpack it, or save it as CSV"
                    )
            # The library warns of styles and extensions, which mean nothing here.
            warnings.filterwarnings("ignore", module="openpyxl")
            for number, cells in _rows(file, sheet):
                yield number, _as_csv(cells, number)
        except RowError:
            raise
        except Exception as error:  # A damaged file raises all kinds.
            raise RowError(f"the spreadsheet cannot be read: {str(error)[:200]}") from None


def _require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise RowError(f"the workbook has more than {MAX_BYTES >> 20} MiB; save it as CSV")


def _rows(file: IO[bytes], sheet: str | None) -> Iterator[tuple[int, list[str]]]:
    # The library gives formulas or their results. Results alone would hide that one is missing.
    results = _cells(file, sheet, results=True)
    for number, row in _cells(file, sheet, results=False):
        formulas = [place for place, cell in enumerate(row) if cell.data_type == "f"]
        if formulas:
            row = next(cells for at, cells in results if at == number)
        if any(row[place].value is None and row[place].data_type == "n" for place in formulas):
            raise RowError("a formula has no result; open the workbook and save it again", number)
        yield number, [_text(cell.value) for cell in row]


def _cells(file: IO[bytes], name: str | None, *, results: bool) -> Iterator[tuple[int, Any]]:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise RowError("a spreadsheet needs its reader: pip install 'lgr-worker[xlsx]'") from None
    with closing(load_workbook(file, read_only=True, data_only=results, keep_links=False)) as book:
        for number, row in enumerate(_choose(book.worksheets, name).iter_rows(), 1):
            if number > _MAX_ROWS:
                raise RowError(f"the sheet has more than {_MAX_ROWS:,} rows", number)
            yield number, row


def _choose(sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        # Some writers state too small a size, which would cut the sheet short.
        sheet.reset_dimensions()
    if name is None:
        found = [sheet for sheet in sheets if _has_values(sheet)] or sheets[:1]
    else:
        found = [sheet for sheet in sheets if sheet.title == name]
    if len(found) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in found or sheets)
        raise RowError(f"choose a sheet with --sheet: the workbook has {titles}")
    return found[0]


def _has_values(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), _MAX_ROWS)
    return any(value is not None for row in rows for value in row)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).translate(_LINE_BREAKS)


def _as_csv(cells: list[str], number: int) -> str:
    if sum(map(len, cells)) > MAX_LINE_LENGTH:
        raise RowError(f"the row is longer than {MAX_LINE_LENGTH:,} characters", number)
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n")
