"""What the store learns from an info, and from whom the registry obeys or refuses."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import (
    BUNDLE,
    check,
    create,
    delete,
    info,
    renew,
    restore,
    transfer,
    update,
)
from tests.support.epp_plugin import (
    ALICE,
    BOB,
    CAROL,
    EVERYONE,
    NAME,
    VARIANT,
    a_name,
    variant_goes_to,
    with_name,
)
from tests.support.epp_records import Domain, info_data
from tests.support.serving import eventually


def shown(stack, **changes):
    domain = stack.registry.domains[NAME]
    return epp.response(1000, info_data(NAME, Domain(**vars(domain) | changes)))


def test_the_sponsors_info_shows_the_contact_that_a_transfer_made(held):
    held.registry.copies_contacts = True
    held.send("two", transfer(NAME, "request"))
    held.send("one", transfer(NAME, "approve"))
    copied = held.send("two", info(NAME)).text("//d:registrant")
    assert held.refused("two", create(VARIANT, "alice")).code == 2306
    assert held.send("two", create(VARIANT, copied)).code == 1000


def test_a_strangers_info_proves_only_the_sponsor(held):
    held.send("three", info(NAME))
    assert variant_goes_to(held) == [ALICE]
    held.registry.staff_move(NAME, *CAROL)
    held.send("three", info(NAME))
    assert (held.holder("straße"), variant_goes_to(held)) == (("two", None), [])
    assert held.unsettled("store_out_of_date") == 1
    held.send("two", info(NAME))
    assert variant_goes_to(held) == [CAROL]


def test_a_registrant_shown_to_a_stranger_may_be_a_stand_in(held):
    held.send("three", info(NAME), forward=shown(held, registrant="bob"))
    assert variant_goes_to(held) == []


def test_a_name_that_the_store_lacks_is_taken_in(stack):
    stack.registry.staff_create(NAME, *ALICE)
    stack.send("one", info(NAME))
    assert variant_goes_to(stack) == [ALICE]


def test_after_2302_the_name_blocks_until_its_holder_is_known(stack):
    stack.registry.staff_create(NAME, *CAROL)
    assert stack.send("one", create(NAME)).code == 2302
    assert (variant_goes_to(stack), stack.holds("straße")) == ([], [])
    stack.send("two", info(NAME))
    assert variant_goes_to(stack) == [CAROL]


def test_after_2302_no_variant_is_left_active(stack):
    stack.send("one", create("实例.example"), forward=epp.response(2302))
    assert stack.package("实例")["active"] == ["实例"]


def test_the_outcome_of_a_lost_create_is_learnt(stack):
    stack.exchange("one", create(NAME), lambda _: b"")
    stack.send("one", info(NAME))
    assert (variant_goes_to(stack), stack.holds("straße")) == ([ALICE], [])


def test_a_sponsor_that_the_registry_refuses_is_one_no_more(held):
    held.registry.staff_move(NAME, *CAROL)
    assert held.send("one", renew(NAME)).code == 2201
    assert variant_goes_to(held) == []


def test_a_client_id_in_another_case(held):
    held.registry.ignores_case = True
    assert held.send("ONE", update(NAME, "bob")).code == 1000
    assert held.refused("one", create(VARIANT)).code == 2306
    held.send("ONE", info(NAME))
    assert held.holder("straße") == ("ONE", "bob")
    held.send("one", info(NAME))
    assert variant_goes_to(held) == [BOB]


def test_a_registrar_with_a_like_id_gains_nothing_by_asking(held):
    held.send("ONE", info(NAME))
    assert held.holder("straße") == ALICE


def test_a_package_whose_names_part_is_closed_until_they_meet_again(stack):
    one, other = a_name("maße-ß.example"), a_name("masse-ß.example")
    for name in (one, other):
        stack.send("one", create(name))
    for name, granted in ((one, []), (other, [CAROL])):
        stack.registry.staff_move(name, *CAROL)
        answer = stack.send("two", info(name), [BUNDLE])
        assert len(answer.bundle("infData")) == 2 * len(granted)
        assert stack.granted("masse-ss", *EVERYONE) == granted
        assert stack.refused("three", transfer(name, "request")).code == 2106


@pytest.mark.parametrize("holder", [ALICE, CAROL])
def test_an_activated_variant_that_is_an_object_outlives_its_name(stack, holder):
    stack.send("one", create("实例.example"))
    stack.registry.staff_create("實例.example", *holder)
    stack.send(holder[0], info("實例.example"))
    assert stack.send("one", delete("实例.example")).code == 1000
    assert stack.holder("實例") == holder


def test_an_answer_that_a_change_has_overtaken_undoes_nothing(held):
    def forward(command):
        answer = held.registry.handle("one", command)
        assert held.send("one", update(NAME, "bob")).code == 1000
        return answer

    held.send("one", info(NAME), forward=forward)
    assert variant_goes_to(held) == [BOB]


def test_news_that_a_change_has_overtaken_only_blocks(held):
    held.registry.staff_move(NAME, None, "carol")

    def forward(command):
        answer = held.registry.handle("one", command)
        held.send("one", update(NAME, "bob"))
        return answer

    held.send("one", info(NAME), forward=forward)
    assert held.holder("straße") == ("one", None)


def test_an_info_does_not_release_a_change_that_is_on_its_way(held):
    def forward(command):
        held.send("one", info(NAME))
        assert variant_goes_to(held) == []
        return held.registry.handle("one", command)

    held.send("one", update(NAME, "bob"), forward=forward)
    assert variant_goes_to(held) == [BOB]


@pytest.mark.parametrize("lost", [{"observe"}, {"observe", "info"}])
def test_a_sign_that_no_worker_took_comes_before_the_next_create(open_stack, lost):
    stack = with_name(open_stack())
    stack.registry.staff_move(NAME, *CAROL)
    stack.wire.lose_requests = set(lost)
    assert stack.send("two", info(NAME)).code == 1000
    assert stack.refused("one", create(VARIANT)).code == 2400
    assert stack.refused("one", check(VARIANT)).code == 2400
    stack.wire.lose_requests.clear()
    assert stack.refused("one", create(VARIANT)).code == 2306


def test_such_a_sign_also_arrives_unasked(held):
    held.registry.staff_move(NAME, *CAROL)
    held.wire.lose_requests.add("observe")
    held.drain("two")
    held.wire.lose_requests.clear()
    eventually(lambda: variant_goes_to(held) == [CAROL])


@pytest.mark.parametrize(
    "name",
    ["ｓtraße.example", "straße.ｅxample", "straße。example", "stra\N{SOFT HYPHEN}ße.example"],
)
def test_a_name_that_is_ours_only_after_mapping_reaches_no_registry(held, name):
    commands = [info(name), renew(name), delete(name), update(name, "bob"), update(name)]
    commands += [restore(name), transfer(name, "request"), transfer(name, "query")]
    assert {held.refused("one", command).code for command in commands} == {2005}
