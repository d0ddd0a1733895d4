"""Converting changes nothing but the format."""

import random

import pytest
from lxml import etree

import lgr_engine
from lgr_engine import formats, model
from tests.engine.xml.support import (
    EVERYTHING,
    OLD_FORMS,
    answers,
    labels_of,
    load,
    rfc_schema,
    without_lines,
)

TEXT = '# Version: 2\n# <b>&</b> ]]> --\nReference 1 x\n0061(1);0062;0063 # a "b"\n0062;;\n'


def converted(data):
    return formats.convert(data, formats.read_ruleset(data))


@pytest.mark.parametrize("text", [EVERYTHING, OLD_FORMS, TEXT], ids=["rfc", "draft", "text"])
def test_the_result_says_and_answers_the_same(text):
    original, result = load(text), load(converted(text.encode()))
    assert (result.ruleset.format, result.ruleset.warnings) == ("rfc7940", ())
    assert without_lines(result.ruleset) == without_lines(original.ruleset)
    for label in labels_of("abcsß\u200c", 3):
        assert answers(result, label) == answers(original, label)


def test_converting_again_changes_nothing():
    once = converted(EVERYTHING.encode())
    assert converted(once) == once


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_comments_stay_before_what_they_stood_before(encoding):
    text = EVERYTHING.replace("<meta>", "<!-- © top --><meta>") + "<!-- last -->"
    root = etree.fromstring(converted(text.encode(encoding)))
    top, letters, whole_labels, last = root.iter(etree.Comment)
    assert (top.text, last.text) == (" © top ", " last ")
    assert letters.getnext().get("cp") == "0061"
    assert whole_labels.getnext().get("name") == "odd"


def test_any_text_survives_or_is_replaced():
    awkward = 'a\tb\r\n"c" <d> & ]]>'
    ruleset = model.Ruleset(
        metadata=model.Metadata(description=awkward),
        chars=(model.Char("a", comment=awkward), model.Char("b", comment="\x00\x1b\udc80\uffff")),
    )
    result = formats.read_ruleset(formats.write_ruleset(ruleset))
    assert result.metadata.description == awkward
    assert [char.comment for char in result.chars] == [awkward, "\ufffd" * 4]


@pytest.mark.parametrize(
    "folder",
    [
        "common",
        "drafts",
        "full-variant-set",
        "legacy",
        "../more-tables",
        "rfc3743-examples",
        "root-zone",
        "second-level-reference",
    ],
)
def test_every_published_table_converts(shared, folder):
    schema = rfc_schema(shared)
    paths = sorted(path for path in (shared / "tables" / folder).rglob("*") if path.is_file())
    assert paths
    for path in paths:
        original = lgr_engine.load(path)
        data = formats.convert(path.read_bytes(), original.ruleset)
        assert schema.validate(etree.fromstring(data)), (path, schema.error_log)
        result = lgr_engine.loads(data)
        assert result.metadata == original.metadata, path
        assert lgr_engine.diff(original, result) == (), path
        letters = [char.text for char in original.ruleset.chars] or ["a"]
        pick = random.Random(0)
        for size in (1, 2, 3) * 3:
            label = "".join(pick.choices(letters, k=size))
            assert answers(result, label) == answers(original, label), (path, label)
