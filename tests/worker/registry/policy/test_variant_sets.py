"""Who may have a label in a set of variant TLDs, and under a policy for each table."""

import pytest

from tests.support.serving import LATIN, table_xml
from tests.worker.registry.desk import ALICE, BOB, CAROL, LINKED
from tests.worker.registry.tables import (
    CYRILLIC_TABLE,
    LATIN_TABLE,
    LOOK_ALIKES,
    both_ways,
    latin,
)

OTHER = {"zone": "other"}
ALICE_ELSEWHERE = {"registrar": "two", "registrant": "alice"}
TWO_TABLES = {"latin": LATIN_TABLE, "bare": latin(base=())}


def other(**keys):
    return {"other": LINKED["other"] | keys}


def names(package):
    return [f"{name['u_label']}.{name['zone']}" for name in package["names"]]


def answer(desk, label, holder, **fields):
    """The refusal of a register, which a check has foretold."""
    offered = desk.available(label, **holder, **fields)
    refusal = desk.refusal("register", label, **holder, **fields)
    assert offered == (refusal is None)
    return refusal


@pytest.mark.parametrize("label", ["éï", "eï"])
def test_only_the_holder_has_the_label_and_its_variants_in_another_zone(open_desk, label):
    desk = open_desk(others=LINKED)
    desk.do("register", "éï", **ALICE)
    for stranger in (BOB, CAROL, ALICE_ELSEWHERE, {}):
        assert answer(desk, label, stranger, **OTHER) == "not_same_entity"
    assert answer(desk, "éi", ALICE, **OTHER) == "blocked_variant"
    assert desk.refusal("info", "éï", **OTHER) == "not_found"
    assert answer(desk, label, ALICE, **OTHER) is None
    here, there = desk.do("info", "éï"), desk.do("info", label, **OTHER)
    assert names(here) == names(there) == ["éï.example", f"{label}.other"]
    assert (here["zone"], here["active"]) == ("example", ["éï"])
    assert (there["zone"], there["active"], there["u_label"]) == ("other", [label], "éï")


def test_a_table_of_any_zone_makes_labels_collide_in_all_and_is_named(open_desk):
    tables = {"latin": LATIN_TABLE, "cyrillic": CYRILLIC_TABLE, "merged": LOOK_ALIKES}
    third = {"variant_of": "other", "tables": ["latin"], "collision_tables": ["merged"]}
    others = other(tables=["cyrillic"]) | {"third": third}
    desk = open_desk(tables, others=others, own=["latin"])
    for label in ("cop", "café"):
        desk.do("register", label, **ALICE)
    results = desk.check("сор", "cop", "cafe", **OTHER, **BOB)["results"]
    assert [[(c["u_label"], c["zone"], c["table"]) for c in r["conflicts"]] for r in results] == [
        [("cop", "example", "merged")],
        [("cop", "example", None)],
        [("café", "example", "latin")],
    ]
    assert answer(desk, "сор", ALICE, **OTHER) == "blocked_variant"


def test_a_table_of_the_zone_must_accept_the_label(open_desk):
    desk = open_desk(
        {"latin": LATIN_TABLE, "plain": table_xml(LATIN)}, others=other(tables=["plain"])
    )
    desk.do("register", "éé", **ALICE)
    for op in ("register", "activate"):
        for label in ("éé", "ée"):
            assert desk.refusal(op, label, **OTHER, **ALICE) == "invalid_label"
    assert answer(desk, "ee", ALICE, **OTHER) is None


@pytest.mark.parametrize("op", ["register", "activate"])
@pytest.mark.parametrize(
    ("first", "second", "same_label", "variant"),
    [
        ("blocked", "blocked", "blocked_variant", "blocked_variant"),
        ("blocked", "same-registrant", "blocked_variant", None),
        ("same-registrant", "blocked", None, "blocked_variant"),
    ],
)
def test_the_first_table_decides_on_the_same_label_and_the_second_on_a_variant(
    open_desk, op, first, second, same_label, variant
):
    desk = open_desk(variant_policy=first, others=other(variant_policy=second))
    desk.do("register", "café", **ALICE)
    assert desk.refusal(op, "cafe", **OTHER, **ALICE) == variant
    assert desk.refusal(op, "café", **OTHER, **ALICE) == same_label


def test_a_variant_stays_one_though_another_zone_has_it(open_desk):
    desk = open_desk(variant_policy="blocked", others=LINKED)
    desk.do("register", "café", **ALICE)
    desk.do("register", "cafe", **OTHER, **ALICE)
    assert answer(desk, "cafe", ALICE) == "blocked_variant"


def test_an_activated_variant_is_the_holders_by_right_only_in_its_own_zone(open_desk):
    desk = open_desk(others=other(variant_policy="blocked"))
    assert desk.do("register", "öl", **ALICE)["active"] == ["öl", "ol"]
    assert answer(desk, "ol", ALICE, **OTHER) == "blocked_variant"
    assert desk.do("register", "öl", **OTHER, **ALICE)["active"] == ["öl", "ol"]
    assert desk.do("deactivate", "ol", **OTHER)["active"] == ["öl"]
    assert desk.do("activate", "ol", **OTHER, **ALICE)["active"] == ["öl", "ol"]


def test_the_same_label_is_granted_though_a_later_name_would_block_it(open_desk):
    one_way = latin(both_ways("ü", "u", "allocatable", "blocked"))
    desk = open_desk({"latin": one_way}, others=LINKED)
    for zone in ("example", "other"):
        assert [answer(desk, label, ALICE, zone=zone) for label in ("für", "fur")] == [None, None]


@pytest.mark.parametrize(("first", "refusal"), [("latin", None), ("bare", "blocked_variant")])
def test_the_same_label_under_another_table_changes_no_variant(open_desk, first, refusal):
    desk = open_desk(TWO_TABLES, others=LINKED)
    (second,) = TWO_TABLES.keys() - {first}
    desk.do("register", "café", table=first, **ALICE)
    desk.do("register", "café", table=second, **OTHER, **ALICE)
    assert [answer(desk, "cafe", ALICE, zone=z) for z in ("other", "example")] == [refusal] * 2


@pytest.mark.parametrize(
    ("first", "second", "refusal"),
    [
        ("same-registrar", "same-registrar", None),
        ("blocked", "same-registrar", None),
        ("same-registrar", "same-registrant", "not_same_entity"),
        ("same-registrant", "same-registrar", "not_same_entity"),
    ],
)
def test_the_stricter_policy_says_who_the_holder_is(open_desk, first, second, refusal):
    desk = open_desk(variant_policy=first, others=other(variant_policy=second))
    desk.do("register", "café", **ALICE)
    assert answer(desk, "cafe", CAROL, **OTHER) == "not_same_entity"
    assert answer(desk, "cafe", BOB, **OTHER) == refusal


def test_a_package_moves_and_is_freed_across_zones(open_desk):
    desk = open_desk(others=LINKED)
    for zone in ("example", "other"):
        desk.do("register", "café", zone=zone, **ALICE)
    assert desk.refusal("transfer", "café", scope="name", **CAROL) == "conflict"
    desk.do("transfer", "café", hold="h", **CAROL)
    assert answer(desk, "cafe", ALICE, **OTHER) == "conflict"
    desk.do("confirm", "café", hold="h", **OTHER)
    assert desk.do("info", "café")["registrant"] == "carol"
    assert not desk.do("delete", "café", scope="name")["deleted"]
    assert answer(desk, "café", BOB) == "not_same_entity"
    assert desk.do("delete", "café", scope="name", **OTHER)["deleted"]
    assert answer(desk, "café", BOB) is None


def test_a_variant_that_is_activated_in_another_zone_follows_its_own_parent(open_desk):
    desk = open_desk(others=LINKED)
    desk.do("register", "éé", **ALICE)
    desk.do("activate", "ée", **OTHER, **ALICE)
    desk.do("register", "éé", **OTHER, **ALICE)
    desk.do("activate", "eé", hold="h", **OTHER, **ALICE)
    assert desk.refusal("confirm", "éé", hold="h") == "not_found"
    assert desk.do("confirm", "éé", hold="h", **OTHER)["active"] == ["ée", "éé", "eé"]
    desk.do("delete", "éé", scope="name")
    assert desk.do("info", "éé", **OTHER)["active"] == ["éé", "eé"]


def test_each_table_has_its_own_policy(open_desk):
    tables = {"open": LATIN_TABLE, "shut": latin(both_ways("ü", "u", "blocked"))}
    desk = open_desk(tables, variant_policy="blocked", table_policies={"open": "same-registrar"})
    desk.do("register", "ééé", table="shut", **ALICE)
    assert answer(desk, "eéé", ALICE, table="shut") == "blocked_variant"
    assert desk.refusal("register", "eéé", tables=["open", "shut"], **ALICE) == "blocked_variant"
    assert desk.refusal("activate", "eéé", **ALICE) == "blocked_variant"
    assert answer(desk, "eéé", CAROL) == "not_same_entity"
    assert answer(desk, "eéé", BOB) is None


@pytest.mark.parametrize(
    ("choice", "tables", "variant"),
    [("first", ["latin"], None), ("all", ["latin", "strict"], "blocked_variant")],
)
def test_table_choice_picks_the_tables_of_a_name(open_desk, choice, tables, variant):
    strict = latin(base=both_ways("é", "e", "blocked"))
    files = {"plain": table_xml(LATIN), "latin": LATIN_TABLE, "strict": strict}
    desk = open_desk(files, table_choice=choice)
    assert [table["id"] for table in desk.do("register", "café", **ALICE)["tables"]] == tables
    assert answer(desk, "cafe", ALICE) == variant
    assert answer(desk, "ж", ALICE) == "invalid_label"


def test_where_a_table_is_required_only_a_new_idn_must_name_one(open_desk):
    desk = open_desk(table_choice="required")
    assert answer(desk, "éé", ALICE) == "invalid_label"
    assert "named" in desk.ask("register", "éé")["error"]["message"]
    assert answer(desk, "éé", ALICE, table="latin") is None
    assert answer(desk, "ee", ALICE) is None
    assert desk.refusal("activate", "ée", **ALICE) is None


def test_no_variant_that_breaks_the_bidi_rule_with_its_zone_is_activated(open_desk):
    table = latin(both_ways("ü", "1", "activated"), both_ways("ñ", "2", "allocatable"))
    desk = open_desk({"latin": table}, others={"xn--4dbrk0ce": {"variant_of": "example"}})
    right_to_left = {"zone": "xn--4dbrk0ce"} | ALICE
    assert desk.do("register", "üaü", **right_to_left)["active"] == ["üaü", "üa1"]
    desk.do("register", "ña", **ALICE)
    for op in ("register", "activate"):
        assert desk.refusal(op, "2a", **right_to_left) == "invalid_label"
    assert desk.refusal("activate", "2a", **ALICE) is None
