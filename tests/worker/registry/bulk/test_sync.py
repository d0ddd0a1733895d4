"""`lgr registry sync`, `impact`, `rekey` and `status`."""

import json
import os
import time

import pytest

from tests.worker.registry.desk import ALICE, BOB, CAROL, fill, query
from tests.worker.registry.tables import LATIN_TABLE, LOOK_ALIKES, both_ways, latin

HEADER = "label,registrar,registrant\n"
DAY = 86_400


def age(desk, seconds=DAY):
    times = f"changed_at = changed_at - {seconds}, held_at = held_at - {seconds}"
    query(desk, f"UPDATE lgr_names SET {times}")


def changes(done):
    assert done.code in (0, 1), done
    return {(n["kind"], n["label"]) for n in map(json.loads, done.out.splitlines()[:-1])}


def test_sync_follows_the_list_and_settles_holds(desk, lgr, write):
    for label in ("kept", "purgéd", "möved"):
        desk.do("register", label, **ALICE)
    for label in ("created", "failed"):
        desk.do("register", label, hold="h", **ALICE)
    age(desk)
    rows = "kept,one,alice\nmöved,two,carol\ncreated,one,alice\nmissing,one,bob\n"
    file = write("list.csv", HEADER + rows)
    expected = {
        ("freed", "purgéd"),
        ("moved", "möved"),
        ("confirmed", "created"),
        ("released", "failed"),
        ("added", "missing"),
    }
    before = lgr(desk, "export").out
    assert changes(lgr(desk, "sync", file, "--json", "--dry-run")) == expected
    assert lgr(desk, "export").out == before
    assert changes(lgr(desk, "sync", file, "--json")) == expected
    assert desk.available("purged") and desk.available("failed")
    assert desk.refusal("info", "moved", **CAROL) is None
    assert desk.refusal("info", "missing", **BOB) is None
    assert desk.do("info", "created")["names"][0]["state"] == "active"
    assert changes(lgr(desk, "sync", file, "--json")) == set()


def test_what_is_newer_than_the_list_is_left_alone(desk, lgr, write):
    desk.do("register", "moved", **ALICE)
    desk.do("register", "named", **ALICE)
    desk.do("register", "held", hold="h", **ALICE)
    age(desk, 3600)
    file = write("list.csv", HEADER + "moved,two,carol\n")
    os.utime(file, (0, time.time() - 3000))
    newer = {("newer", label) for label in ("moved", "named", "held")}
    assert changes(lgr(desk, "sync", file, "--json")) == newer
    assert changes(lgr(desk, "sync", file, "--json", "--as-of", "2001-01-01T00:00Z")) == newer
    assert ("released", "held") in changes(lgr(desk, "sync", file, "--json", "--grace", 0))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "would free 30 of 30"),
        ("".join(f"n{number}\n" for number in range(15)) + "new\n", "--max-free 15"),
        ("".join(f"n{number}.other\n" for number in range(30)), "would free 30 of 30"),
        ("n1\nn2\nn 3\n", "line 3"),
        (HEADER + "n1,one,alice\nn1,one,bob\n", "different holders"),
        ("$ORIGIN example.\nn1 NS a.test.\n", "not delegated"),
    ],
    ids=["empty", "truncated", "other zone", "garbled", "contradictory", "zone file"],
)
def test_a_suspect_list_changes_nothing(lone_desk, lgr, write, content, message):
    fill(lone_desk, [f"n{number}" for number in range(30)])
    age(lone_desk)
    before = lgr(lone_desk, "export").out
    done = lgr(lone_desk, "sync", write("list.txt", content))
    assert done.code == 2
    assert message in done.err
    assert lgr(lone_desk, "export").out == before


def test_max_free_lets_a_zone_be_emptied(lone_desk, lgr, write):
    fill(lone_desk, ["one", "two"])
    age(lone_desk)
    assert lgr(lone_desk, "sync", write("empty", "")).code == 2
    assert "2 freed" in lgr(lone_desk, "sync", write("empty", ""), "--max-free", 2).err


def test_packages_follow_their_names(desk, lgr, write):
    for label in ("aé", "ae", "bé", "be", "cé", "ce", "dö", "fö"):
        desk.do("register", label, **ALICE)
    age(desk)
    rows = "aé,two,carol\nae,two,carol\nbé,one,alice\nbe,one,bob\nce,,\ndö,,\nfo,,\n"
    assert changes(lgr(desk, "sync", write("list.csv", HEADER + rows), "--json")) == {
        ("moved", "aé"),
        ("moved", "ae"),
        ("moved", "be"),
        ("split", "be"),
        ("freed", "cé"),
    }
    assert desk.do("info", "ae", **CAROL)["active"] == ["aé", "ae"]
    assert desk.do("delete", "be", **BOB)["active"] == ["be"]
    assert desk.do("info", "dö")["active"] == ["dö", "do"]
    assert not any(desk.available(label, **BOB) for label in ("bé", "cé", "fö"))


def test_held_transfers_are_settled_only_when_the_list_can_tell(desk, lgr, write):
    for label in ("done", "pending", "unknown"):
        desk.do("register", label, **ALICE)
        desk.do("transfer", label, hold="t", registrar="two")
    desk.do("register", "update", **ALICE)
    desk.do("transfer", "update", hold="u", registrant="bob")
    age(desk)
    file = write("list.csv", HEADER + "done,two,\npending,one,\nunknown,,\nupdate,one,alice\n")
    assert changes(lgr(desk, "sync", file, "--json")) == {
        ("moved", "done"),
        ("unsettled", "pending"),
        ("unsettled", "unknown"),
        ("released", "update"),
    }
    age(desk, 7 * DAY)
    assert changes(lgr(desk, "sync", file, "--json")) == {
        ("released", "pending"),
        ("unsettled", "unknown"),
    }
    assert "4 names, 1 holds (oldest 691," in lgr(desk, "status").out


def test_impact_tells_what_would_change_and_changes_nothing(desk, lgr, write):
    fill(desk, ["für", "fur", "señor", "ï", "i", "ß"])
    new = latin(both_ways("ü", "u", "blocked")).replace("00F1", "00F2")
    done = lgr(desk, "impact", write("latin.xml", new), "--json")
    assert done.code == 1
    assert changes(done) == {("invalid", "señor"), ("collides", "fur")}
    assert lgr(desk, "impact", write("latin.xml", LATIN_TABLE)).code == 0
    assert lgr(desk, "impact", write("merged.xml", LOOK_ALIKES), "--add").code == 0
    assert "--replaces" in lgr(desk, "impact", write("x.xml", new), "--replaces", "no").err
    assert query(desk, "SELECT count(*) FROM lgr_table_sets") == [(1,)]


def test_rekey_finishes_a_rebuild(open_desk, lgr):
    fill(open_desk(), [f"ü{number}" for number in range(10)])
    new = open_desk({"latin": latin(both_ways("ü", "u", "blocked"))}, store={"batch_size": 3})
    new.check("anything")
    assert "being rebuilt" in lgr(new, "status").out
    assert "10 rekeyed" in lgr(new, "rekey").err
    assert json.loads(lgr(new, "status", "--json").out)["rebuilding"] is False
    assert query(new, "SELECT count(*) FROM lgr_keys") == [(10,)]
