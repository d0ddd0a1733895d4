import random

import pytest

import lgr_engine
from lgr_engine.formats import read_ruleset, write_ruleset

SEEDS = {
    "list": "A title\n# Script: Latn\nU+0061..U+0063 # a\nU+00E4\n006C 00B7 006C\n0030-0039\n",
    "rfc4290": "# TLD: example\nU+0061|U+0061\nU+0073\nU+00DF|U+0073-U+0073:U+03B2 # sharp s\n",
    "rfc3743": (
        "Reference 1 One # r\nVersion 1 20260105 # v\n# Effective Date: 2026-01-05\n"
        "0061(1);0061(1);0062(1,2),0063 0064\n0062;0061;0065 # b\n0063;;\n"
    ),
    "four-column": "# Version: 1\n0061;0061;0062;0063\n0062;0061;0062;\n0063;0061,0063;0063;0064\n",
    "canonical": "# The canonical form is second.\n0061;0061;0062\n0062;0061;\n0063;0061\n0065\n",
    "ambiguous": "0061;0061;0062\n0062;0061;0061\n0063;;\n",
    "described": (
        "12 High Street\nLanguage: German (de)\n# Effective Date: 5 May 2026\n"
        "U+0061 - LATIN SMALL LETTER A\n0062\tb\nc U+0063 # precedes U+0061\nU+00DF|U+0065 ß\n"
    ),
    "html-table": (
        "<html><title>de</title><!-- c --><h1>Letters</h1><table><tr><th>Point<th>Glyph</tr>"
        "<tr><td>U+0061</td><td>a</td></tr>\n<tr><td>00DF<td>&szlig;<br></table></html>"
    ),
    "html-pre": "<html><p>Version: 2</p><pre>\n0061;0061;0062 # a\n<b>0062</b>;0061;\n</pre>",
}
PIECES = [
    *(bytes([byte]) for byte in b";|:,-()# \t\r\n.016aF<&\0\x0c\x1a\x85\xff"),
    *(b"U+", b"..", b"0061", b"D800", b"FFFFFFFF", b"0000", b"\xef\xbf\xbf", b"\xff\xfe"),
    *(b"\nReference 1", b"\nVersion 9", b"\xc2\x85", b"\xe2\x80\xa8", b"\xd9\xa1"),
    *(b"<td>", b"<tr>", b"</table>", b"<pre>", b"<![", b"<!--", b"&#0;", b"&#xD800;", b"<s>"),
]


def mutated(data, generator):
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(data))
        data = data[:at] + generator.choice([b"", *PIECES]) + data[at + generator.randint(0, 3) :]
    return data


def answers(table):
    labels = ["a", "ab", "c", "ß", "e"]
    return [
        (
            table.check(label).disposition,
            table.check(label).index_label,
            list(table.variants(label)),
        )
        for label in labels
    ]


@pytest.mark.parametrize("form", SEEDS)
def test_damage_gives_an_error_or_a_table_that_converts(form):
    generator = random.Random(form)
    loaded = 0
    for _ in range(500):
        data = mutated(SEEDS[form].encode(), generator)
        try:
            ruleset = read_ruleset(data)
        except lgr_engine.TableError:
            assert len(lgr_engine.content_version(data)) == 16
            continue
        loaded += 1
        assert lgr_engine.loads(data).version == lgr_engine.content_version(data), data
        converted = lgr_engine.loads(write_ruleset(ruleset))
        assert answers(converted) == answers(lgr_engine.Table(ruleset)), data
    assert 25 < loaded < 475
