"""Variant TLDs, a required table and a right-to-left TLD, as registrars meet them."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import BUNDLE, GDR, IDN, check, create, idn_data, info, transfer
from tests.support.epp_plugin import NAME, VARIANT, a_name, with_name

TWIN = a_name("straße.bücher")
RIGHT_TO_LEFT = "xn--4dbrk0ce"
ZONES = f"""
[zones."bücher"]
variant_of = "example"
tables = ["lookalikes/Cyrl", "de"]
variant_policy = "same-registrant"

[zones.named]
tables = ["chinese", "de"]
table_choice = "required"

[zones.{RIGHT_TO_LEFT}]
tables = ["de"]
"""


@pytest.fixture
def stack(open_stack):
    return open_stack(ZONES, offer=[GDR])


def test_a_name_and_its_variants_are_the_holders_in_the_other_tld(held):
    names = (TWIN, a_name("strasse.bücher"))
    assert [free for _, free, _ in held.send("two", check(*names)).availability] == [False] * 2
    for name in names:
        assert held.refused("two", create(name)).code == 2306
        assert held.refused("one", create(name, "bob")).code == 2306
        assert held.send("one", create(name)).code == 1000


def test_responses_give_each_name_its_own_tld(held):
    answer = held.send("one", create(TWIN), [BUNDLE])
    assert answer.bundle("creData") == [
        ("rdn", NAME, "straße.example"),
        ("bdn", TWIN, "straße.bücher"),
    ]
    assert held.send("one", info(TWIN), [IDN]).text("//idn:uname") == "straße.bücher"


def test_variants_in_extensions_are_those_of_the_names_own_tld(held):
    held.send("one", create(TWIN))
    there = a_name("strasse.bücher")

    def update(name, **change):
        return held.send("one", epp.update(name, extension=epp.variants(GDR, **change)), [GDR]).code

    assert [update(NAME, add=[there]), update(TWIN, add=[there])] == [2306, 1000]
    listed = [held.send("one", info(name), [GDR]).variants(GDR) for name in (NAME, TWIN)]
    assert listed == [[], [there]]
    assert [update(NAME, rem=[VARIANT]), update(NAME, add=[VARIANT])] == [2306, 1000]
    assert update(TWIN, rem=[there]) == 1000
    assert held.package("straße")["active"] == ["straße", "strasse"]


def test_one_tlds_name_does_not_move_without_the_other(held):
    held.send("one", create(TWIN))
    assert held.refused("two", transfer(TWIN, "request")).code == 2106
    assert held.refused("one", epp.update(NAME, "bob")).code == 2305
    assert held.send("one", epp.delete(NAME)).code == 1000
    assert held.refused("two", create(NAME, "carol")).code == 2306
    for client_id, op in (("two", "request"), ("one", "approve")):
        assert held.send(client_id, transfer(TWIN, op)).code in (1000, 1001)
    assert held.send("two", create(NAME)).code == 1000


def test_a_registry_that_moves_packages_moves_them_across_tlds(open_stack):
    stack = with_name(open_stack(ZONES, registry_moves_packages=True), TWIN)
    stack.send("two", transfer(TWIN, "request"))
    assert stack.send("one", transfer(TWIN, "approve")).code == 1000
    assert stack.holder("straße") == ("two", "alice")


def test_what_waits_to_be_learnt_in_one_tld_holds_up_the_other(held):
    held.registry.domains[NAME].sponsor = "two"
    held.wire.lose_requests = {"observe"}
    held.send("two", info(NAME))
    assert held.refused("one", create(TWIN)).code == 2400
    held.wire.lose_requests = set()
    assert held.refused("one", create(TWIN)).code == 2306


def test_an_idn_must_name_its_table_but_for_a_restore(stack):
    name = a_name("bär.named")
    assert stack.send("one", check(name, "bar.named")).availability == [
        (name, False, "An IDN must name its table"),
        ("bar.named", True, None),
    ]
    assert "table is named" in stack.refused("one", create(name)).reason
    assert stack.send("one", create(name, extension=idn_data("de"))).code == 1000
    stack.registry.redeems = True
    assert [stack.send("one", each(name)).code for each in (epp.delete, epp.restore)] == [1000] * 2
    assert stack.package("bär", "named")["tables"][0]["id"] == "de"


def test_a_name_that_breaks_the_bidi_rule_is_not_created_but_may_stay(stack):
    name = a_name(f"1ü.{RIGHT_TO_LEFT}")
    answer = stack.refused("one", create(name))
    assert (answer.code, "right-to-left" in answer.reason) == (2005, True)
    assert stack.send("one", create(a_name(f"ü1.{RIGHT_TO_LEFT}"))).code == 1000
    stack.send("one", create("seed.example"))
    stack.registry.domains[name] = stack.registry.domains["seed.example"]
    for command in (info(name), epp.renew(name), epp.update(name, "bob")):
        assert stack.send("one", command).code == 1000
    assert stack.holder("1ü", RIGHT_TO_LEFT) == ("one", "bob")
    assert stack.send("one", epp.delete(name)).code == 1000
    assert stack.package("1ü", RIGHT_TO_LEFT) is None
