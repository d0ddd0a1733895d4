"""Who may have what: `check` and `register` must agree."""

import json

import pytest

from tests.worker.registry.desk import ALICE, BOB, CAROL
from tests.worker.registry.tables import (
    CYRILLIC_TABLE,
    LATIN_TABLE,
    LOOK_ALIKES,
    both_ways,
    latin,
)

ALICE_ELSEWHERE = {"registrar": "two", "registrant": "alice"}
BLANK = {"registrar": "", "registrant": " "}
NOT_SAME = "not_same_entity"


def outcome(desk, label, holder):
    available = desk.available(label, **holder)
    refusal = desk.refusal("register", label, **holder)
    assert available == (refusal is None)
    return refusal


@pytest.mark.parametrize(
    ("policy", "refusals"),
    [
        ("blocked", ["blocked_variant"] * 6),
        ("same-registrant", [None, NOT_SAME, NOT_SAME, NOT_SAME, NOT_SAME, NOT_SAME]),
        ("same-registrar", [None, None, NOT_SAME, NOT_SAME, NOT_SAME, NOT_SAME]),
    ],
)
def test_variants_go_by_the_policy(open_desk, policy, refusals):
    desk = open_desk(variant_policy=policy)
    holders = [ALICE, BOB, CAROL, ALICE_ELSEWHERE, {"registrant": "alice"}, {}]
    for number, (holder, refusal) in enumerate(zip(holders, refusals, strict=True)):
        desk.do("register", f"éï{number}", **ALICE)
        assert outcome(desk, f"éi{number}", holder) == "blocked_variant"
        assert outcome(desk, f"eï{number}", holder) == refusal
        assert outcome(desk, f"éï{number}", holder) == "exists"
        assert outcome(desk, f"other{number}", holder) is None


@pytest.mark.parametrize("policy", ["same-registrant", "same-registrar"])
def test_a_missing_identity_is_never_the_same(open_desk, policy):
    desk = open_desk(variant_policy=policy)
    desk.do("register", "café")
    desk.do("register", "thé", **BLANK)
    for label in ("cafe", "the"):
        for holder in ({}, BLANK):
            assert outcome(desk, label, holder) == NOT_SAME
            assert desk.refusal("activate", label, **holder) == NOT_SAME


def test_a_name_is_the_same_in_any_spelling(desk):
    desk.do("register", "XN--CAF-DMA", **ALICE)
    for spelling in ("café", "CAFé", "xn--caf-dma", "Xn--Caf-Dma"):
        assert outcome(desk, spelling, ALICE) == "exists"
        assert desk.do("info", spelling)["u_label"] == "café"
    assert outcome(desk, "CAFE", BOB) == NOT_SAME


def test_conflicts_name_no_holder(desk):
    desk.do("register", "éï", **ALICE)
    reply = desk.check("éï", "eï", "éi", "free", "no good", **CAROL)
    held = {"u_label": "éï", "a_label": "xn--9cam", "zone": "example", "table": "latin"}
    assert [(result["available"], result["conflicts"]) for result in reply["results"]] == [
        (False, [held | {"disposition": "exists", "table": None}]),
        (False, [held | {"disposition": "allocatable"}]),
        (False, [held | {"disposition": "blocked"}]),
        (True, []),
        (False, []),
    ]
    refusals = [desk.ask(op, "éï", **CAROL) for op in ("register", "info", "delete", "activate")]
    assert not any(refusal["ok"] for refusal in refusals)
    assert "alice" not in json.dumps([reply, refusals])


def test_a_collision_that_only_another_table_shows_is_blocked(open_desk):
    tables = {"latin": LATIN_TABLE, "cyrillic": CYRILLIC_TABLE, "merged": LOOK_ALIKES}
    desk = open_desk(tables, collision_tables=["merged"])
    desk.do("register", "cop", **ALICE)
    desk.do("register", "рос", **ALICE)
    assert outcome(desk, "сор", ALICE) == "blocked_variant"
    assert outcome(desk, "poc", ALICE) == "blocked_variant"
    assert desk.refusal("register", "oc", table="merged") == "unknown_table"


def test_the_tables_of_the_held_name_decide(open_desk):
    desk = open_desk({"plain": latin(base=()), "kind": latin(both_ways("ü", "u", "allocatable"))})
    desk.do("register", "für", table="plain", **ALICE)
    desk.do("register", "tür", table="kind", **ALICE)
    assert desk.refusal("register", "fur", table="kind", **ALICE) == "blocked_variant"
    assert desk.do("register", "tur", table="plain", **ALICE)["active"] == ["tür", "tur"]


def test_a_variant_of_two_packages_goes_to_neither(open_desk):
    # ä and ç have no mapping between them, and each is its own index label.
    variants = both_ways("ä", "ü", "allocatable") + both_ways("ç", "ü", "allocatable")
    desk = open_desk({"latin": latin(variants)})
    desk.do("register", "ä", **ALICE)
    desk.do("register", "ç", **BOB)
    assert outcome(desk, "ü", ALICE) == outcome(desk, "ü", BOB) == "blocked_variant"
    desk.do("delete", "ç")
    assert outcome(desk, "ü", ALICE) is None
    assert outcome(desk, "ç", BOB) == NOT_SAME, "it collides with the second name"


def test_an_idn_only_zone_takes_no_ascii(open_desk):
    desk = open_desk(idn_only=True)
    assert outcome(desk, "plain", ALICE) == "invalid_label"
    assert desk.do("register", "öé", **ALICE)["active"] == ["öé", "oé"]
    assert desk.do("register", "föx", **ALICE)["active"] == ["föx"]
    assert desk.refusal("activate", "fox", **ALICE) == "invalid_label"
