"""Zones that hold names become a set under running workers, and leave it."""

import pytest

from tests.support.serving import LATIN, eventually, table_xml
from tests.worker.registry.desk import ALICE, BOB, CAROL, LINKED, fill, query, registry_of
from tests.worker.registry.tables import LATIN_TABLE, both_ways, latin

OTHER = {"zone": "other"}
APART = {"other": {}}
TABLES = {"latin": LATIN_TABLE, "umlaut": latin(base=both_ways("ü", "u", "allocatable"))}
SMALL_BATCHES = {"batch_size": 3}


@pytest.fixture
def open_pair(open_desk):
    """`example` and `other`, each with a table whose mappings the other lacks."""

    def open_pair(*, linked, **options):
        other = {"tables": ["umlaut"]} | (LINKED["other"] if linked else {})
        others = {"other": other}
        return open_desk(TABLES, own=["latin"], others=others, store=SMALL_BATCHES, **options)

    return open_pair


def test_zones_without_a_link_stay_apart(open_desk):
    desk = open_desk(others=APART)
    desk.do("register", "café", **ALICE)
    assert len(desk.do("register", "café", **OTHER, **BOB)["names"]) == 1


def test_no_collision_is_missed_at_any_step_of_a_join(open_pair, open_desk):
    old, new = open_pair(linked=False), open_pair(linked=True)
    alone = open_desk(store=SMALL_BATCHES)
    fill(old, [f"{letter}üé" for letter in "abcd"])
    fill(old, [f"{letter}üé" for letter in "fghk"], "other")
    held = [f"{letter}{rest}" for letter in "abcdfghk" for rest in ("üé", "ué", "üe")]
    askers = [(desk, zone) for desk in (old, new) for zone in ("example", "other")]
    steps = 0
    with registry_of(new) as (registry, zone):
        while True:
            rebuilding = registry.views.refresh(zone).rebuilding
            for number, (desk, place) in enumerate(askers):
                # Before the rebuild's place, and after it.
                start = f"{'0z'[number % 2]}{steps}-{number}"
                desk.do("register", f"{start}üé", zone=place, **ALICE)
                held += [f"{start}ué", f"{start}üe"]
            for desk, place in (*askers, (alone, "example")):
                results = desk.check(*held, "unheld", zone=place, **BOB)["results"]
                assert [r["input"] for r in results if r["available"]] == ["unheld"]
                assert desk.refusal("register", held[-1], zone=place, **BOB)
            if rebuilding is None:
                break
            registry.rollout.rebuild(rebuilding)
            steps += 1
    assert steps > 4


def test_a_worker_without_the_link_grants_nothing_whose_policy_it_lacks(open_desk, caplog):
    old = open_desk(background=True)
    assert old.available("café", **BOB)
    new = open_desk(others=LINKED)
    new.do("register", "café", **OTHER, **ALICE)
    assert old.refusal("register", "café", **BOB) == "not_same_entity"
    for reply in (old.check("cafe", **ALICE), old.ask("register", "cafe", id="1", **ALICE)):
        assert (reply["error"]["code"], "variant_of" in reply["error"]["message"]) == (
            "unavailable",
            True,
        )
    new.do("register", "cafe", id="1", **ALICE)
    assert old.refusal("transfer", "cafe", **CAROL) == "unavailable"
    assert old.refusal("register", "unrelated", **BOB) is None
    eventually(lambda: "lacks their `variant_of`" in caplog.text)


def test_the_tables_of_a_zone_count_though_no_worker_runs_it(open_pair, open_desk):
    open_pair(linked=False).do("register", "für", **ALICE)
    open_pair(linked=True).check("any")
    query(alone := open_desk(), "UPDATE lgr_table_sets SET seen_at = 0")
    assert not alone.available("fur", **BOB)


def test_a_new_table_of_a_worker_without_the_link_finds_the_names_of_the_whole_set(open_desk):
    open_desk(others=LINKED).do("register", "für", **OTHER, **ALICE)
    assert not open_desk({"latin": TABLES["umlaut"]}).available("fur", **BOB)


def test_the_old_tables_of_a_name_reach_into_the_zone_that_joins(open_desk, lgr):
    open_desk({"latin": TABLES["umlaut"]}).do("register", "üü", **ALICE)
    open_desk(others=APART).do("register", "any", **OTHER)
    desk = open_desk(others=LINKED)
    desk.do("activate", "uu", **OTHER, **ALICE)
    assert lgr(desk, "rekey").code == 0
    assert [name["u_label"] for name in desk.do("delete", "üü")["names"]] == ["üü", "uu"]
    assert query(desk, "SELECT label FROM lgr_names") == [("any",)]


def test_a_table_that_leaves_another_zone_frees_nothing(open_pair, open_desk):
    open_pair(linked=True).do("register", "für", **ALICE)
    later = open_desk(others=LINKED)
    later.check("any")
    query(later, "UPDATE lgr_table_sets SET seen_at = 0")
    assert not open_desk(others=LINKED).available("fur", **BOB)


def test_a_package_that_only_one_zones_keys_lead_to_is_left_alone(open_desk):
    # No key makes ab and ba equal but one that drops a letter. The bridges of `other` drop none.
    tables = {"latin": table_xml([*LATIN, "ab", "ba"], both_ways("ab", "ba", "blocked"))}
    tables["plain"], plain = table_xml(LATIN), {"tables": ["plain"]}
    apart = open_desk(tables, others={"other": plain})
    for zone in ("example", "other"):
        apart.check("any", zone=zone)
    desk = open_desk(tables, others={"other": plain | LINKED["other"]})
    for zone in ("example", "other"):
        desk.do("register", "xab", zone=zone, **ALICE)
    query(desk, "UPDATE lgr_names SET deletion = 'pending', purge_at = 1 WHERE id = 1")
    for label in ("x", "xa", "xb"):
        desk.do("register", label, **BOB)
    states = [name["state"] for name in desk.do("info", "xab", **OTHER)["names"]]
    assert states == ["deleted", "active"]


def test_two_sets_become_one(open_desk):
    pairs = LINKED | {"third": {}, "fourth": {"variant_of": "third"}}
    open_desk(others=pairs).do("register", "café", zone="fourth", **ALICE)
    desk = open_desk(others=LINKED)
    assert desk.available("cafe", **OTHER, **BOB)
    open_desk(others={"third": {"variant_of": "example"}}).check("any")
    assert not desk.available("cafe", **OTHER, **BOB)


def test_a_zone_in_doubt_stops_its_whole_set(open_desk, lgr):
    desk = open_desk(others=LINKED)
    assert desk.available("cafe")
    query(desk, "UPDATE lgr_zones SET doubt = 'restored', doubted_at = 1 WHERE name = 'other'")
    assert "zone 'other' is unavailable: restored" in desk.why_unavailable()
    assert desk.refusal("register", "cafe") == "unavailable"
    lgr(desk, "vouch", "--zone", "other")
    assert desk.available("cafe")


def test_a_set_is_unavailable_while_one_of_its_zones_lacks_a_table_or_the_store(open_desk, lgr):
    broken = open_desk(others={"other": LINKED["other"] | {"tables": ["gone"]}})
    assert "zone 'other': its table 'gone' is missing" in broken.why_unavailable()
    assert open_desk().available("cafe")
    desk = open_desk(others=LINKED, store={"create": False})
    assert "no such zone" in desk.why_unavailable()
    lgr(desk, "migrate")
    assert desk.available("cafe")


def test_a_crowd_in_one_zone_hides_no_name_of_another(open_desk):
    desk = open_desk(others=APART)
    crowd = [f"{n:07b}".replace("0", "i").replace("1", "ï") for n in range(1, 128)]
    fill(desk, crowd)
    desk.do("register", "iiiiiii", **OTHER, **ALICE)
    results = open_desk(others=LINKED).check("iiiiiii", "ïiiiiii", "free", **OTHER)["results"]
    assert [len(result["conflicts"]) for result in results] == [1, 10, 0]
    assert results[0]["conflicts"][0]["disposition"] == "exists"


def test_a_zone_leaves_its_set_once_no_package_spans_them(open_desk, lgr, write):
    linked, desk = open_desk(others=LINKED), open_desk(others=APART)
    linked.do("register", "café", **ALICE)
    linked.do("register", "cafe", **OTHER, **ALICE)
    # It gets its tables from the rows of the first zone.
    assert lgr(linked, "import", write("names", "thé.other"), "--zone", "example").code == 0
    assert "in a set with other" in lgr(desk, "status").out
    for config, cause in ((linked, "still links"), (desk, "such as those of cafe")):
        done = lgr(config, "separate", "--zone", "other")
        assert (done.code, cause in done.err) == (2, True)
    linked.do("delete", "cafe", **OTHER)
    assert not desk.available("the", **BOB)
    assert lgr(desk, "separate", "--zone", "other").out == "other: separated from example\n"
    assert (desk.available("the", **BOB), desk.available("the", **OTHER, **BOB)) == (True, False)
    assert "in a set" not in lgr(desk, "status").out
    assert "thé" in lgr(desk, "export", "--zone", "other").out
