"""Rules that a table states only in its comments."""

import pytest

from tests.engine.text.support import warnings


def lines_with_rules(text):
    return [line for code, line in warnings(text) if code == "rule_in_comment"]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("# A name with U+00DF blocks the one with ss.\n00DF", [1]),
        ("0061\n# 30FC must be preceded by kana\n", [2]),
        ("# These are variants:\n#   U+0643 U+06A9\n#   U+064A U+06CC\n0643", [2, 3]),
        ("# The code point U+00B7\n# is allowed only between two l.\n00B7", [1]),
        ("0061\nU+00E0 # variant of U+0061", [2]),
        ("U+0E31 # follows a consonant", [1]),
        ("U+00E0|U+0061 # also blocks U+00E1", [1]),
        ("<p>U+00E0 and U+0061 are bundled.</p>\n<pre>U+0061</pre>", [1]),
    ],
)
def test_code_points_beside_the_words_of_a_rule(text, lines):
    assert lines_with_rules(text) == lines


@pytest.mark.parametrize(
    "text",
    [
        "# Variants are blocked (RFC 3743, 2004).\n0061",
        "# U+00DF was added in 2010.\n\n# Variants: see the policy.\n00DF",
        "# U+002D must not start a label.\n002D # not allowed first",
        "# From the Latin-1 Supplement block (U+0080..U+00FF)\n00E0",
        "# U+00E0 has no variants.\n00E0",
        "U+2588 # FULL BLOCK",
        "U+00E0|U+0061 # variant of U+0061",
    ],
)
def test_other_comments(text):
    assert lines_with_rules(text) == []
