import io
import re
import sys
import zipfile

import pytest
from openpyxl import Workbook

from worker.label_files import LabelFileError, ReadOptions, read_records, workbook

ROWS = [["Names held"], [], ["Domain", "Registrar ID"], ["straße", 17.0], [123, 'a, "b"']]


def xlsx(**sheets):
    book = Workbook()
    book.active.title = "empty"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def edited(data, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(new := io.BytesIO(), "w") as out:
        for name in old.namelist():
            out.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return new.getvalue()


def read(tmp_path, data, sheet=None):
    (tmp_path / "names").write_bytes(data)
    records = read_records(tmp_path / "names", ["registrar"], options=ReadOptions(sheet=sheet))
    return [(record.line, record.label, record.fields["registrar"]) for record in records]


def test_rows_keep_their_numbers_and_their_text(tmp_path):
    expected = [(4, "straße", "17"), (5, "123", 'a, "b"')]
    assert read(tmp_path, xlsx(names=ROWS)) == expected
    assert read(tmp_path, xlsx(notes=[["x"]], names=ROWS), "names") == expected
    understated = edited(xlsx(names=ROWS), rb'dimension ref="[^"]*"', b'dimension ref="A1"')
    assert read(tmp_path, understated) == expected


def test_line_breaks_in_cells(tmp_path):
    rows = [["Domain\nName", "note", "registrar"], ["a\n", "two\nlines", "one"], ["b\nc"]]
    assert read(tmp_path, xlsx(names=rows)) == [(2, "a", "one"), (3, "b\vc", "")]


def test_one_column(tmp_path):
    assert read(tmp_path, xlsx(names=[["label"], ["a"]])) == [(2, "a", "")]
    assert read(tmp_path, xlsx(names=[["a"], [None], ["b"]])) == [(1, "a", ""), (3, "b", "")]


def test_a_formula_gives_its_result(tmp_path):
    unsaved = xlsx(names=[["a"], ["=1+1"], ["b"], ["=1+1"]])
    saved = edited(unsaved, rb"<v ?/>|<v></v>", b"<v>2</v>")
    assert [label for _, label, _ in read(tmp_path, saved)] == ["a", "2", "b", "2"]
    with pytest.raises(LabelFileError, match="names:2: a formula has no result"):
        read(tmp_path, unsaved)


def test_what_is_refused(tmp_path, monkeypatch):
    good = xlsx(names=ROWS)
    with zipfile.ZipFile(other := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    for data, sheet, message in [
        (xlsx(one=ROWS, two=ROWS), None, "--sheet: the workbook has 'one', 'two'"),
        (good, "absent", "--sheet"),
        (good[: len(good) // 2], None, "cannot be read"),
        (edited(good, b"</sheetData>", b""), None, "cannot be read"),
        (edited(good, b'<row r="5"', b'<row r="99999999999"'), None, "more than 1,048,576 rows"),
        (other.getvalue(), None, "no .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(100), None, "spreadsheet"),
    ]:
        with pytest.raises(LabelFileError, match=message):
            read(tmp_path, data, sheet)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(LabelFileError, match=r"lgr-worker\[xlsx\]"):
        read(tmp_path, good)
    monkeypatch.setattr(workbook, "MAX_BYTES", len(good) + 1)
    with pytest.raises(LabelFileError, match="MiB"):
        read(tmp_path, good)
