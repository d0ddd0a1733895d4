"""Tables as registries and the RFCs publish them."""

import re

import pytest

import lgr_engine
from lgr_engine.formats import read_ruleset
from tests.engine.text.support import table, variants


def test_each_legacy_table_has_every_entry_of_its_file(shared):
    paths = sorted((shared / "tables" / "legacy").iterdir())
    assert paths
    for path in paths:
        listed = re.findall(r"(?m)^(?:U\+)?([0-9A-F]{4,5})\b", path.read_text("utf-8"))
        loaded = lgr_engine.load(path)
        chars = [char.text for char in loaded.ruleset.chars]
        assert chars == [chr(int(digits, 16)) for digits in listed], path.name
        assert all(loaded.check(char).disposition != "invalid" for char in chars[::50])


def test_the_greek_table_has_entries_run_together(shared):
    warnings = read_ruleset((shared / "tables/legacy/Greek-IDN.txt").read_bytes()).warnings
    assert [(warning.code, warning.line) for warning in warnings] == [
        ("entry_in_comment", line) for line in (27, 31, 67, 68)
    ]
    assert "U+1F07, U+1F10" in warnings[-1].message


def test_appendix_b_of_rfc7940(shared):
    rfc = (shared / "spec" / "rfc7940.txt").read_text("utf-8")
    asia = table("\n".join(re.findall(r"(?m)^ +U\+\w+;.*", rfc)))
    found = variants(asia, "\u4e7e\u4e81")
    assert asia.check("\u4e7e\u4e81").disposition == "allocatable"
    assert {label for label in found if found[label] == "allocatable"} == {
        "\u4e7e\u5e72",
        "\u5e72\u5e72",
        "\u4e7e\u4e7e",
    }
    assert list(found.values()).count("blocked") == 32


@pytest.mark.parametrize(
    "name",
    [
        "names-without-hash.txt",
        "names-after-dash.txt",
        "with-characters.txt",
        "saved-page.html",
        "headers-in-words.txt",
    ],
)
def test_the_cases_of_plain_lists(shared, name):
    chars = lgr_engine.load(shared / "cases" / name).ruleset.chars
    assert [char.text for char in chars] == ["a", "b", "ä"]


def test_the_case_of_canonical_columns(shared):
    loaded = lgr_engine.load(shared / "cases" / "canonical-columns.txt")
    assert set(variants(loaded, "café").values()) == {"blocked"}
    assert str(loaded.metadata.validity_start) == "2015-01-15"
