"""What breaks the letter of RFC 7940 but has one meaning loads, with a warning."""

import pytest

import lgr_engine
from lgr_engine.formats import write_ruleset


def document(rule, version=None):
    meta = f"<meta><unicode-version>{version}</unicode-version></meta>" if version else ""
    return f"""<lgr xmlns="urn:ietf:params:xml:ns:lgr-1.0">{meta}
      <data><range first-cp="0061" last-cp="0063"/><char cp="10D0"/><char cp="0031"/></data>
      <rules><rule name="r">
        {rule}
      </rule><action disp="invalid" not-match="r"/></rules></lgr>""".encode()


def accepted(table, labels):
    return [label for label in labels.split() if table.check(label).disposition == "valid"]


def findings(data):
    return [(each.severity, each.code, each.line) for each in lgr_engine.lint(data)]


def test_a_count_around_start_and_end():
    only = '<rule><start/><char cp="{}" count="1+"/><end/></rule>'
    data = document(f'<choice count="1+">{only.format("0061")}{only.format("0062")}</choice>')
    assert accepted(lgr_engine.loads(data), "aa ab ba bbb c") == ["aa", "bbb"]
    assert findings(data) == [("warning", "count_on_position", 4)]


@pytest.mark.parametrize(
    ("declared", "used", "labels"),
    [
        (None, "17.0.0", ["a", "ა"]),
        ("11.1.0", "11.0.0", ["a", "ა"]),
        ("10.2.0", "10.0.0", ["a"]),
    ],
)
def test_a_unicode_version_that_is_missing_or_never_existed(declared, used, labels):
    data = document('<class property="gc:Ll"/><class property="gc:Mn" count="0+"/>', declared)
    table = lgr_engine.loads(data)
    assert (table.metadata.unicode_version, accepted(table, "a ა")) == (used, labels)
    assert findings(data) == [("warning", "assumed_unicode_version", 4)]
    assert findings(write_ruleset(table.ruleset)) == []


@pytest.mark.parametrize("version", ["5.2.0", "6.2.0", "17.1.0", "18.0.0"])
def test_a_version_that_exists_or_may_come_is_not_guessed(version):
    with pytest.raises(lgr_engine.TableError, match=f"version {version} is not supported"):
        lgr_engine.loads(document('<class property="gc:Ll"/>', version))
