"""A registry with a domain namespace of its own."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import check, create, poll, transfer
from tests.support.epp_plugin import (
    ALICE_AT_TWO,
    NAME,
    VARIANT,
    configure,
    in_process,
    variant_goes_to,
)
from worker.settings import SettingsError, load_settings

OWN = "http://registry.example/xml/epp/domain-1.4"


def own(frame):
    return frame.replace(epp.DOMAIN.encode(), OWN.encode())


def send(stack, client_id, command):
    """Read as RFC 5731's, and so checked against its schema."""
    answer = stack.exchange(client_id, own(command))
    assert epp.DOMAIN.encode() not in answer
    return epp.Answer(answer.replace(OWN.encode(), epp.DOMAIN.encode()))


def unchecked(stack):
    return stack.metrics.get_sample_value("lgr_epp_unchecked_total")


def test_a_listed_one_is_checked_and_followed(open_stack):
    stack = open_stack(domain_namespaces=[OWN])
    stack.registry.namespace = OWN
    assert send(stack, "one", create(NAME)).code == 1000
    assert send(stack, "two", create(VARIANT)).text("//e:value/d:name") == VARIANT
    for names in ([VARIANT], [VARIANT, "free.example"]):
        assert send(stack, "two", check(*names)).availability[0] == (
            VARIANT,
            False,
            "Not available",
        )
    assert send(stack, "two", transfer(NAME, "request")).code == 1001
    stack.registry.end_transfer(NAME, "serverApproved")
    send(stack, "two", poll())
    assert variant_goes_to(stack) == [ALICE_AT_TWO]
    hidden = own(create(VARIANT)).split(b"<create>")[1].split(b"</create>")[0].decode()
    assert stack.refused("two", check("a.test", extension=hidden)).code == 2001
    assert unchecked(stack) == 0


@in_process
def test_an_unknown_one_is_counted_and_warned_of_once(stack, caplog):
    host = (
        '<info><info xmlns="urn:ietf:params:xml:ns:host-1.0"><name>ns.example</name></info></info>'
    )
    for command in (own(create("a.test")), epp.command(host), epp.HELLO, epp.login("a.example")):
        stack.exchange("one", command)
    assert unchecked(stack) == 0
    for command in (create(NAME), check("a.test", VARIANT)):
        stack.exchange("one", own(command))
    warnings = [each for each in caplog.records if "domain_namespaces" in each.message]
    assert (unchecked(stack), [each.namespace for each in warnings]) == (2, [OWN])


@pytest.mark.parametrize(
    "line",
    [
        'domain_namespaces = ["urn:a b"]',
        'domain_namespaces = ["urn:{a}"]',
        'domain_namespaces = ["urn:ietf:params:xml:ns:host-1.0"]',
        'offer = ["urn:example:variant-9"]',
        "redemption_days = -1",
    ],
)
def test_a_bad_setting_is_named(tmp_path, line):
    with pytest.raises(SettingsError, match=line.split()[0]):
        load_settings(configure(tmp_path, f"[epp]\n{line}\n"))
