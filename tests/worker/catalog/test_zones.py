from datetime import date

import pytest

from lgr_client.errors import RequestError
from lgr_engine.model import Metadata
from tests.support.serving import LATIN, table_xml, write_tables
from worker.catalog.versions import validity

LOOK_ALIKES = [("о", "o", "blocked"), ("o", "о", "blocked"), ("o", "o", "invalid")]
NO_SINGLE_LETTERS = (
    '<rule name="one"><start/><any/><end/></rule><action disp="invalid" match="one"/>'
)
NOT_FIRST = table_xml(
    "жя", rules='<rule name="first"><look-behind><start/></look-behind><anchor/></rule>'
).replace('cp="0436"', 'cp="0436" not-when="first"')
FILES = {
    "late.xml": NOT_FIRST,
    "de.xml": table_xml(LATIN + "ü"),
    "fr.xml": table_xml(LATIN + "üé"),
    "ru.xml": table_xml("сор1o", LOOK_ALIKES),
    "long.xml": table_xml(LATIN, rules=NO_SINGLE_LETTERS),
    "shut.xml": table_xml("ü", rules='<action disp="blocked"/>'),
    "old.xml": table_xml("üж", meta="<validity-end>2001-01-01</validity-end>"),
}


@pytest.fixture
def zone_of(open_catalog):
    def zone_of(*tables, more="", before=""):
        config = f"{before}\n[zones.z]\ntables = {list(tables)}\n{more}"
        return open_catalog(FILES, config).snapshot.zone("z")

    return zone_of


def verdicts(zone, labels, table_ids=()):
    return [
        (judgement.disposition, judgement.table and judgement.table.id)
        for judgement in zone.judge(labels, table_ids)
    ]


def test_the_first_table_that_accepts_decides(zone_of):
    zone = zone_of("shut", "de", "fr", "ru")
    assert verdicts(zone, ["ü", "é", "сор"]) == [("valid", "de"), ("valid", "fr"), ("valid", "ru")]
    assert [table.id for table in zone.judge(["é"])[0].tables] == ["fr"]


def test_if_none_accepts_the_closest_explains(zone_of):
    zone = zone_of("ru", "shut", "long")
    assert verdicts(zone, ["abé", "соя", "ü", "Ü"]) == [
        ("invalid", "long"),
        ("invalid", "ru"),
        ("blocked", "shut"),
        ("invalid", None),
    ]


def test_of_tables_that_fail_at_one_place_that_with_the_letter_explains(zone_of):
    assert verdicts(zone_of("de", "late"), ["жя", "юя"]) == [("invalid", "late"), ("invalid", "de")]


def test_named_tables_must_all_accept_and_be_the_zone_s(zone_of):
    zone = zone_of("de", "fr", more='collision_tables = ["ru"]')
    assert verdicts(zone, ["ü", "é"], ["fr", "de"]) == [("valid", "fr"), ("invalid", "de")]
    with pytest.raises(RequestError, match="no table 'ru'; it has de, fr"):
        zone.judge(["сор"], ["ru"])


def test_plain_names_need_no_table_where_none_has_ascii_letters(zone_of):
    zone = zone_of("ru")
    assert verdicts(zone, ["Cop", "a_b"]) == [("valid", None), ("invalid", None)]
    assert verdicts(zone, ["cop"], ["ru"]) == [("invalid", "ru")]


def test_a_table_with_ascii_letters_governs_plain_names(zone_of):
    assert verdicts(zone_of("long", "ru"), ["a", "ab"]) == [("invalid", "long"), ("valid", "long")]


def test_idn_only(zone_of):
    plain, encoded = zone_of("de", more="idn_only = true").judge(["abc", "xn--tda"])
    assert (plain.disposition, plain.reasons[0].code) == ("invalid", "idn_only")
    assert encoded.registrable


def test_a_table_out_of_force_can_be_refused(zone_of, registry):
    zone = zone_of("old", "de", before="enforce_validity = true")
    assert verdicts(zone, ["ü", "ж"]) == [("valid", "de"), ("invalid", "de")]
    assert registry.get_sample_value("lgr_table_in_force", {"table": "old"}) == 0
    with pytest.raises(RequestError, match="expired after 2001-01-01"):
        zone.judge(["ü"], ["old"])


def test_a_zone_with_no_table_in_force_answers_nothing(zone_of):
    with pytest.raises(RequestError) as caught:
        zone_of("old", before="enforce_validity = true").judge(["abc"])
    assert caught.value.code == "table_not_in_force"


def test_both_validity_dates_are_included():
    metadata = Metadata(validity_start=date(2020, 1, 2), validity_end=date(2020, 1, 3))
    states = [validity(metadata, date(2020, 1, day)) for day in (1, 2, 3, 4)]
    assert states == ["not_yet_in_force", "in_force", "in_force", "expired"]


def test_a_zone_answers_to_every_spelling_of_its_name(open_catalog):
    snapshot = open_catalog(FILES, '[zones."Org.РФ"]\ntables = ["ru"]').snapshot
    for name in ("org.рф", "ORG.XN--P1AI", ".org.рф."):
        assert snapshot.zone(name).name == "org.xn--p1ai"
    with pytest.raises(RequestError) as caught:
        snapshot.zone("я" * 100_000)
    assert (caught.value.code, len(caught.value.message) < 200) == ("unknown_zone", True)


HEBREW = "שלום"


@pytest.mark.parametrize(
    ("zone", "label", "position"),
    [
        ("xn--4dbrk0ce", "1ü", 0),
        ("xn--4dbrk0ce", "123", 0),
        ("co.مصر", "1a", 0),
        ("xn--4dbrk0ce", "a\u02b9", 1),
        ("1a.example", HEBREW, None),
    ],
)
def test_the_bidi_rule_holds_for_the_whole_name(open_catalog, zone, label, position):
    zones = "".join(f'[zones."{name}"]\ntables = ["wide"]\n' for name in (zone, "рф"))
    snapshot = open_catalog({"wide.xml": table_xml(LATIN + "ü\u02b9" + HEBREW)}, zones).snapshot
    for table_ids in ((), ["wide"]):
        refused, fine = snapshot.zone(zone).judge([label, "ü1"], table_ids)
        assert [(r.code, r.position) for r in refused.reasons] == [("bidi_rule", position)]
        assert (refused.registrable, fine.registrable) == (False, True)
    assert snapshot.zone("рф").judge([label])[0].registrable


def test_a_zone_is_renewed_with_any_table_of_its_set(open_catalog, tmp_path):
    zones = (
        '[zones.a]\ntables = ["de"]\n[zones."рф"]\ntables = ["ru"]\n[zones.c]\ntables = ["fr"]\n'
    )
    catalog = open_catalog(FILES, zones.replace("[zones.c]", 'variant_of = "A."\n[zones.c]'))
    before = catalog.snapshot.zones
    assert [list(zone.members) for zone in before.values()] == [
        ["a", "xn--p1ai"],
        ["xn--p1ai", "a"],
        ["c"],
    ]
    catalog.reload()
    assert catalog.snapshot.zones == before
    write_tables(tmp_path, {"ru.xml": table_xml("ж")})
    catalog.reload()
    assert [catalog.snapshot.zones[name] is zone for name, zone in before.items()] == [
        False,
        False,
        True,
    ]
