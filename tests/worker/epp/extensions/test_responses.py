"""`idn:data` and the RFC 9095 bundle in responses."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import BUNDLE, IDN, create, info, transfer
from tests.support.epp_plugin import a_name

NAME = a_name("实例.example")
BOTH = [IDN, BUNDLE]
PAIR = [("rdn", NAME, "实例.example"), ("bdn", a_name("實例.example"), "實例.example")]
LIFE = [
    ("one", create(NAME), "creData"),
    ("one", info(NAME), "infData"),
    ("one", epp.renew(NAME), "renData"),
    ("one", epp.update(NAME), "upData"),
    ("one", epp.update(NAME, "bob"), "upData"),
    ("two", transfer(NAME, "request"), "trnData"),
    ("one", transfer(NAME, "query"), None),
    ("one", transfer(NAME, "approve"), "trnData"),
    ("one", info(NAME), None),
    ("one", epp.renew(NAME), None),
    ("two", epp.check(NAME), None),
    ("two", epp.delete(NAME), "delData"),
]


def test_the_bundle_is_in_the_responses_that_the_rfc_names(stack):
    for client_id, command, element in LIFE:
        answer = stack.send(client_id, command, [BUNDLE])
        assert len(answer.all("//e:extension/*")) == bool(element), command
        assert answer.bundle(element or "*") == (PAIR if element else []), command


def test_a_client_that_did_not_ask_gets_the_registrys_bytes(stack):
    for client_id, command, _ in LIFE:
        answer = stack.send(client_id, command)
        assert answer.data.startswith(b"<?xml version='1.0'?><epp  ") or b"check" in command


@pytest.mark.parametrize(
    ("name", "table"), [("实例.example", "chinese"), ("мир.рф", "lookalikes/Cyrl")]
)
def test_info_gives_the_table_and_the_unicode_name(stack, name, table):
    stack.send("one", create(a_name(name)))
    answer = stack.send("one", info(a_name(name)), [IDN])
    assert answer.all("//e:extension/*/*/text()") == [table, name]


def test_a_stranger_and_a_plain_name_get_neither(stack):
    for name in (NAME, "plain.example"):
        stack.send("one", create(name))
    for client_id, name in (("two", NAME), ("one", "plain.example")):
        theirs = stack.registry.handle(client_id, info(name))
        assert stack.send(client_id, info(name), BOTH).data == theirs


def test_a_registered_variant_joins_the_bundle_until_it_is_deleted(stack):
    name = a_name("straße.example")
    pair = [("rdn", name, "straße.example"), ("bdn", "strasse.example", "strasse.example")]
    assert stack.send("one", create(name), BOTH).bundle("*") == []
    assert stack.send("one", create("strasse.example"), BOTH).bundle("creData") == pair
    assert stack.send("one", info(name), BOTH).bundle("infData") == pair
    stack.send("one", epp.delete("strasse.example"))
    assert stack.send("one", info(name), BOTH).bundle("*") == []


def test_the_registrys_own_extensions_stay_and_are_not_doubled(stack):
    stack.send("one", create(NAME))
    grace = f'<infData xmlns="{epp.RGP}"><rgpStatus s="addPeriod"/></infData>'
    theirs = epp.response(1000, extension=grace + epp.idn_data("theirs"))
    answer = stack.send("one", info(NAME), BOTH, theirs)
    assert answer.all("//idn:table/text() | //rgp:rgpStatus/@s") == ["addPeriod", "theirs"]
    assert answer.bundle("infData") == PAIR


def test_a_response_with_prefixes_and_in_utf_16_is_extended(stack):
    stack.send("one", create(NAME))
    theirs = (
        f'<x:epp xmlns:x="{epp.EPP}"><x:response><x:result code="1000"><x:msg>Schön</x:msg>'
        "</x:result><x:trID><x:svTRID>123</x:svTRID></x:trID></x:response></x:epp>"
    )
    answer = stack.send("one", info(NAME), BOTH, theirs.encode("utf-16"))
    assert (answer.text("//e:msg"), answer.bundle("infData")) == ("Schön", PAIR)
