"""Tables saved as web pages."""

import pytest

from lgr_engine import TableError, loads
from tests.engine.text.support import ruleset, table, variants, warnings

ROWS = "<tr><td>U+0061<td>a\n<tr><td><b>U+00F8</b></td><td>&oslash;<br></td></tr>"


def page(body, title="Our table"):
    return f"<!DOCTYPE html>\n<html><head><title>{title}</title></head><body>\n{body}</body></html>"


@pytest.mark.parametrize(
    "body",
    [
        f"<table><tr><th>Code point<th>Glyph</tr>{ROWS}</table>",
        f"<table><caption>Letters</caption><tr><td colspan=2>Small ones</td></tr>{ROWS}</table>",
        f"<table><tr><td>Home<td>2026</table><table><tr><td><table>{ROWS}</table></table>",
        f"<script>x = '<table><tr><td>U+0062'</script><table>{ROWS}<tr><td><s>U+0063</s></table>",
        "<table><tr><td>0061<td>a<tr><td>ø<td>00F8</table>",
        "<pre># Letters\nU+0061 a\n<a href='x'>U+00F8</a> &#248;\n</pre><pre>Since 2004</pre>",
        "<pre>U+0061<br>U+00F8</pre>",
    ],
)
def test_a_table_or_preformatted_text(body):
    assert [char.text for char in ruleset(page(body)).chars] == ["a", "ø"]


def test_a_code_point_with_no_decimal_digit_is_no_heading():
    read = table(page("<table><tr><td>U+BCAD<tr><th>U+ACDC<tr><td>CAFE</table>"))
    assert read.covers("\ubcad\uacdc\ucafe")


def test_the_rest_of_the_page_is_its_header():
    rows = "<pre>\nU+0061;U+0061;\nU+00E5;U+0061;\n</pre>"
    read = table(page(f"<p>Language: Danish (da)</p><!-- Second column: preferred -->{rows}"))
    assert (read.metadata.languages, variants(read, "å")) == (("da",), {"a": "activated"})
    assert [char.line for char in read.ruleset.chars] == [4, 5]


def test_a_page_may_name_its_code_page():
    text = f'<html><meta charset="iso-8859-1"><table>{ROWS}</table>'.replace("&oslash;", "ø")
    assert loads(text.encode("latin-1")).covers("ø")
    assert loads(text.encode()).covers("ø")


def test_an_entry_outside_the_table_is_reported():
    assert warnings(page(f"<p>U+0062 b</p><table>{ROWS}</table>")) == [("entry_in_comment", 3)]


@pytest.mark.parametrize(
    "text",
    [
        page("<h1>Sorry</h1><p>U+0061 could not be found.</p>"),
        page("<table><tr><td>Error<td>1020<tr><td>4a2f</table>"),
        page("<pre>5030\n2026</pre>"),
        page("<pre>U+0061</pre>", title="404 Not Found"),
    ],
)
def test_an_error_page_is_no_table(text):
    with pytest.raises(TableError) as caught:
        ruleset(text)
    assert caught.value.findings[0].code == "not_a_table"


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (page(f"<table>{ROWS}\n<tr><td>U+0062<td>c</table>"), "disagrees", 5),
        (page(f"<table>{ROWS}\n<tr><td>U+00G2</table>"), "not a code point", 5),
        (page(f"<table>{ROWS}\n<tr><td>U+00E5<td>U+0061</table>"), "separate columns", 5),
        (page("<table><tr><th>Point<th>Variants\n<tr><td>U+0061<td>Set one</table>"), "column", 4),
        (page("<table><tr><td>U+0061<br>U+0062</table>"), "its own line", 3),
        (page(f"<table>{ROWS}\n<tr><td><td>b<td>LATIN SMALL LETTER B</table>"), "code point", 5),
        (page("<table><tr><td>Point<td>Context\n<tr><td>U+0061<td>last</table>"), "column", 4),
        (page(f"<h2>Not permitted</h2><table>{ROWS}</table>"), "may not be allowed", 3),
        (f"<html>\n<table>{ROWS}", "cut short", 2),
    ],
)
def test_what_could_be_misread_is_refused(text, cause, line):
    with pytest.raises(TableError, match=cause) as caught:
        ruleset(text)
    assert caught.value.line == line
