"""Import, export, sync, impact and join in a set of variant TLDs."""

import json
from contextlib import closing

import pytest

from tests.worker.registry.desk import ALICE, BOB, CAROL, LINKED, Desks, configure, query
from tests.worker.registry.tables import LATIN_TABLE, both_ways, latin

OTHER = {"zone": "other"}
APART = {"other": {}}
HEADER = "name,registrar,registrant\n"
UMLAUT = latin(both_ways("ü", "u", "allocatable"))
EVERYTHING = "SELECT * FROM lgr_names, lgr_zones ORDER BY lgr_names.id, lgr_zones.id"


def findings(done):
    notes = map(json.loads, done.out.splitlines()[:-1])
    return sorted((n["kind"], n["label"], n.get("zone"), n.get("detail")) for n in notes)


def names(desk, label, **fields):
    return [f"{n['u_label']}.{n['zone']}" for n in desk.do("info", label, **fields)["names"]]


def test_an_import_takes_full_names_of_any_zone_of_the_set(open_desk, lgr, write):
    desk = open_desk(others=LINKED | {"third": {}})
    rows = ["café,one,alice", "café.other,one,alice", "cafe.OTHER.,one,bob", "a.third,one,bob"]
    file = write("names.csv", HEADER + "\n".join(rows))
    assert findings(lgr(desk, "import", file, "--zone", "example", "--json")) == [
        ("collides", "cafe", "other", "with café.example, café"),
        ("joined", "café", "other", "a variant of café.example, with the same holder"),
        ("outside", "a.third", None, "not directly below the zone 'example' or 'other'"),
    ]
    assert names(desk, "café") == ["café.example", "café.other"]


def test_without_a_zone_an_import_needs_full_names(open_desk, lgr, write):
    desk = open_desk(others=LINKED, table_choice="required")
    done = lgr(desk, "import", write("names", "café.other\nbare\n"))
    assert (done.code, "names:2: 'bare' has no zone" in done.err) == (2, True)
    assert desk.available("cafe")
    done = lgr(desk, "import", write("names", "café.other\nthé.example\n```\n"))
    assert (done.code, done.out.startswith("line 3: unreadable")) == (1, True)
    assert desk.do("info", "thé")["tables"][0]["id"] == "latin"


@pytest.mark.parametrize("zones", [[None], ["example", "other"], ["other", "example"]])
def test_exports_restore_packages_that_span_zones(open_desk, lgr, tmp_path, zones):
    old = open_desk({"latin": UMLAUT}, others=LINKED)
    for label, here, there in (("aüü", "example", "other"), ("büü", "other", "example")):
        old.do("register", label, zone=here, **ALICE)
        old.do("activate", label[0] + "uü", zone=there, **ALICE)
        old.do("register", label, zone=there, **ALICE)
        old.do("delete", label, zone=there, scope="name")
    with closing(Desks(tmp_path / "new", f"sqlite:///{tmp_path}/new.db")) as desks:
        new, history = desks(others=LINKED), ("--history", tmp_path / "history")
        for zone in zones:
            chosen = ("--zone", zone) if zone else ()
            assert lgr(old, "export", tmp_path / "saved.csv", *chosen, *history).code == 0
            done = lgr(new, "import", tmp_path / "saved.csv", *chosen, *history)
            assert (done.code, done.out) == (0, "")
        for label, zone in (("aüü", "example"), ("büü", "other")):
            before, after = (desk.do("info", label, zone=zone) for desk in (old, new))
            assert len(after["names"]) == 3
            assert all(name in after["names"] for name in before["names"])
            assert zones != [None] or before == after
            assert len(new.do("delete", label, zone=zone, scope="name")["names"]) == 3
        assert query(new, "SELECT count(*) FROM lgr_names") == [(0,)]


def test_an_export_of_one_zone_stands_alone_outside_a_set(open_desk, lgr, tmp_path):
    old = open_desk(others=LINKED)
    old.do("register", "café", **OTHER, **ALICE)
    old.do("activate", "cafe", **ALICE)
    lgr(old, "export", tmp_path / "saved.csv", "--zone", "example")
    assert "xn--caf-dma.other" in lgr(old, "export", "--zone", "example", "--set").out
    with closing(Desks(tmp_path / "new", f"sqlite:///{tmp_path}/new.db")) as desks:
        lgr(new := desks(), "import", tmp_path / "saved.csv")
        assert [name["origin"] for name in new.do("info", "cafe")["names"]] == ["registered"]


def test_a_set_that_the_store_has_apart_is_not_exported_in_part(open_desk, lgr):
    open_desk(others=APART).do("register", "café", **OTHER)
    open_desk().do("register", "thé")
    done = lgr(open_desk(others=LINKED), "export")
    assert (done.code, done.out, "lgr registry join" in done.err) == (2, "", True)


def test_each_zone_has_its_own_sync_and_a_moved_package_stays_whole(open_desk, lgr, write):
    desk = open_desk(others=LINKED)
    for zone, label in (("example", "café"), ("other", "café"), ("other", "gone")):
        desk.do("register", label, zone=zone, **ALICE)
    file = write("names.csv", HEADER + "café.example,two,carol\ncafé.other,two,carol\n")

    def sync(zone):
        done = lgr(desk, "sync", file, "--zone", zone, "--grace", 0, "--as-of", "now", "--json")
        return [note[:2] for note in findings(done)]

    assert sync("example") == [("moved", "café"), ("split", "café")]
    assert not any(desk.available("cafe", **holder) for holder in (ALICE, CAROL))
    assert desk.do("info", "gone", **OTHER)
    assert sync("other") == [("freed", "gone"), ("joined", "café"), ("moved", "café")]
    assert desk.available("cafe", **CAROL)
    assert lgr(desk, "sync", file).code == 2


@pytest.fixture
def before_join(open_desk):
    """A configuration with the link, on a store that has the zones apart."""
    tables = {"latin": LATIN_TABLE, "umlaut": UMLAUT}
    own = {"own": ["latin"], "store": {"batch_size": 2}}
    old = open_desk(tables, others={"other": {"tables": ["umlaut"]}}, **own)
    for label in ("café", "cafe", "für", "shop", "ï", "alone"):
        old.do("register", label, **ALICE)
    for label, holder in (("café", ALICE), ("cafe", ALICE), ("fur", BOB), ("shop", CAROL)):
        old.do("register", label, **OTHER, **holder)
    old.do("register", "i", **OTHER, **ALICE)
    return open_desk(tables, others={"other": LINKED["other"] | {"tables": ["umlaut"]}}, **own)


LASTING = [
    ("collides", "für", "example", "with fur.other, under umlaut"),
    ("collides", "shop", "example", "with shop.other"),
    ("collides", "ï", "example", "with i.other, under latin; they have one holder"),
]


def test_impact_tells_of_a_join_beforehand_and_writes_nothing(before_join, lgr, write):
    rows = query(before_join, EVERYTHING)
    done = lgr(before_join, "impact", "--json")
    assert (done.code, findings(done)[4:]) == (1, LASTING)
    assert [note[1] for note in findings(done)[:4]] == ["cafe", "cafe", "café", "café"]
    table = write("latin.xml", LATIN_TABLE)
    assert findings(lgr(before_join, "impact", table, "--json")) == findings(done)
    assert query(before_join, EVERYTHING) == rows


def test_a_join_keeps_what_collides_and_unites_what_one_holder_has(before_join, lgr):
    done = lgr(before_join, "join", "--json")
    assert (done.code, findings(done)[:3]) == (1, LASTING)
    assert [note[0] for note in findings(done)[3:]] == ["joined"]
    assert "rebuilt" not in lgr(before_join, "status").out
    assert len(names(before_join, "café")) == 4
    assert before_join.do("info", "shop", **OTHER)["registrant"] == "carol"
    assert findings(lgr(before_join, "join", "--json")) == LASTING
    before_join.do("delete", "shop", **OTHER)
    assert before_join.available("shop", **OTHER, **ALICE)


def test_names_of_one_zone_that_the_other_zones_table_links_are_reported(open_desk, lgr):
    tables, other = {"latin": LATIN_TABLE, "umlaut": UMLAUT}, {"tables": ["umlaut"]}
    old = open_desk(tables, own=["latin"], others={"other": other})
    for label, holder in (("für", ALICE), ("fur", BOB)):
        old.do("register", label, **holder)
    desk = open_desk(tables, own=["latin"], others={"other": other | LINKED["other"]})
    for command in ("impact", "join"):
        assert findings(lgr(desk, command, "--json")) == [
            ("collides", "fur", "example", "with für, under a table of another zone")
        ]


def test_a_new_table_counts_for_the_names_of_the_whole_set(open_desk, lgr, write):
    desk = open_desk(others=LINKED)
    desk.do("register", "fur", **ALICE)
    for label in ("für", "ñ"):
        desk.do("register", label, **OTHER, **BOB)
    table = write("latin.xml", UMLAUT.replace('<char cp="00F1"></char>', ""))
    done = lgr(desk, "impact", table, "--zone", "example", "--json")
    assert [note[:3] for note in findings(done)] == [
        ("collides", "fur", None),
        ("invalid", "ñ", "other"),
    ]
    assert findings(done)[0][3] == "with für.other"


def test_impact_says_that_it_lacks_a_zone_of_the_set(lone_desk, run_command, tmp_path):
    lone_desk.do("register", "café")
    linked = configure(tmp_path / "linked", f"sqlite:///{tmp_path}/registry.db", others=LINKED)
    done = run_command("registry", "impact", "--config", linked)
    assert (done.code, "the store has no zone 'other' yet" in done.err) == (0, True)


def test_a_zone_in_no_set_has_nothing_to_join(lone_desk, lgr):
    lone_desk.do("register", "café")
    for command in ("join", "impact"):
        done = lgr(lone_desk, command)
        assert (done.code, "variant_of" in done.err) == (2, True)
