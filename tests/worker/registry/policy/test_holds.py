"""Writes that wait for the registry's own answer."""

import pytest

from tests.worker.registry.desk import ALICE, BOB, CAROL


def test_a_held_name_blocks_until_it_is_released(desk):
    package = desk.do("register", "öé", hold="h", **ALICE)
    assert [name["state"] for name in package["names"]] == ["pending", "pending"]
    assert desk.refusal("register", "öé", hold="other", **ALICE) == "exists"
    assert desk.refusal("register", "öe", **BOB) == "not_same_entity"
    assert desk.refusal("release", "öé", hold="other") == "not_found"
    assert desk.do("release", "öé", hold="h")["deleted"]
    assert desk.available("oé", **BOB)


def test_a_confirmed_name_cannot_be_released(desk):
    desk.do("register", "öé", hold="h", **ALICE)
    package = desk.do("confirm", "öé", hold="h")
    assert [(name["state"], name["hold"]) for name in package["names"]] == [("active", None)] * 2
    assert desk.refusal("release", "öé", hold="h") == "not_found"


def test_a_release_touches_only_its_own_name(desk):
    before = desk.do("register", "öé", **ALICE)
    desk.do("register", "öe", hold="h", **ALICE)
    assert desk.do("release", "öe", hold="h") == before

    desk.do("register", "café", hold="h", **ALICE)
    desk.do("register", "cafe", hold="h", **ALICE)
    assert desk.do("release", "café", hold="h")["active"] == ["cafe"]
    assert not desk.available("café", **BOB)


def test_a_package_dies_when_its_last_hope_is_released(desk):
    desk.do("register", "café", **ALICE)
    desk.do("register", "cafe", hold="h", **ALICE)
    desk.do("delete", "café", scope="name")
    desk.do("register", "café", hold="again", **ALICE)
    assert desk.do("release", "café", hold="again")["active"] == ["cafe"]
    assert not desk.available("café", **BOB)
    assert desk.do("release", "cafe", hold="h")["deleted"]
    assert desk.available("café", **BOB)


def test_one_name_cannot_leave_its_package(desk):
    desk.do("register", "öé", **ALICE)
    assert desk.refusal("transfer", "oé", scope="name", **CAROL) == "conflict"
    desk.do("register", "öe", hold="h", **ALICE)
    for change in (CAROL, {"registrar": "two"}, {"registrant": "bob"}):
        assert desk.refusal("transfer", "öé", scope="name", hold="t", **change) == "conflict"
    desk.do("release", "öe", hold="h")
    desk.do("transfer", "öé", scope="name", **CAROL)
    assert desk.do("info", "oé")["registrant"] == "carol"


def test_under_same_registrar_each_name_has_its_own_registrant(open_desk):
    desk = open_desk(variant_policy="same-registrar")
    desk.do("register", "café", **ALICE)
    desk.do("register", "cafe", **ALICE)
    desk.do("transfer", "cafe", scope="name", registrant="bob")
    assert [desk.do("info", label)["registrant"] for label in ("café", "cafe")] == ["alice", "bob"]
    assert desk.refusal("transfer", "cafe", scope="name", registrar="two") == "conflict"


def test_a_package_in_transfer_takes_no_new_name(desk):
    desk.do("register", "öé", **ALICE)
    held = {"scope": "name", "hold": "t", "registrar": "two"}
    assert desk.do("transfer", "öé", **held)["registrar"] == "one"
    desk.do("transfer", "öé", **held)
    assert desk.refusal("transfer", "öé", **held | {"registrar": "three"}) == "conflict"
    assert not desk.available("öe", **ALICE)
    assert desk.refusal("register", "öe", **ALICE) == "conflict"
    assert desk.refusal("activate", "öe", **ALICE) == "conflict"
    assert desk.do("release", "öé", hold="t")["registrar"] == "one"
    assert desk.available("öe", **ALICE)

    desk.do("transfer", "öé", **held)
    desk.do("confirm", "öé", hold="t")
    assert desk.refusal("info", "oé", registrar="two", registrant="alice") is None


def test_a_held_transfer_of_a_whole_package(desk):
    desk.do("register", "café", **ALICE)
    desk.do("register", "cafe", **ALICE)
    desk.do("transfer", "café", hold="t", **CAROL)
    desk.do("confirm", "cafe", hold="t")
    assert desk.refusal("info", "café", **CAROL) is None


def test_a_transfer_that_the_registry_made_settles_the_hold(desk):
    desk.do("register", "café", **ALICE)
    desk.do("transfer", "café", hold="t", registrar="two")
    assert desk.do("transfer", "café", registrant="bob")["names"][0]["hold"] == "transfer"
    assert desk.do("transfer", "café", registrar="two")["names"][0]["hold"] is None


@pytest.mark.parametrize("held", [{"registrant": "alice"}, ALICE])
def test_a_confirm_cannot_take_one_name_from_a_package_that_has_moved(desk, held):
    for label in ("café", "cafe"):
        desk.do("register", label, **ALICE)
    desk.do("transfer", "café", scope="name", hold="t", **held)
    desk.do("transfer", "cafe", registrant="bob")
    assert desk.refusal("confirm", "café", hold="t") == "conflict"
    assert [desk.do("info", label)["registrant"] for label in ("café", "cafe")] == ["bob", "bob"]
    assert desk.do("release", "café", hold="t")["registrant"] == "bob"
