"""Dates, languages and scripts as headers write them."""

import re
from contextlib import suppress
from datetime import date

from lgr_engine import unicode
from lgr_engine.formats.xml import values

_YEAR_FIRST = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})|([0-9]{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})")
_MONTHS = "january february march april may june july august september october november december"
_BESIDE_A_DATE = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(of|the|[a-z]+day)\b")

# ISO 15924 has these beside the scripts of Unicode.
_WRITING_SYSTEMS = {
    "Hans": "Hans",
    "Hant": "Hant",
    "Jpan": "Jpan",
    "Kore": "Kore",
    "Japanese": "Jpan",
    "Korean": "Kore",
    "Simplified_Chinese": "Hans",
    "Traditional_Chinese": "Hant",
}
_LANGUAGE_NAMES = """
    af afrikaans, am amharic, ar arabic, az azerbaijani, be belarusian, bg bulgarian, bn bengali,
    bs bosnian, ca catalan, cnr montenegrin, cs czech, cy welsh, da danish, de german, el greek,
    en english, es spanish, et estonian, eu basque, fa persian, fi finnish, fo faroese, fr french,
    ga irish, gl galician, gu gujarati, he hebrew, hi hindi, hr croatian, hu hungarian, hy armenian,
    id indonesian, is icelandic, it italian, ja japanese, ka georgian, kk kazakh, km khmer,
    kn kannada, ko korean, lb luxembourgish, lo lao, lt lithuanian, lv latvian, mk macedonian,
    ml malayalam, mn mongolian, mr marathi, ms malay, mt maltese, my burmese, ne nepali, nl dutch,
    no norwegian, pa punjabi, pl polish, pt portuguese, ro romanian, ru russian, si sinhala,
    sk slovak, sl slovenian, sq albanian, sr serbian, sv swedish, ta tamil, te telugu, th thai,
    tr turkish, uk ukrainian, ur urdu, vi vietnamese, yi yiddish, zh chinese,
    zh-Hans simplified chinese, zh-Hant traditional chinese"""
_LANGUAGES = {
    name: tag for tag, name in (each.split(None, 1) for each in _LANGUAGE_NAMES.split(","))
}


def parse_date(text: str) -> date:
    """Raises `ValueError`, also where day and month could be either way round."""
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, filter(None, found.groups())))
    if found := _YEAR_LAST.fullmatch(text):
        month, day = sorted((int(found[1]), int(found[2])))
        if day > 12 or day == month:
            return date(int(found[3]), month, day)
        raise ValueError(text)
    words = re.findall(r"[0-9]+|[^\W0-9]+", _BESIDE_A_DATE.sub("", text.lower()))
    day_text, year, name = sorted(words, key=lambda word: (not word.isdigit(), len(word)))
    (month,) = [n for n, each in enumerate(_MONTHS.split(), 1) if each.startswith(name)]
    if len(year) != 4 or len(name) < 3:
        raise ValueError(text)
    return date(int(year), month, int(day_text))


def parse_languages(text: str, *, script: bool) -> list[str]:
    """Tags, with a script as RFC 7940 4.3.3 writes it. Of `German (de)`, the tag counts."""
    tags = []
    for item in re.split(r"[,;](?![^(]*\))", text)[:20]:
        parts = [part.strip() for part in re.split(r"[()\[\]/]| [-\u2013] ", item)]
        named = _named(parts[0], script)
        # Thai is a script's code and a language's name, and Lao has the form of a tag.
        written = [tag for part in parts[bool(named) :] if (tag := _code(part))]
        tags += written[:1] or ([named] if named else [])
    return tags


def _code(text: str) -> str | None:
    if _script(code := text.title()) == code:
        return f"und-{code}"
    with suppress(ValueError):
        return values.language_tag(text)
    return None


def _named(text: str, is_script: bool) -> str | None:
    name = re.sub(r" (script|language|alphabet)$", "", " ".join(text.lower().split()))
    code = _script(name.title().replace(" ", "_"))
    script, language = code and f"und-{code}", _LANGUAGES.get(name)
    return (script or language) if is_script else (language or script)


def _script(name: str) -> str | None:
    return _WRITING_SYSTEMS.get(name) or unicode.script_code(name)
