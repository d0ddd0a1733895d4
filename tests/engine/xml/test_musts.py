"""Each MUST of RFC 7940 about documents, with a document that breaks that one alone."""

import pytest

from tests.engine.xml.support import HERE, LETTERS, RFC, document, load, marked_line, refusal

A = "<class>0061</class>"
REFERENCES = '<references><reference id="0">x</reference></references>'
META = f"<unicode-version>11.0.0</unicode-version>{REFERENCES}"
DEFINED = """
<class name="c">0061</class>
<rule name="r"><any/></rule>
<rule name="first"><start/><any/></rule>
<rule name="final"><any/><end/></rule>
<rule name="here"><anchor/></rule>
"""


def lgr(body):
    return f'<lgr xmlns="{RFC}">{body}</lgr>'


def marked(body):
    """A ^ stands before the faulty element, if that is not the first."""
    return body.replace("^", HERE) if "^" in body else HERE + body


def meta(body):
    return document(meta=marked(body))


def data(body):
    return document(marked(body), DEFINED, META)


def rules(body):
    return document(LETTERS, DEFINED + marked(body), META)


def rule(body):
    return rules(f'<rule name="tested">{marked(body)}</rule>'.replace(HERE, "^"))


DATA = f"<data>{LETTERS}</data>"
BROKEN = [
    ("4", "not_well_formed", lgr(f"<data>{HERE}<char cp=0061/></data>")),
    ("4", "unexpected_element", data('<Char cp="0061"/>')),
    ("4", "unexpected_attribute", data('<char cp="0061" Tag="x"/>')),
    ("4", "undefined_rule", data('<char cp="0061" when="R"/>')),
    ("4", "unexpected_text", data('<char cp="0061"/> letter a')),
    ("4", "unexpected_element", data('<char xmlns="urn:other" cp="0061"/>')),
    ("4.1", "wrong_namespace", f"{HERE}<lgr>{DATA}</lgr>"),
    ("4.1", "wrong_namespace", f'{HERE}<lgr xmlns="{RFC}1">{DATA}</lgr>'),
    ("4.2", "not_a_table", f'{HERE}<LGR xmlns="{RFC}">{DATA}</LGR>'),
    ("4.2", "not_well_formed", lgr(DATA) + HERE + lgr(DATA)),
    ("4.2", "missing_element", HERE + lgr("<meta/>")),
    ("4.2", "missing_element", lgr(f"{HERE}<data></data>")),
    ("4.2", "repeated_element", lgr(DATA + HERE + DATA)),
    ("4.2", "repeated_element", lgr(f"<meta/>{HERE}<meta/>{DATA}")),
    ("4.2", "repeated_element", lgr(f"{DATA}<rules/>{HERE}<rules/>")),
    ("4.2", "misplaced_section", lgr(f"{DATA}{HERE}<meta/>")),
    ("4.2", "misplaced_section", lgr(f"<rules/>{HERE}{DATA}")),
    ("4.2", "bad_name", data('<char cp="0061" tag="x,y"/>')),
    ("4.3.1", "repeated_element", meta("<version>1</version>^<version>2</version>")),
    ("4.3.2", "bad_date", meta("<date>5 January 2026</date>")),
    ("4.3.2", "bad_date", meta("<date>2026-02-30</date>")),
    ("4.3.2", "bad_date", meta("<date>20260105</date>")),
    ("4.3.3", "bad_language", meta("<language>de_DE</language>")),
    ("4.3.3", "bad_language", meta("<language>German</language>")),
    ("4.3.3", "bad_language", meta("<language>de-1901-1901</language>")),
    ("4.3.4", "bad_scope", meta('<scope type="domain">example.</scope>')),
    ("4.3.4", "bad_scope", meta('<scope type="domain">my zone</scope>')),
    ("4.3.4", "bad_scope", meta('<scope type="other"> </scope>')),
    ("4.3.4", "missing_attribute", meta("<scope>example</scope>")),
    ("4.3.5", "unexpected_element", meta("<description>^<p>x</p></description>")),
    ("4.3.6", "bad_date", meta("<validity-start>2026-01-05T00:00:00Z</validity-start>")),
    ("4.3.6", "bad_date", meta("<validity-end>2026-13-01</validity-end>")),
    ("4.3.7", "bad_unicode_version", meta("<unicode-version>11.0</unicode-version>")),
    (
        "4.3.7",
        "unknown_property",
        rule('<class property="gc:L"/>').replace("11.0.0", "5.2.0"),
    ),
    (
        "4.3.8",
        "duplicate_reference",
        meta(REFERENCES.replace("x<", 'x</reference>^<reference id="0"><')),
    ),
    ("4.3.8", "bad_name", meta(REFERENCES.replace("0", "a"))),
    ("4.3.8", "missing_attribute", meta("<references><reference/></references>")),
    ("5", "bad_code_point", data('<char cp="00e4"/>')),
    ("5", "bad_code_point", data('<char cp="E4"/>')),
    ("5", "bad_code_point", data('<char cp="U+00E4"/>')),
    ("5", "bad_code_point", data('<char cp="110000"/>')),
    ("5", "bad_code_point", data('<char cp="D840 DC00"/>')),
    ("5", "bad_code_point", data('<char cp="0061\u00a00062"/>')),
    ("5", "missing_attribute", data("<char/>")),
    ("5", "missing_attribute", data('<range first-cp="0061"/>')),
    ("5", "bad_code_point", data('<range first-cp="0061 0062" last-cp="0063"/>')),
    ("5", "reversed_range", data('<range first-cp="0062" last-cp="0061"/>')),
    ("5", "unexpected_element", data(LETTERS.replace("/>", '>^<var cp="0030"/></range>'))),
    ("5", "duplicate_code_point", data('<char cp="0061"/>^<char cp="00061"/>')),
    ("5", "duplicate_code_point", data(f'{LETTERS}^<char cp="007A"/>')),
    ("5", "duplicate_code_point", data(f'<char cp="0061"/>^{LETTERS}')),
    ("5", "duplicate_code_point", data(f'{LETTERS}^<range first-cp="0030" last-cp="0061"/>')),
    ("5.1", "duplicate_code_point", data('<char cp="0061 0062"/>^<char cp="0061  0062"/>')),
    ("5.2", "undefined_rule", data('<char cp="0061" when="nowhere"/>')),
    ("5.2", "undefined_rule", data('<char cp="0061" not-when="c"/>')),
    ("5.2", "conflicting_attributes", data('<char cp="0061" when="r" not-when="first"/>')),
    ("5.3.1", "unexpected_element", data(f'{LETTERS}^<var cp="0061"/>')),
    (
        "5.3.1",
        "duplicate_variant",
        data('<char cp="0061"><var cp="0062"/>^<var cp="0062"/></char>'),
    ),
    (
        "5.3.2",
        "duplicate_variant",
        data('<char cp="0061"><var cp="0062" when="r"/>^<var cp="0062" when="r" type="x"/></char>'),
    ),
    ("5.3.2", "bad_name", data('<char cp="0061">^<var cp="0062" type="_x"/></char>')),
    ("5.3.2", "bad_name", data('<char cp="0061">^<var cp="0062" type="x y"/></char>')),
    ("5.3.2", "bad_name", data('<char cp="0061">^<var cp="0062" type=""/></char>')),
    ("5.3.3", "missing_element", data('<char cp=""/>')),
    (
        "5.3.5",
        "conflicting_attributes",
        data('<char cp="0061">^<var cp="0062" when="r" not-when="first"/></char>'),
    ),
    ("5.3.5", "bad_name", data('<char cp="0061">^<var cp="0062" when="r first"/></char>')),
    ("5.4.1", "undefined_reference", data('<char cp="0061" ref="0 1"/>')),
    ("5.4.1", "undefined_reference", rules('<action disp="x" ref="1"/>')),
    ("5.4.1", "repeated_value", data('<char cp="0061" ref="0 0"/>')),
    ("5.4.1", "unexpected_attribute", rule('<rule by-ref="r" ref="0"/>')),
    ("5.4.1", "unexpected_attribute", meta('<version ref="0">1</version>')),
    ("5.4.2", "unexpected_attribute", meta('<date comment="x">2026-01-05</date>')),
    ("5.5", "bad_name", data('<char cp="0061" tag="a/b"/>')),
    ("5.5", "repeated_value", data('<char cp="0061" tag="x y x"/>')),
    ("5.5", "tag_on_sequence", data('<char cp="0061 0062" tag="x"/>')),
    ("6.1", "unexpected_element", rule('<range first-cp="0061" last-cp="0062"/>')),
    ("6.1", "unexpected_element", rules("<any/>")),
    ("6.2.1", "duplicate_name", rules('<class name="c">0062</class>')),
    ("6.2.1", "bad_name", rules('<class name="two words">0062</class>')),
    ("6.2.1", "missing_attribute", rules(A)),
    ("6.2.1", "unexpected_attribute", rule('<class name="inner">0061</class>')),
    ("6.2.1", "unexpected_attribute", rules('<class name="alias" by-ref="c"/>')),
    ("6.2.1", "unexpected_attribute", rule('<class by-ref="c" from-tag="x"/>')),
    ("6.2.1", "unexpected_attribute", rule('<class by-ref="c" property="gc:L"/>')),
    ("6.2.1", "unexpected_attribute", rule('<class by-ref="c" ref="0"/>')),
    ("6.2.1", "unexpected_text", rule('<class by-ref="c">0061</class>')),
    ("6.2.1", "undefined_class", rule('<class by-ref="r"/>')),
    (
        "6.2.1",
        "undefined_class",
        rules('<rule name="x">^<class by-ref="y"/></rule>\n<class name="y">0061</class>'),
    ),
    ("6.2.2", "bad_name", rule('<class from-tag="x y"/>')),
    ("6.2.3", "bad_property", rule('<class property="Latn"/>')),
    ("6.2.3", "unknown_property", rule('<class property="sc:latn"/>')),
    ("6.2.3", "unknown_property", rule('<class property="lb:AL"/>')),
    ("6.2.3", "bad_class", rule('<class property="gc:L">0061</class>')),
    ("6.2.4", "bad_class", rule("<class/>")),
    ("6.2.4", "bad_code_point", rule("<class>00610062</class>")),
    ("6.2.4", "reversed_range", rule("<class>0062-0061</class>")),
    ("6.2.4", "unexpected_element", rule('<class>0061^<char cp="0061 0062"/></class>')),
    ("6.2.5", "wrong_operand_count", rule("<complement/>")),
    ("6.2.5", "wrong_operand_count", rule(f"<complement>{A * 2}</complement>")),
    ("6.2.5", "wrong_operand_count", rule(f"<union>{A}</union>")),
    ("6.2.5", "wrong_operand_count", rule(f"<intersection>{A * 3}</intersection>")),
    ("6.2.5", "wrong_operand_count", rule(f"<difference>{A}</difference>")),
    ("6.2.5", "wrong_operand_count", rule(f"<symmetric-difference>{A * 3}</symmetric-difference>")),
    ("6.2.5", "unexpected_element", rule(f"<class>0061^<union>{A * 2}</union></class>")),
    ("6.2.5", "unexpected_element", rule(f"<union>{A * 2}^<any/></union>")),
    ("6.3.1", "missing_attribute", rules("<rule><any/></rule>")),
    ("6.3.2", "unexpected_element", rule("<any>^<any/></any>")),
    *(
        ("6.3.3", "bad_count", rule(f'<any count="{count}"/>'))
        for count in ("0", "0:0", "3:2", "*", "-1", "1-2", "", "\u0661", "9" * 5000)
    ),
    ("6.3.3", "unexpected_attribute", rules('<class name="x" count="2">0061</class>')),
    ("6.3.3", "unexpected_attribute", rules('<rule name="x" count="2"><any/></rule>')),
    ("6.3.3", "unexpected_attribute", rule(f'<union>{A}^<class count="2">0061</class></union>')),
    ("6.3.3", "unexpected_attribute", rule('<start count="1"/>')),
    ("6.3.3", "unexpected_attribute", rule('<end count="1"/>')),
    ("6.3.3", "unexpected_attribute", rule('<anchor count="1"/>')),
    ("6.3.3", "unexpected_attribute", rule('<anchor/>^<look-ahead count="1"/>')),
    ("6.3.3", "unexpected_attribute", rule('<look-behind count="1"/><anchor/>')),
    ("6.3.3", "bad_count", rule('<rule count="2"><rule by-ref="here"/></rule>')),
    ("6.3.4", "duplicate_name", rules('<rule name="r"/>')),
    ("6.3.4", "duplicate_name", rules('<rule name="c"/>')),
    ("6.3.4", "unexpected_attribute", rule('<rule name="inner"><any/></rule>')),
    ("6.3.4", "unexpected_attribute", rules('<rule name="alias" by-ref="r"/>')),
    ("6.3.4", "unexpected_element", rule('<rule by-ref="r">^<any/></rule>')),
    ("6.3.4", "undefined_rule", rule('<rule by-ref="tested"/>')),
    ("6.3.4", "undefined_rule", rule('<rule by-ref="c"/>')),
    ("6.3.5", "wrong_operand_count", rule("<choice><any/></choice>")),
    ("6.3.6", "bad_code_point", rule('<char cp=""/>')),
    ("6.3.6", "unexpected_attribute", rule('<char cp="0061" when="r"/>')),
    ("6.3.6", "unexpected_element", rule('<char cp="0061">^<var cp="0062"/></char>')),
    ("6.3.7", "unexpected_attribute", rule('<any ref="0"/>')),
    ("6.3.8", "misplaced_operator", rule("<any/>^<start/>")),
    ("6.3.8", "misplaced_operator", rule("^<end/>\n<any/>")),
    ("6.3.8", "misplaced_operator", rule('<start/>^<rule by-ref="first"/>')),
    ("6.3.8", "misplaced_operator", rule("<any/>^<choice><start/><any/></choice>")),
    ("6.3.8", "misplaced_operator", rule('<rule by-ref="final"/>^<any/>')),
    ("6.3.8", "misplaced_operator", rule("<anchor/>^<look-ahead><start/></look-ahead>")),
    ("6.3.8", "misplaced_operator", rule("<look-behind><end/></look-behind>^<anchor/>")),
    ("6.4.1", "anchor_in_action", rules('<action disp="x" match="here"/>')),
    (
        "6.4.1",
        "anchor_in_action",
        rules('<rule name="x"><rule by-ref="here"/></rule>^<action disp="x" not-match="x"/>'),
    ),
    ("6.4.2", "missing_anchor", rules('<rule name="x"><look-ahead><any/></look-ahead></rule>')),
    ("6.4.2", "missing_anchor", rules('<rule name="x"><look-behind/></rule>')),
    ("6.4.2", "misplaced_operator", rules('<rule name="x"><anchor/><look-behind/></rule>')),
    ("6.4.2", "misplaced_operator", rules('<rule name="x"><any/><anchor/></rule>')),
    ("6.4.2", "misplaced_operator", rule('<rule by-ref="here"/>^<rule by-ref="here"/>')),
    ("6.4.2", "unexpected_element", rule("<choice><any/><any/>^<anchor/></choice>")),
    ("7", "missing_attribute", rules('<action match="r"/>')),
    ("7.1", "conflicting_attributes", rules('<action disp="x" match="r" not-match="first"/>')),
    ("7.1", "undefined_rule", rules('<action disp="x" match="later"/>\n<rule name="later"/>')),
    ("7.1", "undefined_rule", rules('<action disp="x" not-match="c"/>')),
    (
        "7.2.1",
        "conflicting_attributes",
        rules('<action disp="x" any-variant="a" all-variants="b"/>'),
    ),
    ("7.2.1", "bad_name", rules('<action disp="x" any-variant=""/>')),
    ("D", "bad_name", rules('<action disp="x" only-variants="a _b"/>')),
    ("D", "bad_name", rules('<action disp="_x"/>')),
]


@pytest.mark.parametrize(
    ("code", "text"), [pytest.param(code, text, id=section) for section, code, text in BROKEN]
)
def test_is_refused_with_file_line_and_cause(code, text):
    error = refusal(text)
    line = marked_line(text)
    assert (error.findings[0].code, error.line) == (code, line)
    assert {finding.line for finding in error.findings} == {line}
    assert str(error) == f"table.xml:{line}: {error.findings[0].message}"


@pytest.mark.parametrize(
    "text",
    [
        data('<char cp="0061"/>'),
        data('<char cp=" 0061\n0062 " ref=" 0 " when=" r "/>'),
        data('<char cp="0061" tag="größe sc:Latn 1st"/>'),
        data('<char cp="0061"><var cp="0062" when="r"/><var cp="0062" not-when="r"/></char>'),
        data('<range first-cp="0000" last-cp="10FFFF"/><char cp="0061 0062"/>'),
        meta("<unicode-version>5.2.0</unicode-version><references/>"),
        meta('<scope type="domain">.</scope><scope type="domain">рф</scope>'),
        *(
            meta(f"<language>{tag}</language>")
            for tag in ("zh-cmn-Hans-CN", "de-CH-1901", "es-419", "i-klingon", "en-u-co-x-a", "x-a")
        ),
        rules('<rule name="größe"/><action disp="x" any-variant="unused"/>'),
        rule('<class from-tag="nobody-has-this" count="2:2"/>'),
        rule('<choice><start/><rule by-ref="first"/></choice><choice><end/><any/></choice>'),
        rule('<choice><rule by-ref="here"/><rule><anchor/><look-ahead/></rule></choice>'),
        lgr(DATA).replace("<", "<p:").replace("<p:/", "</p:").replace("xmlns", "xmlns:p"),
    ],
    ids=lambda _: "",
)
def test_what_comes_close_is_accepted(text):
    assert load(text).ruleset.warnings == ()


def test_a_scope_of_another_namespace_is_ignored_with_a_warning():
    table = load(meta('<scope xmlns="urn:example"><anything/></scope>'))
    assert [warning.code for warning in table.ruleset.warnings] == ["ignored_element"]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (data('<char cp="00e4"/>'), "write 00E4"),
        (data('<char cp="0061 U+20000"/>'), "write 20000"),
        (data('<char cp="ä"/>'), "write 00E4"),
        (data('<CHAR cp="0061"/>'), "did you mean 'char'"),
        (data('<char cp="0061" notwhen="r"/>'), "did you mean 'not-when'"),
        (data('<char cp="0061" comment="a & b"/>'), "write & as &amp;"),
        (rules('<action disp="x" match="later"/><rule name="later"/>'), "before it is used"),
        (rule('<class property="gc:L"/>').replace("11.0.0", "5.2.0"), "5.2.0"),
        (f"<lgr>{DATA}</lgr>", f'xmlns="{RFC}"'),
    ],
    ids=lambda _: "",
)
def test_the_message_says_how_to_mend_it(text, remedy):
    assert remedy in refusal(text).cause
