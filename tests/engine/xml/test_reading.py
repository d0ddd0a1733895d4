"""What is read, from files as people save them, and within which limits."""

import bz2
import codecs
import gzip
import io
import lzma
import tarfile
from datetime import date

import pytest

from lgr_engine import Limits, model
from lgr_engine.formats.findings import MAX_ERRORS
from lgr_engine.formats.xml.reader import read_by_sample, read_in_full
from lgr_engine.formats.xml.source import to_utf8
from tests.engine.xml.support import EVERYTHING, HERE, document, load, marked_line, refusal

CLEAN = EVERYTHING.encode()


def declared(encoding):
    return EVERYTHING.replace('"utf-8"', f'"{encoding}"')


def test_metadata_and_annotations_are_kept():
    ruleset = load(EVERYTHING).ruleset
    metadata = ruleset.metadata
    assert (metadata.version, metadata.version_comment) == ("7", "für Tests")
    assert (metadata.posted, metadata.validity_start) == (date(2026, 1, 5), date(2026, 2, 1))
    assert metadata.languages == ("de", "und-Latn")
    assert metadata.scopes == (model.Scope("domain", "example"),)
    assert "<p>No <data> here" in metadata.description
    assert metadata.references[0] == model.Reference("0", "A & B", "first")
    variant = model.Var("ä", "blocked", None, ("0", "X-1"), None, 23)
    letter = model.Char("a", (variant,), None, ("letter", "vowel"), ("0",), "a < b", 22)
    assert ruleset.chars[0] == letter
    not_last = model.Condition("last", negated=True)
    assert ruleset.ranges == (model.Range(0x62, 0x64, not_last, ("letter",), (), "b to d", 25),)
    assert [char.text for char in ruleset.chars[-3:]] == ["\u200c", "", "\U00020000"]
    consonant = model.ClassRef("consonant", line=56)
    assert ruleset.rules[2].body.children == (model.Repeat(consonant, 3, None),)
    assert ruleset.actions[2].types == ("same", "allocatable")


SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN,
    "CRLF": CLEAN.replace(b"\n", b"\r\n"),
    "CR": CLEAN.replace(b"\n", b"\r"),
    "UTF-16": declared("UTF-16").encode("utf-16"),
    "UTF-16, declared as UTF-8": EVERYTHING.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE without a mark": EVERYTHING.encode("utf-16-be"),
    "UTF-32": EVERYTHING.encode("utf-32"),
    "UTF-8, declared as UTF-16": declared("UTF-16").encode(),
    "UTF-8 with a mark, declared as Latin-1": declared("ISO-8859-1").encode("utf-8-sig"),
    "a declared code page": declared("windows-1252").encode("cp1252"),
    "a declared multi-byte encoding": declared("GB18030").encode("gb18030"),
    "single quotes": CLEAN.replace(b'cp="0073"', b"cp='0073'"),
    "other order": CLEAN.replace(b'cp="0073" tag="letter"', b'tag="letter" cp = "0073"'),
    "blank lines at the end": CLEAN + b"\n\n  \n",
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(saved):
    assert load(SAVED[saved]).ruleset == load(CLEAN).ruleset


def tar_archive():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("de.xml"))
    return buffer.getvalue()


UNREADABLE = {
    "save the file as UTF-8, or name its real encoding": EVERYTHING.encode("cp1252"),
    "the encoding klingon is unknown": declared("klingon").encode(),
    "the encoding hex is unknown": declared("hex").encode(),
    "the encoding utf-7 is unknown": declared("utf-7").encode(),
    "is not UTF-16": EVERYTHING.encode("utf-16")[:-1],
    "remove everything before <?xml": b"\n" + CLEAN,
    "must start with <?xml or <lgr": b"German table\n\n" + CLEAN,
    "cut short": CLEAN[: CLEAN.index(b"<range")],
    "the file is empty": codecs.BOM_UTF8 + b" \r\n",
    "is empty": b"",
    "an HTML page": b"\n<!DOCTYPE html>\n<html><body><pre>Sign in</pre></body></html>",
    "HTML page; download": "<!-- saved --><HTML><p>404".encode("utf-16"),
    "its root element is 'svg'": b"<svg/>",
    "gzip": gzip.compress(CLEAN),
    "bzip2": bz2.compress(CLEAN, 1),
    "xz": lzma.compress(CLEAN),
    "tar archive": tar_archive(),
    "ZIP archive": b"PK\x03\x04\x14\x00",
    "PDF": b"%PDF-1.7\n",
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_what_cannot_be_read_has_its_cause_named(cause):
    error = refusal(UNREADABLE[cause])
    assert cause in error.cause
    assert error.file == "table.xml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "declaration", ['[<!ENTITY x "a">]', '[<!ENTITY x SYSTEM "{}">]', 'SYSTEM "{}"']
)
def test_no_dtd_or_entity_is_read(tmp_path, declaration, encoding):
    (other := tmp_path / "other.txt").write_text("private")
    doctype = f"<!-- first -->\n<!DOCTYPE lgr {declaration.format(other.as_uri())}>\n"
    error = refusal((doctype + document(meta="<version>&x;</version>")).encode(encoding))
    assert (error.findings[0].code, error.line) == ("dtd_not_allowed", 2)


def test_lines_past_65535_are_right():
    far = "\n" * 70_000
    entries = f'{far}<char cp="0061">{HERE}<var cp="0062"\n type="x"/>\n\n</char>'
    text = document(entries, '\n\n<action disp="x"/>')
    line = marked_line(text)
    for reader in (read_by_sample, read_in_full):
        ruleset, _ = reader(text.encode(), Limits())
        assert (ruleset.chars[0].variants[0].line, ruleset.actions[0].line) == (line, line + 7)
    assert refusal(text.replace('"x"/>\n\n', '"_"/>\n\n')).line == line
    assert refusal(text.replace('cp="0062"', "cp=0062")).line == line


def test_every_error_is_listed_in_the_order_of_its_line():
    entries = '\n<char cp="0061" ref="9"/>\n<char cp="0062" ref="9"/>\n<char cp="0061"/>'
    error = refusal(document(entries, "<action/>", "<date>soon</date>"))
    assert [(finding.line, finding.code) for finding in error.findings] == [
        (2, "bad_date"),
        (5, "undefined_reference"),
        (6, "undefined_reference"),
        (7, "duplicate_code_point"),
        (9, "missing_attribute"),
    ]


def test_the_errors_are_bounded_in_number_and_length():
    error = refusal(document(f'<char cp="{"x" * 500}"/>\n' * (2 * MAX_ERRORS)))
    assert len(error.findings) == MAX_ERRORS + 1
    assert error.findings[-1].code == "too_many_errors"
    assert len(error.cause) < 200


def test_size_and_mappings_are_limited():
    assert load(CLEAN, max_table_bytes=len(CLEAN), max_mappings=7)
    assert "max_table_bytes" in refusal(CLEAN, max_table_bytes=len(CLEAN) - 1).cause
    assert "max_mappings" in refusal(CLEAN, max_mappings=6).cause
    unused = document(rules=f'<rule name="r">{"<any/>" * 11}</rule>')
    assert "max_rule_size" in refusal(unused, max_rule_size=10).cause


@pytest.mark.parametrize(
    ("kind", "leaf"), [("rule", "<any/>"), ("complement", "<class>0061</class>")]
)
def test_nesting_is_limited(kind, leaf):
    def nested(depth):
        body = f"<{kind}>" * (depth - 2) + leaf + f"</{kind}>" * (depth - 2)
        return document(rules=f'<rule name="r">{body}</rule><action disp="x" match="r"/>')

    assert load(nested(64)).check("a").disposition == "x"
    for depth in (65, 250, 100_000):
        assert refusal(nested(depth)).findings[0].code == "too_deep"
    assert load(nested(128), max_nesting=1000).check("a").disposition == "x"
    assert refusal(nested(250), max_nesting=1000).findings[0].code == "too_deep"


def test_nesting_follows_references():
    links = (f'<rule name="r{n + 1}"><rule by-ref="r{n}"/></rule>\n' for n in range(2000))
    error = refusal(document(rules='<rule name="r0"><any/></rule>' + "".join(links)))
    assert "max_nesting" in error.cause


@pytest.mark.parametrize(
    "entries",
    [
        '<char cp="0061"/>\n<!-- <char cp="0062"/>\n<char cp="0063"/> -->',
        '<!-- </data> --><char cp="0061"/><?note <char cp="0062"/> ?>',
        '<char cp="0061" comment=\'x"/>\'/>',
        '<char cp="&#48;061"><![CDATA[ ]]></char>',
    ],
)
def test_markup_in_comments_and_the_like_is_not_read(entries):
    assert [char.text for char in load(document(entries)).ruleset.chars] == ["a"]


def test_the_sample_gives_what_the_full_reading_gives(shared):
    paths = [
        *shared.glob("tables/second-level-reference/und-[A-G]*"),
        *shared.glob("*/common/*1.xml"),
    ]
    for data in (CLEAN, *(path.read_bytes() for path in paths)):
        utf8 = to_utf8(data)
        assert read_by_sample(utf8, Limits())[0] == read_in_full(utf8, Limits())[0]
