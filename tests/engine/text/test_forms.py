"""What each form of table answers."""

import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lgr_engine import TableError, lint
from lgr_engine.limits import Limits
from tests.engine.text.support import ruleset, table, variants, warnings
from tests.support import ROOT
from tests.support.docs import blocks


def test_a_list_of_code_points_ranges_and_sequences():
    listed = table("U+0061..U+0063\n00e4\nU+006C U+00B7 U+006C\nU+00020000\n")
    assert listed.ruleset.format == "list"
    for label in ["abc", "ä", "al·l", "𠀀"]:
        assert listed.check(label).disposition == "valid"
    for label in ["d", "l", "a·"]:
        assert listed.check(label).disposition == "invalid"


def test_rfc4290_variants_are_taken_as_listed():
    bundles = table("U+0073\nU+0061|U+0061\nU+00DF|U+0073-U+0073:U+03B2\nU+00E4|U+0061-U+0065\n")
    assert bundles.check("aß").disposition == "valid"
    assert variants(bundles, "aß") == {"ass": "allocatable", "aβ": "allocatable"}
    assert variants(bundles, "ä") == {"ae": "allocatable"}
    assert variants(bundles, "ass") == {}
    assert bundles.check("aß").index_label == bundles.check("ass").index_label
    assert [bundles.check(label).disposition for label in ("β", "ae")] == ["invalid"] * 2


def test_the_manuals_table():
    chinese = table(blocks("docs/text-formats.md", "text")[0])
    assert variants(chinese, "中國") == {"中国": "activated", "中圀": "allocatable"}
    dispositions = [chinese.check(label).disposition for label in ("中国", "中國", "中圀")]
    assert dispositions == ["activated", "valid", "invalid"]


def test_a_variant_outside_the_repertoire_spoils_no_sequence_that_holds_it():
    text = "0061;0061;0062\n0062 0063;0062 0063;\n"
    assert table(text).check("abc").disposition == "activated"
    assert variants(table(text), "abc") == {"bbc": "allocatable"}
    assert table(text).check("ab").disposition == "invalid"


def test_a_variant_inside_a_range_stays_valid():
    assert table("0061..007A\n00E4;;0061\n").check("a").disposition == "valid"


def test_a_preferred_variant_outside_the_repertoire_is_reported():
    assert warnings("4E00;4E01;\n") == [("preferred_outside_repertoire", 1)]


def test_four_columns_block_a_mixture_with_an_unchanged_character():
    both = table("56FD;56FD;570B;\n570B;56FD;570B;5700\n")
    assert both.check("国國").disposition == "allocatable"
    assert variants(both, "國") == {"国": "allocatable", "圀": "blocked"}
    found = variants(both, "國國")
    assert [label for label in found if found[label] != "blocked"] == ["国国"]
    assert found["国國"] == "blocked"


letters = st.sets(st.sampled_from("abcde"), max_size=2)


@given(st.dictionaries(st.sampled_from("abcd"), st.tuples(letters, letters), min_size=1), st.data())
def test_three_columns_agree_with_the_procedure_of_rfc3743(rows, data):
    def column(chars):
        return ",".join(f"{ord(char):04X}" for char in sorted(chars))

    def closure(char):
        reached = {char}
        for _ in rows:
            reached = reached.union(*(part for one in reached for part in rows.get(one, ())))
        return reached

    text = "".join(f"{column(char)};{column(a)};{column(b)}\n" for char, (a, b) in rows.items())
    label = data.draw(st.text(sorted(rows), min_size=1, max_size=3))
    expected = dict.fromkeys(map("".join, product(*map(closure, label))), "allocatable")
    expected[label] = "valid"
    expected |= dict.fromkeys(
        map("".join, product(*(rows[char][0] for char in label))), "activated"
    )
    compiled = table(f"# Second column: preferred\n{text}")
    assert variants(compiled, label) | {label: compiled.check(label).disposition} == expected
    assert compiled.check(label + "e").disposition == "invalid"


def test_the_closure_stops_at_the_limit():
    chain = "".join(f"{point:X};;{point + 1:X}\n" for point in range(0x4E00, 0x5E00))
    with pytest.raises(TableError, match="max_mappings"):
        table(chain, limits=Limits(max_mappings=10_000))


def test_the_work_of_the_closure_is_bounded_too():
    points = [f"{point:X}" for point in range(0x4E00, 0x4E40)]
    dense = "".join(f"{point};;{','.join(points)}\n" for point in points)
    with pytest.raises(TableError, match="too large to close"):
        table(dense, limits=Limits(max_mappings=5000))


def test_ranges_give_way_to_what_is_listed_twice():
    text = "0061..0066\n0064..0068\n0062;;0063\n"
    spans = [(chr(span.first), chr(span.last)) for span in ruleset(text).ranges]
    assert spans == [("a", "a"), ("c", "f"), ("g", "h")]
    assert warnings(text) == [("duplicate_entry", 1), ("duplicate_entry", 2)]


def test_the_manuals_descriptions():
    page = (ROOT / "docs/text-formats.md").read_text("utf-8")
    rows = re.findall(r"\| `(U\+00E4 [^`]+)` \| `?(\w+)`? \|$", page, re.MULTILINE)
    assert rows
    for line, result in rows:
        findings = lint(f"U+0061\n{line}\n".encode())
        found = ["error" if each.severity == "error" else each.code for each in findings]
        assert found == ([] if result == "read" else [result]), line
