"""The forms of draft-davies-idntables."""

from datetime import date

import pytest

import lgr_engine
from lgr_engine import model
from tests.engine.xml.support import (
    DRAFT,
    EVERYTHING,
    HERE,
    LETTERS,
    OLD_FORMS,
    RFC,
    document,
    labels_of,
    load,
    marked_line,
    refusal,
    without_lines,
)

TAGGED = '<char cp="0061" tag="vowel"/><range first-cp="0062" last-cp="007A"/>'
A, B = '<char cp="0061"/>', '<char cp="0062"/>'


def draft(rules, data=LETTERS, meta=None):
    return document(data, rules, meta, DRAFT)


def matched(rules, data=LETTERS):
    """Of the labels of a and b up to two long, those that the rule `r` matches."""
    table = load(draft(f'{rules}<action disposition="hit" match="r"/>', data))
    return [label for label in labels_of("ab", 2) if table.check(label).disposition == "hit"]


@pytest.mark.parametrize(
    ("rules", "labels"),
    [
        (f'<rule name="r">{A}</rule>', "a aa ab ba"),
        (f'<rule name="r" match="anywhere">{A}</rule>', "a aa ab ba"),
        (f'<rule name="r" match="whole-label">{A}</rule>', "a"),
        (f'<rule name="r" match="whole-label"><start/>{A}</rule>', "a"),
        (f'<rule name="r" match="from-start">{A}</rule>', "a aa ab"),
        (f'<rule name="r" match="to-end">{A}</rule>', "a aa ba"),
        (f'<rule name="r" match="whole-label">{A}<any count="0"/></rule>', "a"),
        # The attribute does not count where the rule is referred to.
        (
            f'<rule name="w" match="whole-label">{A}</rule>'
            f'<rule name="r">{B}<rule name="w"/></rule>',
            "ba",
        ),
        (
            f'<rule name="r" match="whole-label">{A}</rule>'
            f'<rule name="w">{B}<rule name="r"/></rule>',
            "a",
        ),
        (f'<rule name="r"><rule name="in" count="2">{B}</rule></rule>', "bb"),
        (f'<rule name="r"><rule name="in">{B}</rule><rule name="in"/></rule>', "bb"),
        (
            f'<rule name="r"><rule byref="later" count="2"/></rule><rule name="later">{A}</rule>',
            "aa",
        ),
        (f'<class name="r">{B}</class><rule name="r"><class name="r" count="2"/></rule>', "bb"),
        (f'<rule name="r"><not count="2"><class>{A}</class></not></rule>', "bb"),
        (f'<rule name="r"><class count="2">0061 {B}</class></rule>', "aa ab ba bb"),
    ],
)
def test_rules(rules, labels):
    assert matched(rules) == labels.split()


@pytest.mark.parametrize("attribute", ["name", "byref", "by-ref", "from-tag"])
def test_a_tag_is_a_class(attribute):
    assert matched(f'<rule name="r"><class {attribute}="vowel" count="2"/></rule>', TAGGED) == [
        "aa"
    ]


def test_by_ref_prefers_a_class_to_a_tag_of_its_name():
    rules = (
        '<class name="vowel">0062</class><rule name="r"><class by-ref="vowel" count="2"/></rule>'
    )
    assert matched(rules, TAGGED) == ["bb"]


@pytest.mark.parametrize("attribute", ["disposition", "disp", "type"])
@pytest.mark.parametrize(
    ("old", "new"),
    [("block", "blocked"), ("allocate", "allocatable"), ("activate", "activated"), ("x", "valid")],
)
def test_dispositions_get_the_names_of_the_rfc(attribute, old, new):
    table = load(draft(None, f'<char cp="0061"><var cp="0062" {attribute}="{old}"/></char>{B}'))
    assert table.variant_disposition("a", "b") == new


def test_old_names_stay_as_they_are_in_the_namespace_of_the_rfc():
    table = load(document(rules='<action disp="block"/>'))
    assert table.check("a").disposition == "block"


def test_a_late_draft_reads_like_the_rfc():
    late = load(EVERYTHING.replace(RFC, DRAFT)).ruleset
    assert without_lines(late) == without_lines(load(EVERYTHING).ruleset)
    assert (late.format, late.warnings) == ("draft-davies-idntables", ())


def test_old_metadata_and_what_is_assumed():
    table = load(OLD_FORMS)
    assert table.metadata == model.Metadata(
        languages=("und-Latn",),
        scopes=(model.Scope("domain", "example"),),
        validity_start=date(2013, 1, 1),
        unicode_version="6.3.0",
        references=(model.Reference("DICT", "A dictionary"),),
    )
    assert [(warning.line, warning.code) for warning in table.ruleset.warnings] == [
        (1, "ignored_attribute"),
        (5, "ignored_time"),
        (13, "ignored_attribute"),
        (25, "assumed_unicode_version"),
    ]
    assert table.ruleset.chars[1].variants[0].comment == "type: visual"
    verdicts = {label: table.check(label).disposition for label in ("ac", "bc", "acc")}
    assert verdicts == {"ac": "valid", "bc": "invalid", "acc": "blocked"}


@pytest.mark.parametrize(("look", "valid"), [("look-behind", "ab"), ("look-ahead", "ba")])
def test_a_missing_anchor_is_assumed_with_a_warning(look, valid):
    text = draft(
        f'{HERE}<rule name="r"><{look}>{A}</{look}></rule>', A + B.replace("/", ' when="r"/')
    )
    table = load(text)
    assert [one for one in ("ab", "ba", "b") if table.check(one).disposition == "valid"] == [valid]
    (warning,) = table.ruleset.warnings
    assert (warning.code, warning.line) == ("assumed_anchor", marked_line(text))


@pytest.mark.parametrize(
    ("code", "rules"),
    [
        ("undefined_class", f'<rule name="r">{HERE}<class name="nowhere"/></rule>'),
        ("undefined_rule", f'<rule name="r">{HERE}<rule name="r"/></rule>'),
        (
            "undefined_rule",
            f'<rule name="r">{HERE}<rule name="s"/></rule><rule name="s"><rule name="r"/></rule>',
        ),
        (
            "duplicate_name",
            f'<class name="vowel">0062</class><rule name="r">{HERE}<class name="vowel"/></rule>',
        ),
        ("duplicate_name", f'<rule name="r">{A}</rule>{HERE}<rule name="r">{B}</rule>'),
        ("unexpected_attribute", f'{HERE}<rule name="r" match="sideways">{A}</rule>'),
        ("unexpected_attribute", f'<rule name="r">{HERE}<rule match="to-end">{A}</rule></rule>'),
        ("unexpected_attribute", f'{HERE}<action disp="block" disposition="allocate"/>'),
        ("bad_code_point", f'<class name="c">{HERE}<char cp="0061 0062"/></class>'),
        ("unexpected_attribute", f'<class name="c">{HERE}<char cp="0061" when="r"/></class>'),
    ],
)
def test_what_is_not_understood_is_refused_on_its_line(code, rules):
    text = draft(rules, TAGGED)
    error = refusal(text)
    assert (error.findings[0].code, error.line) == (code, marked_line(text))


def test_only_in_draft_04_is_the_unicode_version_a_minimum():
    def using(attribute):
        rules = f'<class name="c" property="gc:L"/><action {attribute}="x"/>'
        return draft(rules, meta="<unicode-version>5.2.0</unicode-version>")

    assert load(using("disposition")).metadata.unicode_version == "6.3.0"
    assert "5.2.0" in refusal(using("disp")).cause


@pytest.mark.parametrize(
    ("name", "verdicts"),
    [
        (
            "draft-04-example",
            {"l·l": "example", "a·l": "invalid", "n": "valid", "n\u200d": "invalid"},
        ),
        ("draft-07-example", {"bcd": "consonants", "l·l": "valid", "·": "invalid"}),
        ("Sample-LGR-Greek", {"οδος": "valid", "o": "invalid"}),
        ("Sample-LGR-Thaana", {"\u0780\u07a6": "valid", "\u0780": "invalid"}),
    ],
)
def test_published_examples(shared, name, verdicts):
    table = lgr_engine.load(shared / "tables" / "drafts" / f"{name}.xml")
    assert {label: table.check(label).disposition for label in verdicts} == verdicts
