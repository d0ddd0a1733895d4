"""Lines as people write them, and what is kept of them."""

from datetime import date

import pytest

from lgr_engine import TableError
from lgr_engine.formats import read_ruleset
from lgr_engine.model import Reference, Scope
from tests.engine.text.support import ruleset, warnings

CLEAN = "U+00E4(1,2);U+0061(1);U+0061 U+0065,U+00E0\nU+0061;U+0061;\n"


def meaning(data):
    chars = read_ruleset(data).chars
    return [(char.text, [(var.target, var.type) for var in char.variants]) for char in chars]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("\n", " \t\r\n\r\n  ").encode(),
        CLEAN.replace(";", "\t; ").replace(",", " , ").replace("(", " ( ").encode(),
        CLEAN.replace(" ", "\xa0").encode(),
        CLEAN.lower().encode(),
        CLEAN.replace("U+", "").encode(),
        CLEAN.replace("\n", " # für\n").encode("cp1252"),
        CLEAN.replace("\n", " # 表\n").encode("shift_jis"),
        ("2026 Tabelle für .example\n=====\nValid;Preferred;Other\n" + CLEAN).encode("cp1252"),
        (CLEAN + ";;\n\x1a").encode(),
    ],
)
def test_the_way_it_was_saved_changes_nothing(data):
    assert meaning(data) == meaning(CLEAN.encode())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("U+00G1", "not a code point"),
        ("U+61", "4 to 8"),
        ("OO61", "not a code point"),
        ("V+0061", "not a code point"),
        ("ABCG;ABCD;", "not a code point"),
        ("ä", "not a code point"),
        ("U+0061 some words", "put # before"),
        ("U+0061 1676", "only some code points"),
        ("U+0061\tU+0062", "separate columns"),
        ("U+0061,U+0062", "its own line"),
        ("U+OOE4", "not a code point"),
        ("u+ lF00", "not a code point"),
        ("U+0061(1", "not a code point"),
        ("U+0061-", "joins nothing"),
        (";U+0061;", "first column"),
        ("U+110000", "beyond"),
        ("U+D800", "surrogate"),
        ("U+D000..U+E000", "surrogates"),
        ("U+007A..U+0061", "backwards"),
        ("U+0061-U+0301", "range or a sequence"),
        ("0061..0063;0061;", "range cannot have variants"),
        ("0061;;;;0062", "more than four"),
        ("0061;0062", "2 columns"),
        ("0061|0062|0063", "one '|'"),
        ("0061 " * 64, "more than 63"),
        ("0061" + " " * 10_000 + "#", "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_line_is_an_error_even_where_a_title_could_stand(line, cause):
    with pytest.raises(TableError) as caught:
        read_ruleset(f"# A table\n{line}\nU+0030\n".encode(), "t.txt")
    assert str(caught.value).startswith("t.txt:2: ")
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"0061\nsome words\n", "not a code point"),
        (b"0061;;\n0062|0061\n", "keep to one form"),
        (b"0061;;;0063\n0062;;0061\n", "line 1 has 4"),
        (b"0061;;0062\n0061;;0063\n", "other variants"),
        (b"0061|0062\n0063-0068\n", "joins a sequence"),
        (b"Version 1\nVersion 2\n0061\n", "second Version"),
        (b"Reference 1 A\nReference 1 B\n0061\n", "described twice"),
        (b"0061\n0062\xa0\n", "not UTF-8"),
    ],
)
def test_a_line_at_odds_with_the_table_is_an_error(data, cause):
    with pytest.raises(TableError, match=cause) as caught:
        read_ruleset(data)
    assert caught.value.line == 2


def test_every_bad_line_is_reported():
    with pytest.raises(TableError) as caught:
        ruleset("0061\nx\n0062\ny\n")
    assert [finding.line for finding in caught.value.findings] == [2, 4]


@pytest.mark.parametrize("text", ["# only a comment\n", "Dear reader,\nthis is a letter.\n"])
def test_a_file_without_entries_is_no_table(text):
    with pytest.raises(TableError, match="no table"):
        ruleset(text)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("U+0061 # A U+0062 # B", "entry_in_comment"),
        ("U+0061 # A U+0062|U+0063", "entry_in_comment"),
        ("0061(1);; # A 0062(1);0062(1);\nReference 1 R", "entry_in_comment"),
        ("U+0061 # A\u2028U+0062", "entry_in_comment"),
        ("# Letters U+0061 # A\nU+0062", "entry_in_comment"),
        ("Our letters\nU+0061", "title_line"),
        ("U+0061-U+007A", "hyphen_as_range"),
        ("0061;0061;0061;", "ambiguous_columns"),
        ("0061(7);;", "undefined_reference"),
        ("Version 1 20261301\n0061", "bad_date"),
    ],
)
def test_doubts_are_warnings(text, code):
    assert warnings(text) == [(code, 1)]


@pytest.mark.parametrize(
    "text", ["U+0061 # like U+0430", "# U+0062 # taken out\nU+0061", "#0062;0062;0063\n0061;;"]
)
def test_a_comment_may_mention_code_points(text):
    assert warnings(text) == []


def test_metadata_references_comments_and_lines_are_kept():
    read = ruleset(
        "# Script: grek\n# TLD: .example\n# Effective Date: 17-04-2026\n# Reference 2 Second\n"
        "Reference 01 First # why\nVersion 3 20260105 # third\n"
        "03B1(1,2);03B1(2); # ALPHA\x07\n"
    )
    meta, (alpha,) = read.metadata, read.chars
    assert (meta.version, meta.version_comment, meta.posted) == ("3", "third", date(2026, 1, 5))
    assert (meta.languages, meta.scopes) == (("und-Grek",), (Scope("domain", "example"),))
    assert meta.validity_start == date(2026, 4, 17)
    assert set(meta.references) == {Reference("1", "First", "why"), Reference("2", "Second")}
    assert meta.description.startswith("Script: grek\nTLD")
    assert (alpha.refs, alpha.comment, alpha.line) == (("1", "2"), "ALPHA", 7)
    assert (alpha.variants[0].refs, alpha.variants[0].line) == (("2",), 7)


def test_doubtful_metadata_stays_in_the_description():
    meta = ruleset("# Effective Date: 04-12-2026\n# Language: Manx\n0061").metadata
    assert (meta.validity_start, meta.languages) == (None, ())
    assert "04-12-2026" in meta.description
