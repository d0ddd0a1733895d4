import pytest

from worker.epp.domain_names import EppZones
from worker.settings.zones import ZoneSettings

ZONES = EppZones(
    dict.fromkeys(["example", "CO.example.", "рф", "xn--fiqs8s"], ZoneSettings(tables=("de",)))
)


@pytest.mark.parametrize(
    ("text", "zone", "label"),
    [
        ("shop.example", "example", "shop"),
        ("SHOP.Example.", "example", "shop"),
        ("straße.example", "example", "xn--strae-oqa"),
        ("XN--STRAE-OQA.co.example", "co.example", "xn--strae-oqa"),
        ("co.example", "example", "co"),
        ("мир.рф", "xn--p1ai", "xn--h1ahn"),
        ("мир.XN--P1AI", "xn--p1ai", "xn--h1ahn"),
        ("shop.中国", "xn--fiqs8s", "shop"),
    ],
)
def test_finds_the_zone_and_the_label(text, zone, label):
    name = ZONES.find(text)
    assert (name.zone.a_name, name.label, name.problem) == (zone, label, None)


@pytest.mark.parametrize(
    "text",
    [
        ".example",
        ".shop.example",
        "shop..example",
        "shop.example..",
        "shop .example",
        "shop. example",
        "shop.example\N{NO-BREAK SPACE}",
        "shop.exam\N{SOFT HYPHEN}ple",
        "shop.example\N{VARIATION SELECTOR-1}",
        "shop。example",
        "shop.ｅxample",
        "shop.co．example",
        "мир.РФ",
        "xn--0.example",
        "a" * 64 + ".example",
    ],
)
def test_a_name_that_a_lenient_registry_would_repair_is_malformed(text):
    assert ZONES.find(text).problem


@pytest.mark.parametrize(
    "text", ["example", ".", "shop.test", "a.b.example", "a.xn--", "a.exämple"]
)
def test_other_names_are_not_ours(text):
    assert ZONES.find(text) is None
