"""What an import and a sync do to one name."""

import pytest
from msgspec import structs

from tests.worker.registry.desk import ALICE, BOB, CAROL, LINKED
from tests.worker.registry.policy.memory import MemoryDesk
from worker.registry.policy.lists import importing, syncing
from worker.registry.policy.lists.entry import Details, ListEntry
from worker.registry.policy.names import Holder


@pytest.fixture
def open_desk():
    return MemoryDesk


def take(desk, label, holder, **more):
    entry = ListEntry(1, label, Holder(**holder), **more)
    judged = importing.judge_entry(desk.facts(label).zone, entry, desk.today)
    return [kind for kind, _ in desk.decide(importing.decide, judged, label).verdict]


def sync(desk, label, holders, settled_before=1e9, lapsed_before=0.0):
    entries = {each: ListEntry(1, each, Holder(**holders[each])) for each in holders}
    listed = syncing.RegistryList(
        zone="example",
        taken=settled_before,
        transfer_seconds=settled_before - lapsed_before,
        entry=entries.get,
    )
    return [kind for kind, _ in desk.decide(syncing.decide, listed, label).verdict]


def packages(desk):
    return len({name.package for name in desk.names.values()})


@pytest.mark.parametrize("policy", ["blocked", "same-registrant", "same-registrar"])
@pytest.mark.parametrize("holder", [ALICE, BOB, CAROL])
@pytest.mark.parametrize("label", ["eï", "éi"])
def test_an_imported_name_joins_where_register_would_grant_it(open_desk, policy, holder, label):
    desk = open_desk(variant_policy=policy)
    desk.do("register", "éï", **ALICE)
    granted = desk.available(label, **holder)
    assert take(desk, label, holder) == ["added", "joined" if granted else "collides"]
    assert packages(desk) == (1 if granted else 2)


def test_an_import_keeps_what_is_invalid_and_overwrites_nothing(desk):
    assert take(desk, "é_", ALICE) == ["added", "invalid"]
    assert take(desk, "é_", {"registrar": "one"}) == ["present"]
    assert take(desk, "é_", BOB) == ["differs"]
    assert desk.do("info", "é_")["registrant"] == "alice"


def test_an_exported_name_returns_to_its_package_only_with_its_holder(desk):
    exported = {"package": "old", "table_ids": ("latin",), "details": Details("only")}
    assert take(desk, "éé", ALICE, **exported) == take(desk, "eé", ALICE, **exported) == ["added"]
    assert take(desk, "ée", BOB, **exported) == ["added", "collides"]
    assert [name.package == "old" for name in desk.names.values()] == [True, True, False]
    deleted = exported | {"package": "gone", "details": Details("only", "deleted")}
    assert take(desk, "ee", ALICE, **deleted) == ["dropped"]


@pytest.mark.parametrize(
    ("holders", "finding", "op", "fields"),
    [
        ({}, "released", "release", {"hold": "h"}),
        ({"öé": ALICE}, "confirmed", "confirm", {"hold": "h"}),
    ],
)
def test_a_sync_settles_a_hold_as_the_op_would(open_desk, holders, finding, op, fields):
    synced, asked = open_desk(), open_desk()
    for desk in (synced, asked):
        desk.do("register", "öé", hold="h", **ALICE)
    assert sync(synced, "öé", holders) == [finding]
    asked.do(op, "öé", **fields)
    assert synced.names == asked.names


@pytest.mark.parametrize(
    ("other", "findings", "number"), [(CAROL, ["moved"], 1), (ALICE, ["split", "moved"], 2)]
)
def test_a_sync_splits_a_package_only_between_holders(desk, other, findings, number):
    for label in ("café", "cafe"):
        desk.do("register", label, **ALICE)
    assert sync(desk, "café", {"café": CAROL, "cafe": other}) == findings
    assert packages(desk) == number


def test_a_list_says_nothing_of_the_names_in_another_zone(open_desk):
    desk = open_desk(others=LINKED)
    desk.do("register", "café", zone="other", **ALICE)
    desk.do("register", "cafe", **ALICE)
    assert sync(desk, "cafe", {"cafe": CAROL}) == ["split", "moved"]


def test_a_sync_leaves_alone_what_is_newer_than_its_list(desk):
    desk.do("register", "café", **ALICE)
    desk.names = {at: structs.replace(name, changed_at=100.0) for at, name in desk.names.items()}
    assert sync(desk, "café", {}, settled_before=99.0) == ["newer"]
    assert sync(desk, "café", {}, settled_before=101.0) == ["freed"]
    assert desk.names == {}


@pytest.mark.parametrize("first", [{}, {"registrar": "one"}, {"registrant": "alice"}])
def test_a_second_import_fills_in_holders_and_joins_their_names(desk, first):
    labels = ["éé", "ée", "eé", "ee"]
    for label in labels:
        take(desk, label, first)
    assert take(desk, "ee", BOB)[0] == ("differs" if "registrant" in first else "filled")
    assert [take(desk, label, ALICE) for label in labels[:3]] == [
        ["filled"],
        ["filled", "joined"],
        ["filled", "joined"],
    ]
    assert desk.do("info", "eé", **ALICE)["active"] == labels[:3]
    assert take(desk, "éé", first) == ["present"]


def test_a_filled_in_holder_has_the_activated_variants_and_keeps_its_transfer(desk):
    desk.do("register", "öx")
    desk.do("transfer", "öx", hold="t", registrar="two")
    assert take(desk, "öx", ALICE) == ["filled"]
    assert desk.do("info", "ox", **ALICE)["names"][0]["hold"] == "transfer"


def test_a_null_that_was_stored_as_a_holder_counts_as_missing(desk):
    for label in ("café", "cafe"):
        desk.do("register", label, registrar="one", registrant="NULL")
    assert take(desk, "café", ALICE) == ["filled"]
    assert sync(desk, "cafe", {"café": ALICE, "cafe": {"registrar": "one"}}) == ["moved"]
    assert [name.registrant for name in desk.names.values()] == ["alice", None]
    assert packages(desk) == 2


def test_an_import_joins_no_package_that_is_being_transferred(desk):
    desk.do("register", "café", **ALICE)
    desk.do("transfer", "café", hold="t", **CAROL)
    assert take(desk, "cafe", ALICE) == ["added", "collides"]
    assert desk.do("confirm", "café", hold="t")["active"] == ["café"]
