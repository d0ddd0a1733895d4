"""The life of a package (RFC 3743 section 3)."""

from lgr_engine import content_version
from tests.worker.registry.desk import ALICE, BOB, CAROL
from tests.worker.registry.tables import LATIN_TABLE, both_ways, latin


def states(package):
    return {name["u_label"]: (name["origin"], name["state"]) for name in package["names"]}


def test_activated_variants_come_with_the_name(open_desk):
    desk = open_desk(variant_policy="blocked")
    package = desk.do("register", "ötö", **ALICE)
    assert package["active"] == ["ötö", "oto", "otö", "öto"]
    assert package["tables"] == [{"id": "latin", "version": content_version(LATIN_TABLE.encode())}]
    assert states(package)["oto"] == ("activated", "active")
    assert desk.do("info", "oto") == package
    assert desk.refusal("register", "oto", **ALICE) == "exists"
    assert desk.do("deactivate", "oto")["active"] == ["ötö", "otö", "öto"]
    assert desk.refusal("activate", "oto", **BOB) == "not_same_entity"
    assert "oto" in desk.do("activate", "oto", **ALICE)["active"]


def test_several_languages_unite_their_variants(open_desk):
    other = latin(both_ways("ü", "u", "activated"), base=())
    desk = open_desk({"latin": LATIN_TABLE, "other": other})
    package = desk.do("register", "öü", tables=["latin", "other"], **ALICE)
    assert package["active"] == ["öü", "oü", "öu"]
    assert [table["id"] for table in package["tables"]] == ["latin", "other"]


def test_a_variant_that_another_package_has_first_is_left_out(open_desk):
    variants = both_ways("ä", "ü", "blocked") + both_ways("ç", "ü", "activated")
    desk = open_desk({"latin": latin(variants)})
    desk.do("register", "ä", **BOB)
    assert desk.do("register", "ç", **ALICE)["active"] == ["ç"]
    assert desk.do("register", "çç", **ALICE)["active"] == ["çç", "çü", "üç", "üü"]


def test_activation(desk):
    desk.do("register", "éï", **ALICE)
    assert desk.refusal("info", "eï") == "not_found"
    assert desk.refusal("activate", "éi", **ALICE) == "blocked_variant"
    assert desk.refusal("activate", "eï", **BOB) == "not_same_entity"
    assert desk.refusal("activate", "unrelated", **ALICE) == "not_found"
    assert desk.do("activate", "eï", **ALICE)["active"] == ["éï", "eï"]
    assert desk.refusal("activate", "eï", **ALICE) == "exists"
    assert desk.refusal("deactivate", "eï", **BOB) == "not_same_entity"
    assert desk.do("deactivate", "eï", **ALICE)["active"] == ["éï"]
    assert not desk.available("eï", **BOB)


def test_the_registered_name_can_be_deactivated(desk):
    desk.do("register", "öé", **ALICE)
    assert desk.do("deactivate", "öé")["active"] == ["oé"]
    assert desk.refusal("deactivate", "öé") == "not_found"
    assert not desk.available("öé", **BOB)
    assert desk.refusal("activate", "öé", **BOB) == "not_same_entity"
    assert desk.do("activate", "öé", **ALICE)["active"] == ["öé", "oé"]


def test_a_package_moves_and_dies_as_a_whole(desk):
    desk.do("register", "öéé", **ALICE)
    desk.do("register", "öeé", **ALICE)
    desk.do("transfer", "oéé", **CAROL)
    for label in ("öéé", "oéé", "öeé"):
        assert desk.refusal("info", label, **CAROL) is None
    assert not desk.available("öée", **ALICE)
    assert desk.available("öée", **CAROL)
    assert desk.refusal("delete", "öeé", **ALICE) == "not_same_entity"
    package = desk.do("delete", "öeé", **CAROL)
    assert package["deleted"]
    assert all(desk.available(label, **BOB) for label in package["active"])
    assert desk.refusal("delete", "öéé") == "not_found"


def test_a_transfer_changes_only_what_it_names(desk):
    desk.do("register", "café", **ALICE)
    steps = [
        ({"registrar": "two"}, ["two", "alice"]),
        ({"registrant": "bob"}, ["two", "bob"]),
        ({"registrant": ""}, ["two", None]),
    ]
    for change, holder in steps:
        desk.do("transfer", "café", **change)
        package = desk.do("info", "café")
        assert [package["registrar"], package["registrant"]] == holder


def test_deleting_one_name_frees_nothing_else(desk):
    desk.do("register", "öé", **ALICE)
    desk.do("register", "öe", **ALICE)
    package = desk.do("delete", "öé", scope="name")
    assert package["active"] == ["öe", "oe"]
    assert states(package)["öé"] == ("registered", "deleted")
    assert desk.refusal("register", "öé", **BOB) == "not_same_entity"
    assert desk.refusal("info", "öé") == "not_found"
    assert set(desk.do("register", "öé", **ALICE)["active"]) == {"öé", "öe", "oe", "oé"}
    desk.do("delete", "öé", scope="name")
    assert desk.do("delete", "öe", scope="name")["deleted"]
    assert desk.available("öé", **BOB)


def test_deleting_a_name_for_a_while_does_not_unblock_its_variants(open_desk):
    steps = both_ways("ä", "ç", "allocatable", "blocked") + both_ways("ç", "ñ", "allocatable")
    desk = open_desk({"latin": latin(steps, both_ways("ä", "ñ", "blocked"))})
    desk.do("register", "ä", **ALICE)
    desk.do("register", "ç", **ALICE)
    desk.do("delete", "ä", scope="name")
    assert desk.refusal("register", "ñ", **ALICE) == "blocked_variant"
    assert desk.refusal("activate", "ñ", **ALICE) == "blocked_variant"
    assert desk.do("register", "ä", **ALICE)["active"] == ["ä", "ç"]


def test_a_deleted_name_does_not_block_a_label_that_it_could_follow(open_desk):
    steps = both_ways("ä", "ç", "allocatable") + both_ways("ä", "ñ", "allocatable")
    desk = open_desk({"latin": latin(steps, both_ways("ç", "ñ", "blocked", "allocatable"))})
    desk.do("register", "ä", **ALICE)
    desk.do("register", "ç", **ALICE)
    assert desk.refusal("register", "ñ", **ALICE) == "blocked_variant"
    desk.do("delete", "ç", scope="name")
    desk.do("register", "ñ", **ALICE)
    assert set(desk.do("register", "ç", **ALICE)["active"]) == {"ä", "ç", "ñ"}


def test_activating_too_many_variants_is_refused_whole(open_desk):
    desk = open_desk(store={"max_package_names": 8})
    reply = desk.ask("register", "ö" * 40, id="1", **ALICE)
    assert reply["error"]["code"] == "too_large"
    assert "max_package_names" in reply["error"]["message"]
    assert desk.available("ö" * 40, **BOB)
    assert len(desk.do("register", "ööö", **ALICE)["active"]) == 8
    poor = open_desk(store={"activation_budget": 10})
    assert "activation_budget" in poor.ask("register", "öööö")["error"]["message"]


def test_reserved_variants_take_no_rows(desk):
    assert len(desk.do("register", "é" * 50, **ALICE)["names"]) == 1
    assert not desk.available("ée" * 25, **BOB)
    assert desk.available("ée" * 25, **ALICE)
