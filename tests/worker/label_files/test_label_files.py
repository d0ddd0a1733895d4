import csv
import io
import random
import sys
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.docs import blocks
from worker.label_files import LabelFileError, read_labels, read_records

LABELS = ["straße", "name", "中国"]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="labels.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def labels(path):
    return [label for _, label in read_labels(path)]


@pytest.mark.parametrize(
    "content",
    [
        "straße\nname\n中国",
        "straße\r\nname\r\n中国\r\n\x1a".encode("utf-8-sig"),
        "straße\rname\r中国\r".encode("utf-16"),
        "straße\nname\n中国\n".encode("utf-16-le"),
        "\n  straße\xa0\n\n\tname \n中国\u3000\n",
        '"straße"\n" name "\n中国;;\n;;\n',
        b"# f\xfcr\n" + "straße # a, label\n#\nname\n中国\n".encode(),
        "Names to check, March 2026\n=======\nstraße\nname\n中国\n",
        "wish list\n\nstraße\nname\n中国\n",
        "Labels:\nstraße\nname\n中国\n",
        "Domain Name\nstraße\nname\n中国\n",
        "label,note\nstraße,a\nname,label\n中国\n",
        "sep=;\nID;Label\n1;straße\n2; name \n;\n3;中国;\n",
        "#\tU-Label\n#1\tstraße\n# 2\tnot this\n#3\tname\n4\t中国\n",
        "name,domain\nA,straße\nB,name\nname,domain\nC,中国\n",
        'Export;\n\n"note";"label"\n"a;\n\n#b";"straße"\n"5"" disk" ; "name" \n5" disk;中国\n',
        "Domains, March\nlabel,note\nstraße,\nname,\n中国,\n",
        "Report\nExported,2026-01-05\nlabel,a,b\nstraße,,\nname,,\n中国,,\n",
        ",label\n0,straße\n1,name\n2,中国\n",
        b"label,note\n" + "straße,".encode() + b"\xfc\n" + "name,\n中国,\n".encode(),
    ],
)
def test_the_way_it_was_saved_changes_nothing(saved, content):
    assert labels(saved(content)) == LABELS


def test_a_csv_file_may_have_one_column(saved):
    assert labels(saved("Label\nstraße\nname\n中国\n", "labels.CSV")) == LABELS
    assert labels(saved("straße\nname\n中国\n", "labels.csv")) == LABELS
    assert labels(saved("label;\nlabel;\n", "labels.csv")) == ["label"]
    with pytest.raises(LabelFileError, match="several lines"):
        labels(saved('label\n"a\nb\nc"\n', "labels.csv"))


@pytest.mark.parametrize(
    "lines", [["label"], ["bad label", "good"], ["good", "a b c", "a,b", "a#b"], ["a b c"], []]
)
def test_bad_labels_are_passed_on(saved, lines):
    assert labels(saved("\n".join(lines))) == lines


def test_a_row_without_a_label_is_not_dropped(saved):
    assert list(read_labels(saved("label,note\n,lost\n"))) == [(2, "")]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("label\nstraße\n", 1, "a header or a label"),
        ("straße,r1\ndomain,r2\n", 1, "no header"),
        ("straße, Acme Trading Inc\nmünchen, Acme Trading Inc\n", 1, "no header"),
        ("Domäne;Inhaber\nstraße;r1\n", 1, "no header"),
        ("straße\nlabel,note\nmünchen,\n", 1, "could be a label"),
        ("label,Label\na,b\n", 1, "twice"),
        ("note,label\nAcme, Inc,straße\n", 2, "more cells"),
        ('label,note\na,"open\nb,x\n', 2, "never closed"),
        ('label,note\na,"open\nb,"x"\n', 2, "not closed"),
        ('label,note\n"a\nb",x\n', 2, "several lines"),
        (b"abc\nstra\xdfe\n", 2, "legacy code page"),
        (b"label;note\nstra\xdfe;x\n", 2, "legacy code page"),
        pytest.param(b"a\n" + b"b" * 200_000, 2, "longer than", id="long"),
        ('\n<?xml version="1.0"?>\n<lgr>\n', 2, "not a list"),
        ("<!DOCTYPE html>\n<html>\n", 1, "not a list"),
        ('[\n"straße"\n]\n', 1, "not a list"),
        ('{"label": "straße"}\n', 1, "not a list"),
        (b"PK\x03\x04", None, "spreadsheet"),
    ],
)
def test_what_could_be_misread_is_refused(saved, content, line, cause):
    with pytest.raises(LabelFileError, match=cause) as caught:
        labels(saved(content))
    assert caught.value.line == line


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(LabelFileError, match=r"absent\.txt: No such file"):
        labels(tmp_path / "absent.txt")


def test_the_manuals_list(saved, caplog):
    path = saved(blocks("docs/text-formats.md", "csv")[0])
    records = list(read_records(path, ["registrant", "table"], required=["registrar"]))
    assert [(record.line, record.label) for record in records] == [
        (4, "straße"),
        (5, "xn--mnchen-3ya"),
    ]
    assert records[0].fields == {
        "registrar": "registrar-1",
        "registrant": "Contact; the first",
        "table": "",
    }
    assert "labels.txt:1: skipped as a title: 'Names held on 5 January'" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"abc\n", "names registrar"), (b"label,registrar\nabc,M\xfcller\n", "legacy code page")],
)
def test_columns_that_are_used_must_be_readable(saved, content, cause):
    with pytest.raises(LabelFileError, match=cause):
        list(read_records(saved(content), required=["registrar"]))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("ä\n\nb".encode("utf-16"))))
    assert list(read_labels("-")) == [(1, "ä"), (3, "b")]


def test_memory_does_not_grow_with_the_file(saved):
    path = saved("label,registrar\n" + f"example,{'r' * 200}\n" * 20_000)
    tracemalloc.start()
    try:
        assert sum(1 for _ in read_records(path, ["registrar"])) == 20_000
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 4
    finally:
        tracemalloc.stop()


@given(
    st.lists(st.tuples(st.sampled_from(["name", "label", "ä", "a-b"]), st.text('a ,;\t"\n#'))),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_csv_writer_wrote_comes_back(saved, rows, delimiter, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([("label", "registrant"), *rows])
    records = read_records(saved(text.getvalue()), ["registrant"])
    found = [(record.label, record.fields["registrant"]) for record in records]
    assert found == [(label, registrant.strip()) for label, registrant in rows]


def test_damage_gives_labels_or_an_error(monkeypatch):
    generator = random.Random(1)
    pieces = [b"label", b"Name", b"a b", b"sep=", *(bytes([c]) for c in b',;\t|"#\n\n\r :\0\xff')]
    outcomes = set()
    for _ in range(1500):
        data = b"".join(generator.choices(pieces, k=generator.randint(1, 14)))
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        try:
            outcomes.add(all(label == label.strip() for label in labels("-")))
        except LabelFileError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
