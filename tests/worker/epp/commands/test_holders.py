"""Delete, transfer and a change of registrant keep the store in step, and a package whole."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import create, delete, restore, transfer, update
from tests.support.epp_plugin import ALICE, NAME, VARIANT
from tests.support.epp_records import Domain, transfer_data


def status(code, text, requester="two"):
    return epp.response(code, transfer_data(NAME, text, requester, "one"))


def test_delete_frees_the_variants(held):
    assert held.send("one", delete(NAME.upper())).code == 1000
    assert held.send("two", create(VARIANT, "bob")).code == 1000


@pytest.mark.parametrize("code", [1001, 2304])
def test_a_pending_or_failed_delete_frees_nothing(held, code):
    assert held.send("one", delete(NAME), forward=epp.response(code)).code == code
    assert held.refused("two", create(VARIANT, "bob")).code == 2306


def test_a_purge_arrives_through_the_queue(held):
    held.send("one", delete(NAME), forward=epp.response(1001))
    assert held.wire.ask("delete", zone="example", label="straße", scope="name")["ok"]
    assert held.send("two", create(VARIANT, "bob")).code == 1000


@pytest.mark.parametrize(("first", "last"), [(NAME, VARIANT), (VARIANT, NAME)])
def test_a_package_lives_until_its_last_name_is_deleted(pair, first, last):
    assert pair.send("one", delete(first)).code == 1000
    assert pair.refused("two", create(first, "bob")).code == 2306
    assert pair.send("one", delete(first)).code == 2303
    assert pair.send("one", delete(last)).code == 1000
    assert pair.send("two", create(first, "bob")).code == 1000


def test_an_activated_variant_is_not_handled_alone(stack):
    stack.send("one", create("实例.example"))
    variant = "實例.example"
    for command in (delete(variant), update(variant, "bob"), transfer(variant, "approve")):
        assert stack.refused("one", command).code == 2305
    assert stack.refused("two", transfer(variant, "request")).code == 2106
    assert stack.send("one", delete("实例.example")).code == 1000
    assert stack.holder("實例") is None


@pytest.mark.parametrize(
    "command",
    [
        delete(NAME),
        update(NAME, "bob"),
        transfer(NAME, "request", "guessed"),
        *(transfer(NAME, op) for op in ("approve", "reject", "cancel", "query")),
    ],
)
def test_a_stranger_gets_the_registrys_answer_and_writes_nothing(held, command):
    held.wire.ops.clear()
    answer = held.send("two", command, [epp.BUNDLE])
    assert answer.code > 2000
    assert answer.text("//e:svTRID") == "REGISTRY-1"
    assert set(held.wire.ops) <= {"info"}


@pytest.mark.parametrize(
    ("command", "holder"),
    [
        (delete(NAME), None),
        (update(NAME, "bob"), ("two", "bob")),
        (update(NAME), ("two", None)),
        (epp.renew(NAME), ("two", None)),
        (transfer(NAME, "approve"), ("three", None)),
    ],
)
def test_the_store_follows_a_client_that_the_registry_obeys(held, command, holder):
    assert held.send("two", command, forward=status(1000, "clientApproved", "three")).code == 1000
    assert held.holder("straße") == holder


def test_a_name_with_no_known_registrar_follows_the_registry(stack):
    stack.send("one", epp.check(NAME))
    assert stack.wire.ask("register", zone="example", label="straße")["ok"]
    stack.registry.domains[NAME] = Domain("one", "alice", epp.PASSWORD)
    assert stack.send("two", update(NAME, "eve")).code == 2201
    assert stack.send("one", update(NAME, "bob")).code == 1000
    assert stack.holder("straße") == ("one", "bob")


def test_a_transfer_moves_the_package_only_once_approved(held):
    assert held.send("two", transfer(NAME, "request")).code == 1001
    assert held.send("two", transfer(NAME, "request")).code == 2300
    assert held.send("two", transfer(NAME, "query")).code == 1000
    assert held.holder("straße") == ALICE
    # A variant made now would be left behind.
    assert held.refused("one", create(VARIANT)).code == 2306
    assert held.refused("one", update(NAME, "bob")).code == 2304
    assert held.send("one", transfer(NAME, "approve")).code == 1000
    assert (held.holder("straße"), held.holds("straße")) == (("two", "alice"), [])
    assert held.refused("one", create(VARIANT)).code == 2306
    assert held.send("two", create(VARIANT)).code == 1000


@pytest.mark.parametrize(("client_id", "op"), [("one", "reject"), ("two", "cancel")])
def test_a_transfer_that_is_called_off_changes_nothing(held, client_id, op):
    held.send("two", transfer(NAME, "request"))
    assert held.send(client_id, transfer(NAME, op)).code == 1000
    assert held.send("one", create(VARIANT)).code == 1000


@pytest.mark.parametrize(
    ("theirs", "registrar", "holds"),
    [
        (status(1000, "serverApproved"), "two", []),
        (epp.response(1000), "two", []),
        (status(1000, "pending"), "one", ["transfer"]),
        (epp.response(1001), "one", ["transfer"]),
        (status(1000, "serverCancelled"), "one", []),
    ],
)
def test_a_request_may_complete_at_once(held, theirs, registrar, holds):
    held.send("two", transfer(NAME, "request"), forward=theirs)
    assert (held.holder("straße"), held.holds("straße")) == ((registrar, "alice"), holds)


def test_an_approval_with_no_data_goes_to_the_latest_requester(held):
    for requester in ("two", "three"):
        held.send(requester, transfer(NAME, "request"), forward=epp.response(1001))
    held.send("one", transfer(NAME, "approve"), forward=epp.response(1001))
    assert held.holder("straße") == ALICE
    held.send("one", transfer(NAME, "approve"), forward=epp.response(1000))
    assert held.holder("straße") == ("three", "alice")


def test_an_automatic_approval_arrives_through_the_queue(held):
    held.send("two", transfer(NAME, "request"))
    assert held.wire.ask("transfer", zone="example", label="straße", registrar="two")["ok"]
    assert held.send("two", create(VARIANT)).code == 1000


@pytest.mark.parametrize("name", [NAME, VARIANT])
def test_what_would_split_a_package_is_refused_and_only_the_sponsor_told_why(pair, name):
    for command in (update(name, "bob"), update(name, ""), transfer(name, "approve")):
        ours, theirs = pair.refused("one", command), pair.refused("two", command)
        assert (ours.code, theirs.code, theirs.reason) == (2305, 2201, "")
        assert "one holder" in ours.reason
    request = pair.refused("two", transfer(name, "request"))
    assert (request.code, request.reason) == (2106, "")
    assert pair.send("one", update(name, "alice")).code == 1000
    assert (pair.holder("straße"), pair.holds("straße")) == (ALICE, [])


def test_a_package_can_move_once_its_other_names_are_deleted(pair):
    pair.send("one", delete(VARIANT))
    pair.send("two", transfer(NAME, "request"))
    pair.send("one", transfer(NAME, "approve"))
    assert pair.holder("straße") == ("two", "alice")


def test_under_same_registrar_the_registrant_is_free_to_change(stack):
    for label in ("straße", "strasse"):
        stack.send("one", create(f"{label}.co.example"))
    assert stack.send("one", update("strasse.co.example", "bob")).code == 1000


@pytest.mark.parametrize(
    ("registrant", "code", "after", "holds"),
    [
        ("bob", 1000, "bob", []),
        ("", 1000, None, []),
        ("bob", 2303, "alice", []),
        ("bob", 1001, "alice", ["transfer"]),
    ],
)
def test_a_change_of_registrant(held, registrant, code, after, holds):
    def forward(_):
        assert held.refused("one", create(VARIANT)).code == 2306
        return epp.response(code)

    assert held.send("one", update(NAME, registrant), forward=forward).code == code
    assert (held.holder("straße"), held.holds("straße")) == (("one", after), holds)


def test_a_restore_takes_a_freed_name_back_unless_a_variant_has_gone(held):
    done = epp.response(1000)
    assert held.send("one", restore(NAME), forward=done).code == 1000
    assert held.holder("straße") == ALICE
    held.send("one", delete(NAME), forward=done)
    assert held.send("one", restore(NAME), forward=done).code == 1000
    assert held.refused("two", create(VARIANT, "bob")).code == 2306
    held.send("one", delete(NAME), forward=done)
    assert held.send("two", create(VARIANT, "bob")).code == 1000
    assert held.refused("one", restore(NAME)).code == 2306


def test_without_workers_only_what_changes_no_holder_goes_on(held):
    held.wire.lose_requests.add("info")
    for command in (delete(NAME), update(NAME, "bob"), transfer(NAME, "request")):
        assert held.refused("one", command).code == 2400
    for command in (epp.renew(NAME), update(NAME)):
        assert held.send("one", command, [epp.BUNDLE]).code == 1000
    assert held.send("one", epp.info(NAME)).code == 1000
    assert held.send("one", epp.info(NAME), [epp.IDN]).code == 2400


def test_a_delete_that_the_store_misses_still_succeeds_and_keeps_blocking(held):
    held.wire.lose_requests.add("delete")
    assert held.send("one", delete(NAME)).code == 1000
    assert (held.holder("straße"), held.unsettled("store_not_updated")) == (ALICE, 1)
