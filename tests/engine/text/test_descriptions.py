"""Characters and names beside code points, and the words above them."""

from datetime import date

import pytest

from lgr_engine import TableError
from tests.engine.text.support import ruleset, table, variants, warnings


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("U+00F1 LATIN SMALL LETTER N WITH TILDE", "ñ"),
        ("00f1 \u2013 Latin small letter n with tilde", "ñ"),
        ("U+00F1: ñ (LATIN SMALL LETTER N WITH TILDE)", "ñ"),
        ("U+00F1 LATIN SMALL LETTER N WITH TILDE ñ", "ñ"),
        ("U+00F1,ñ,LATIN SMALL LETTER N WITH TILDE", "ñ"),
        ("00F1;LATIN SMALL LETTER N WITH TILDE", "ñ"),
        ("U+00F1 | 'ñ'", "ñ"),
        ("U+00F1\tn\u0303\tLatin\tRFC 5892", "ñ"),
        ("ñ\tU+00F1", "ñ"),
        ("LATIN SMALL LETTER N WITH TILDE  00F1", "ñ"),
        ("U+0061 a LATIN SMALL LETTER A", "a"),
        ("U+0031 1 DIGIT ONE", "1"),
        ("U+002D -", "-"),
        ("U+002D - HYPHEN-MINUS", "-"),
        ("U+0301 \u25cc\u0301", "\u0301"),
        ("0628 BEH", "\u0628"),
        ("5718 團", "團"),
        ("4E00 CJK UNIFIED IDEOGRAPH-4E00", "一"),
        ("U+4E00 <CJK>", "一"),
        ("1F602 FACE WITH TEARS OF JOY", "\U0001f602"),
        ("U+1F9CF DEAF PERSON", "\U0001f9cf"),
        ("U+006C U+00B7 U+006C l·l", "l·l"),
    ],
)
def test_a_description_is_no_code_point(line, text):
    read = ruleset(line)
    assert ([char.text for char in read.chars], read.format, read.warnings) == ([text], "list", ())


def test_a_description_is_kept():
    assert ruleset("U+00F1 - ñ # as in año").chars[0].comment == "ñ as in año"


def test_ranges_and_lines_with_variants_may_be_described():
    read = table("U+0061..U+0073 a-s\nU+00DF|U+0073-U+0073  ß  LATIN SMALL LETTER SHARP S\n")
    assert variants(read, "aß") == {"ass": "allocatable"}
    assert variants(table("56FD;56FD; 国\n570B;56FD; 國"), "國") == {"国": "activated"}


@pytest.mark.parametrize(
    "line",
    [
        "U+00F1 n",
        "00F1\tn",
        "n U+00F1",
        "U+00F1\tÃ±",
        "00F1 ń LATIN SMALL LETTER N WITH TILDE",
        "U+00F1 LATIN SMALL LETTER N WITH TILDE n",
        "U+00F1 ñ n",
        "U+0061..U+0063 a-z",
    ],
)
def test_a_character_that_disagrees_is_an_error(line):
    with pytest.raises(TableError, match="disagrees with U\\+00") as caught:
        ruleset(f"# A table\n{line}\nU+0030\n")
    assert caught.value.line == 2


@pytest.mark.parametrize(
    "line",
    [
        "U+00F1 NOT ALLOWED",
        "U+00F1 ñ excluded",
        "U+00F1 ñ U+006E",
        "U+00F1 ñ 006E",
        "U+00F1;U+006E;ñ OOGE",
        "006C 00B7 006G LATIN SMALL LETTER L",
        "61 LATIN SMALL LETTER A",
        "See U+00F1",
    ],
)
def test_words_that_may_mean_more_are_an_error(line):
    with pytest.raises(TableError) as caught:
        ruleset(f"{line}\nU+0030\n")
    assert caught.value.line == 1


@pytest.mark.parametrize("name", ["LATIN SMALL LETTER B", "FACE", "KLEINER BUCHSTABE"])
def test_a_wrong_name_is_reported_and_not_read(name):
    assert [char.text for char in ruleset(f"U+0061 {name}").chars] == ["a"]
    assert warnings(f"U+0061 {name}") == [("wrong_name", 1)]


@pytest.mark.parametrize(
    "line",
    [
        "7 Harbour Road",
        "1600 Canadian Parkway",
        "1600 N Main Street",
        "221B Baker Street",
        "0150 Oslo",
        "94043 Mountain View, CA",
        "3rd edition",
        "1. Introduction",
        "2015 (revised)",
        "sv 2015",
        "15 January 2015",
        "2015-01-15",
        "+47 22 00 00 00",
    ],
)
def test_a_number_may_start_a_title_but_no_line_below(line):
    assert [char.text for char in ruleset(f"{line}\n0061\n").chars] == ["a"]
    assert warnings(f"{line}\n0061\n") == [("title_line", 1)]
    with pytest.raises(TableError):
        ruleset(f"0061\n{line}\n")


@pytest.mark.parametrize(
    ("header", "tags"),
    [
        ("Language: Swedish (sv)", "sv"),
        ("Language: sv (Swedish)", "sv"),
        ("Language: Sami (se)", "se"),
        ("LANGUAGE = Portuguese", "pt"),
        ("Languages: de, fr-CA", "de fr-CA"),
        ("Language: Chinese (zh-Hant)", "zh-Hant"),
        ("Language: Thai", "th"),
        ("Script: Thai", "und-Thai"),
        ("Script: Lao", "und-Laoo"),
        ("Script: Cyrillic", "und-Cyrl"),
        ("Script Tag: Greek script (Grek)", "und-Grek"),
        ("Script: Japanese", "und-Jpan"),
        ("Script: Arabic\n# Language: Arabic", "ar und-Arab"),
        ("Script: see our policy", ""),
    ],
)
def test_languages_and_scripts(header, tags):
    assert ruleset(f"# {header}\n0061").metadata.languages == tuple(tags.split())


@pytest.mark.parametrize(
    ("text", "day"),
    [
        *(
            (text, date(2019, 9, 3))
            for text in (
                "3 September 2019",
                "September 3rd, 2019",
                "03-Sep-2019",
                "Tuesday, the 3rd of Sept. 2019",
                "2019-9-3",
            )
        ),
        ("1 August 2019", date(2019, 8, 1)),
        *((text, None) for text in ("September 2019", "31 June 2019", "3 Ju 2019", "3 Sep 19")),
    ],
)
def test_dates_in_words(text, day):
    assert ruleset(f"# Effective Date: {text}\n0061").metadata.validity_start == day


@pytest.mark.parametrize(
    "header", ["# Version Number: 2.1", "# Version 2.1", "Version: 2.1", "Version 2.1 (5 May 2020)"]
)
def test_versions(header):
    assert ruleset(f"{header}\n0061").metadata.version == "2.1"
