"""A second column of canonical forms, and one of preferred variants."""

import pytest

from tests.engine.text.support import ruleset, table, variants, warnings

FOLDED = "006F;006F;00F3,00F6\n00F3;006F;006F,00F6\n00F6;006F;006F,00F3\n"
HAN = "56FD;56FD;570B\n570B;56FD;56FD\n"
CITING = FOLDED.replace(";", "(1);")
TWO_FORMS = "006F;006F;00F6\n00F6;006F,00F6;\n"


@pytest.mark.parametrize(
    ("text", "form", "is_doubted"),
    [
        ("# code point; canonical mapping; variants\n" + FOLDED, "canonical", False),
        ("Point;Canonical;Others\n" + HAN, "canonical", False),
        ("# Laid out as in RFC 3743, with the canonical form.\n" + CITING, "canonical", False),
        ("# Second column: canonical\n# preferred\n" + TWO_FORMS, "canonical", False),
        ("# canonical\n" + FOLDED.replace("\n", ";\n"), "canonical", False),
        (FOLDED, "canonical", True),
        ("# The canonical, or preferred, form\n" + FOLDED, "canonical", True),
        ("# The canonical form\n" + TWO_FORMS, "canonical", True),
        ("# Second column: preferred\n# canonical\n" + FOLDED, "rfc3743", False),
        ("# valid; preferred variant; character variant\n" + FOLDED, "rfc3743", False),
        ("Version 1 20260101\n# by canonical equivalence\n" + FOLDED, "rfc3743", False),
        (CITING, "rfc3743", False),
        (HAN, "rfc3743", False),
        (TWO_FORMS, "rfc3743", False),
        ("006F;006F;00F6\n00F6;00F6;006F\n", "rfc3743", False),
    ],
)
def test_the_header_and_the_content_tell_them_apart(text, form, is_doubted):
    doubts = [code for code, _ in warnings(text) if code == "ambiguous_second_column"]
    assert (ruleset(text).format, len(doubts)) == (form, is_doubted)


@pytest.mark.parametrize("header", ["", "# canonical\n"])
def test_a_canonical_form_activates_nothing(header):
    folded = table(header + FOLDED)
    assert variants(folded, "ö") == {"o": "blocked", "ó": "blocked"}
    assert {folded.check(label).disposition for label in "oóö"} == {"valid"}


def test_labels_with_one_canonical_string_collide_with_no_third_column():
    folded = table("# canonical\n0061;007A\n0062;007A\n007A\n0073\n00DF;0073 0073\n00FE;0073 0073")
    assert variants(folded, "a") == {"b": "blocked", "z": "blocked"}
    assert variants(folded, "ß") == {"ss": "blocked", "þ": "blocked"}
    assert folded.collides("aßs", "bsþ")
    assert not folded.collides("aß", "as")
