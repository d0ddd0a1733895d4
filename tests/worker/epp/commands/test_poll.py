"""Poll messages, which may be late or come twice."""

from datetime import timedelta

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import create, delete, info, poll, renew, transfer, update
from tests.support.epp_plugin import (
    ALICE,
    BOB,
    CAROL,
    EVERYONE,
    NAME,
    variant_goes_to,
    with_name,
)
from tests.support.epp_records import Domain, change_data, info_data, transfer_data

FREE = list(EVERYONE)


@pytest.fixture(params=[False, True], ids=["plain", "RFC 9038"])
def wrapping(request, stack):
    stack.registry.wraps_messages = request.param
    return stack


def message(data, extension="", queued=""):
    return epp.response(1301, data, extension, queue=f"<msgQ count='1' id='7'>{queued}</msgQ>")


def fetched(stack, client_id):
    """The client's messages, which the plugin has not seen."""
    frames = []
    while queue := stack.registry.queues[client_id]:
        frames.append(stack.registry.handle(client_id, poll()))
        queue.pop(0)
    return frames


def test_change_poll_tells_a_names_whole_life(wrapping):
    registry = wrapping.registry
    for act, holders in (
        (lambda: registry.staff_create(NAME, *ALICE), [ALICE]),
        (lambda: registry.staff_move(NAME, None, "bob"), [BOB]),
        (lambda: registry.staff_move(NAME, *CAROL), [CAROL]),
        (lambda: registry.staff_delete(NAME), [CAROL]),
        (lambda: registry.staff_restore(NAME), [CAROL]),
        (lambda: registry.purge(NAME), FREE),
    ):
        act()
        wrapping.drain("one", "two")
        assert variant_goes_to(wrapping) == holders


@pytest.mark.parametrize(
    ("command", "approved", "holders"),
    [
        (create(NAME), True, [ALICE]),
        (create(NAME), False, FREE),
        (update(NAME, "bob"), True, [BOB]),
        (update(NAME, "bob"), False, [ALICE]),
        (delete(NAME), True, FREE),
        (delete(NAME), False, [ALICE]),
    ],
    ids=range(6),
)
def test_the_end_of_a_pending_action(wrapping, command, approved, holders):
    if command != create(NAME):
        with_name(wrapping)
    wrapping.registry.reviews = {"create", "update", "delete"}
    assert wrapping.send("one", command).code == 1001
    wrapping.registry.end_review(NAME, approved)
    wrapping.drain("one")
    assert variant_goes_to(wrapping) == holders
    assert holders == FREE or wrapping.holds("straße") == []


def test_an_approved_delete_begins_the_redemption_days(open_stack):
    stack = with_name(open_stack(redemption_days=30))
    stack.registry.reviews = {"delete"}
    stack.send("one", delete(NAME))
    stack.registry.end_review(NAME, True)
    stack.drain("one")
    assert variant_goes_to(stack) == [ALICE]


def test_the_outcome_of_an_earlier_action_does_not_end_a_later_one(stack):
    stack.registry.reviews = {"create"}
    with_name(stack).registry.end_review(NAME, False)
    (denial,) = fetched(stack, "one")
    stack.send("one", poll(), forward=denial)
    assert stack.send("two", create(NAME, "carol")).code == 1001
    stack.send("one", poll(), forward=denial)
    assert variant_goes_to(stack) == [CAROL]


def test_late_messages_of_transfers_undo_nothing(held):
    for gaining, losing in (("two", "one"), ("three", "two"), ("one", "three")):
        held.send(gaining, transfer(NAME, "request"))
        held.send(losing, transfer(NAME, "approve"))
    frames = [frame for client_id in ("three", "two", "one") for frame in fetched(held, client_id)]
    for frame in frames:
        assert held.send("one", poll(), forward=frame).data == frame
        assert variant_goes_to(held) == [ALICE]
    held.send("two", transfer(NAME, "request"))
    for frame in frames:
        held.send("one", poll(), forward=frame)
    assert (held.holder("straße"), held.holds("straße")) == (ALICE, ["transfer"])


def test_a_message_that_comes_again_undoes_nothing(stack):
    stack.registry.staff_create(NAME, *ALICE)
    (created,) = fetched(stack, "one")
    for command, holders in (
        (renew(NAME), [ALICE]),
        (update(NAME, "bob"), [BOB]),
        (delete(NAME), FREE),
    ):
        stack.send("one", poll(), forward=created)
        stack.send("one", command)
        stack.send("one", poll(), forward=created)
        assert variant_goes_to(stack) == holders


def test_a_late_message_brings_back_no_deleted_name(held):
    held.send("two", transfer(NAME, "request"))
    held.send("one", transfer(NAME, "approve"))
    held.send("two", delete(NAME))
    held.drain("one", "two")
    assert variant_goes_to(held) == FREE


def test_the_purge_of_an_earlier_name_frees_nothing(held):
    held.send("one", delete(NAME), forward=epp.response(1001))
    held.registry.purge(NAME)
    held.send("two", info(NAME))
    held.send("two", create(NAME, "carol"))
    held.send("two", delete(NAME), forward=epp.response(1001))
    held.drain("one")
    assert variant_goes_to(held) == [CAROL]


def test_a_message_that_cannot_be_put_in_order_only_blocks(held):
    held.registry.staff_move(NAME, None, "carol")
    held.send("one", update(NAME, "bob"))
    held.drain("one")
    assert held.holder("straße") == ("one", None)


@pytest.mark.parametrize(("days", "holders"), [(-2, [ALICE]), (-0.3, []), (2, [])])
def test_the_stores_clock_orders_only_what_is_days_apart(stack, days, holders):
    stack.send("one", create(NAME), forward=epp.response(1000))
    stack.registry.clock.offset = timedelta(days=days)
    stack.registry.staff_create(NAME, *CAROL)
    stack.drain("two")
    assert variant_goes_to(stack) == holders


@pytest.mark.parametrize(
    ("extension", "holders"),
    [
        (lambda date: change_data("update", date, state="before"), [ALICE]),
        (lambda date: change_data("transfer", date, "approve", "before"), []),
        (lambda date: change_data("delete", date, "purge", "before"), FREE),
        (lambda _: change_data("update", "2026-01-01T00:00:00Z").replace("2026", "2001"), [ALICE]),
        (lambda _: "", []),
    ],
)
def test_a_state_that_is_not_the_last_grants_nothing(held, extension, holders):
    frame = message(info_data(NAME, Domain(*CAROL)), extension(held.registry.clock()))
    held.send("two", poll(), forward=frame)
    assert variant_goes_to(held) == holders


@pytest.mark.parametrize("name", ["a.test", "ａ.ｅxample", "a b.example", "a" * 240 + ".example"])
def test_a_message_about_no_name_of_ours_passes(idle_stack, name):
    frame = message(transfer_data(name, "serverApproved", "two", "one"))
    assert idle_stack.send("two", poll(), forward=frame).data == frame
    assert idle_stack.unsettled("store_out_of_date") == 0


@pytest.mark.parametrize("sign", [renew(NAME), info(NAME)], ids=["renew", "info"])
def test_a_late_denial_spares_a_name_that_was_made_anew(stack, sign):
    stack.registry.reviews = {"create"}
    with_name(stack).registry.end_review(NAME, False)
    stack.registry.staff_create(NAME, *ALICE)
    stack.send("one", sign)
    stack.send("one", poll())
    assert variant_goes_to(stack) == [ALICE]


def test_a_late_approval_does_not_undo_a_later_update(held):
    held.registry.reviews = {"update"}
    held.send("one", update(NAME, "bob"))
    held.registry.end_review(NAME, True)
    held.registry.reviews = set()
    held.send("one", update(NAME, "alice"))
    held.drain("one")
    assert BOB not in variant_goes_to(held)
