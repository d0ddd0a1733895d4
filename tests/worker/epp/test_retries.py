"""What the registry has done reaches the store, though no worker took it at first."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import create, delete, info, restore, transfer, update
from tests.support.epp_plugin import (
    ALICE,
    ALICE_AT_TWO,
    EVERYONE,
    NAME,
    SITES,
    VARIANT,
    Stack,
    in_process,
    variant_goes_to,
    with_name,
)
from tests.support.serving import eventually
from tests.support.workers import worker_thread

ADD, REMOVE = (update(NAME, None, epp.variants(epp.GDR, **{k: [VARIANT]})) for k in ("add", "rem"))


@pytest.fixture
def patient(open_stack):
    """Nothing is tried again by the clock, so only a command delivers what waits."""
    return with_name(open_stack(retry_seconds=[600]))


def lose(stack, op, command, client_id="one", code="unavailable"):
    stack.wire.lose_requests, stack.wire.code = {op}, code
    assert stack.send(client_id, command).code == 1000
    stack.wire.lose_requests = set()


@pytest.mark.parametrize("code", ["unavailable", "unknown_zone", "internal"])
def test_a_delete_is_sent_again(held, code):
    lose(held, "delete", delete(NAME), code=code)
    eventually(lambda: variant_goes_to(held) == list(EVERYONE))
    assert held.send("two", create(NAME, "carol")).code == 1000


def test_a_delete_by_a_sponsor_that_the_store_did_not_know_is_sent_again(held):
    held.registry.staff_move(NAME, "two", "carol")
    lose(held, "delete", delete(NAME), "two")
    eventually(lambda: variant_goes_to(held) == list(EVERYONE))


def test_a_deactivation_is_sent_again(held):
    assert held.send("one", ADD).code == 1000
    lose(held, "deactivate", REMOVE)
    eventually(lambda: held.package("straße")["active"] == ["straße"])
    assert held.send("one", create(VARIANT)).code == 1000


def test_a_command_first_delivers_what_waits_for_its_name(patient):
    lose(patient, "delete", delete(NAME))
    assert patient.holder("straße") == ALICE
    assert patient.send("two", create(NAME, "carol")).code == 1000
    assert patient.holder("straße") == ("two", "carol")


def test_a_variant_that_is_added_again_stays(patient):
    assert patient.send("one", ADD).code == 1000
    lose(patient, "deactivate", REMOVE)
    assert patient.send("one", ADD).code == 1000
    assert patient.wire.ops.count("deactivate") == 2
    assert patient.package("straße")["active"] == ["straße", "strasse"]


@in_process
@pytest.mark.parametrize("lost", ["lose_requests", "lose_replies"])
def test_a_late_delete_spares_a_name_that_has_come_back_through_another_plugin(patient, lost):
    patient.registry.redeems = True
    getattr(patient.wire, lost).add("delete")
    assert patient.send("one", delete(NAME)).code == 1000
    getattr(patient.wire, lost).clear()
    other = Stack(patient.config)
    other.registry = patient.registry
    with other.plugin:
        assert other.send("one", restore(NAME)).code == 1000
    assert patient.refused("two", create(NAME, "carol")).code == 2302
    assert patient.refused("two", create(VARIANT, "carol")).code == 2306


@pytest.mark.parametrize("code", ["unknown_zone", "internal"])
def test_an_observation_waits_for_a_worker_that_takes_it(held, code):
    held.registry.staff_move(NAME, *ALICE_AT_TWO)
    held.wire.lose_requests, held.wire.code = {"observe"}, code
    assert held.send("two", info(NAME)).code == 1000
    for _ in range(10):
        assert held.refused("one", create(VARIANT)).code == 2400
    held.wire.lose_requests = set()
    assert held.refused("one", create(VARIANT)).code == 2306


def test_an_accepted_transfer_outlasts_a_worker_that_lacks_the_zone(held):
    held.wire.lose_requests, held.wire.code = {"observe"}, "unknown_zone"
    assert held.send("two", transfer(NAME, "request")).code == 1001
    eventually(lambda: held.wire.ops.count("observe") > 2)
    held.wire.lose_requests = set()
    eventually(lambda: variant_goes_to(held) == [])


@in_process
def test_an_observation_that_no_worker_can_take_closes_its_package_and_no_more(
    open_stack, monkeypatch
):
    monkeypatch.setenv("LGR_STORE_MAX_IDENTITY_LENGTH", "40")
    stack = with_name(open_stack())
    stack.registry.staff_move(NAME, "two", "c" * 41)
    stack.exchange("two", info(NAME))
    assert variant_goes_to(stack) == []
    assert stack.send("one", create("other.example")).code == 1000


@pytest.mark.parametrize("configure_site", SITES[1:], indirect=True)
def test_no_transfer_is_lost_while_one_worker_of_two_lacks_the_zone(stack):
    labels = [f"stra{{}}e{number}" for number in range(30)]
    for label in labels:
        assert stack.send("one", create(f"{label.format('ß')}.example")).code == 1000
    behind = stack.config.with_name("behind.toml")
    behind.write_text(stack.config.read_text().replace("[zones.example]", "[zones.older]"))
    with worker_thread(behind):
        eventually(
            lambda: stack.wire.ask("info", zone="older", label="a")["error"]["code"] == "not_found"
        )
        for label in labels:
            request = transfer(f"{label.format('ß')}.example", "request")
            eventually(lambda request=request: stack.send("two", request).code == 1001)
    assert stack.unsettled("store_not_updated") > 0
    for label in labels:
        assert stack.refused("one", create(f"{label.format('ss')}.example")).code == 2306


def test_a_name_that_staff_restore_while_its_delete_waits_goes_on_blocking(patient):
    patient.registry.redeems = True
    lose(patient, "delete", delete(NAME))
    patient.registry.staff_restore(NAME)
    assert patient.send("one", info(NAME)).code == 1000
    assert patient.wire.ops.count("delete") == 2
    assert variant_goes_to(patient) == [ALICE]
