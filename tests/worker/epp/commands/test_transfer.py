"""What the store learns from transfers, and how a package of several names moves."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import create, delete, info, poll, renew, restore, transfer, update
from tests.support.epp_plugin import (
    ALICE,
    ALICE_AT_TWO,
    BOB,
    CAROL,
    EVERYONE,
    NAME,
    VARIANT,
    variant_goes_to,
    with_name,
)


def test_a_later_request_shows_who_got_the_name_unseen(held):
    held.send("two", transfer(NAME, "request"))
    held.registry.end_transfer(NAME, "serverApproved")
    assert held.send("three", transfer(NAME, "request")).code == 1001
    assert variant_goes_to(held) == []
    assert held.send("three", transfer(NAME, "cancel")).code == 1000
    assert variant_goes_to(held) == [ALICE_AT_TWO]


def test_a_later_request_that_names_no_sponsor_leaves_it_unknown(held):
    for requester in ("two", "three"):
        held.send(requester, transfer(NAME, "request"), forward=epp.response(1001))
    held.send("three", transfer(NAME, "cancel"), forward=epp.response(1000))
    assert variant_goes_to(held) == []
    held.send("one", info(NAME))
    assert variant_goes_to(held) == [ALICE]


@pytest.mark.parametrize(
    ("status", "holder"), [("serverApproved", ALICE_AT_TWO), ("serverCancelled", ALICE)]
)
@pytest.mark.parametrize(
    "command", [transfer(NAME, "query"), info(NAME), poll()], ids=["query", "info", "poll"]
)
def test_the_end_that_the_server_gave_it_is_learnt(held, status, holder, command):
    held.send("two", transfer(NAME, "request"))
    held.drain("one")
    held.registry.end_transfer(NAME, status)
    held.send(holder[0], command)
    assert (variant_goes_to(held), held.holds("straße")) == ([holder], [])


@pytest.mark.parametrize(
    "command",
    [transfer(NAME, "query"), info(NAME), transfer(NAME, "request")],
    ids=["query", "info", "2300"],
)
def test_a_request_that_did_not_pass_is_noticed(held, command):
    held.registry.handle("two", transfer(NAME, "request"))
    held.send("three", command)
    assert variant_goes_to(held) == []
    held.send("one", transfer(NAME, "reject"))
    assert variant_goes_to(held) == [ALICE]


def test_a_request_whose_answer_is_lost_closes_the_package(held):
    def forward(_):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        held.send("two", transfer(NAME, "request"), forward=forward)
    assert variant_goes_to(held) == []
    held.send("one", info(NAME))
    assert variant_goes_to(held) == [ALICE]


@pytest.mark.parametrize(("approved", "left"), [(True, [ALICE_AT_TWO]), (False, list(EVERYONE))])
def test_a_request_is_held_while_the_create_is_pending(stack, approved, left):
    stack.registry.reviews = {"create"}
    with_name(stack)
    assert stack.send("two", transfer(NAME, "request")).code == 1001
    stack.registry.end_review(NAME, approved)
    assert variant_goes_to(stack) == []
    stack.drain("one")
    stack.send("one", transfer(NAME, "approve"))
    assert variant_goes_to(stack) == left


def test_a_request_takes_the_place_of_a_pending_change_of_registrant(held):
    held.send("one", update(NAME, "bob"), forward=epp.response(1001))
    held.send("two", transfer(NAME, "request"))
    held.send("two", transfer(NAME, "cancel"))
    assert variant_goes_to(held) == []


def test_a_registrant_in_an_extension_of_the_request_is_not_guessed(held):
    held.send("two", transfer(NAME, "request", extension=epp.new_owner("carol")))
    held.send("one", transfer(NAME, "approve"))
    assert variant_goes_to(held) == []
    held.send("two", info(NAME))
    assert variant_goes_to(held) == [CAROL]


@pytest.fixture
def bundled(open_stack):
    stack = with_name(open_stack(registry_moves_packages=True), VARIANT)
    stack.registry.moves_with = lambda name: [each for each in (NAME, VARIANT) if each != name]
    return stack


def holders(stack):
    return [stack.holder(label) for label in ("straße", "strasse")], stack.holds("straße")


@pytest.mark.parametrize("approved_on", [NAME, VARIANT])
def test_a_registry_that_moves_packages_transfers_them_whole(bundled, approved_on):
    assert bundled.send("two", transfer(VARIANT, "request")).code == 1001
    assert holders(bundled) == ([ALICE, ALICE], ["transfer", "transfer"])
    assert bundled.send("one", transfer(approved_on, "approve")).code == 1000
    assert holders(bundled) == ([ALICE_AT_TWO, ALICE_AT_TWO], [])


def test_such_a_registry_calls_off_and_approves_whole_too(bundled):
    bundled.send("two", transfer(NAME, "request"))
    bundled.send("two", transfer(VARIANT, "cancel"))
    assert holders(bundled) == ([ALICE, ALICE], [])
    bundled.send("two", transfer(NAME, "request"))
    bundled.registry.end_transfer(NAME, "serverApproved")
    bundled.drain("two", "one")
    assert holders(bundled) == ([ALICE_AT_TWO, ALICE_AT_TWO], [])


def test_such_a_registry_changes_the_registrant_of_all(bundled):
    assert bundled.send("one", update(VARIANT, "bob")).code == 1000
    assert holders(bundled) == ([BOB, BOB], [])
    bundled.registry.staff_move(NAME, *CAROL)
    bundled.send("two", renew(NAME))
    bundled.send("two", info(VARIANT))
    assert holders(bundled) == ([CAROL, CAROL], [])


@pytest.mark.parametrize("habit", ["answers 1001", "redeems"])
def test_a_package_can_move_while_its_other_name_is_being_deleted(open_stack, habit):
    stack = with_name(open_stack(redemption_days=30), VARIANT)
    stack.registry.redeems = habit == "redeems"
    stack.registry.reviews = set() if habit == "redeems" else {"delete"}
    stack.send("one", delete(VARIANT))
    assert stack.send("two", transfer(NAME, "request")).code == 1001
    assert stack.refused("one", restore(VARIANT)).code == 2304
    assert stack.send("one", transfer(NAME, "approve")).code == 1000
    assert stack.refused("one", restore(VARIANT)).code == 2305
    assert variant_goes_to(stack) == []
    stack.registry.purge(VARIANT)
    assert stack.send("two", info(VARIANT)).code == 2303
    assert variant_goes_to(stack) == [ALICE_AT_TWO]
    assert stack.send("two", create(VARIANT)).code == 1000
