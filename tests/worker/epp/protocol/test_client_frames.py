"""What passes through untouched, and what is refused for being open to two readings."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from tests.support import epp_frames as epp
from tests.support.epp_frames import BUNDLE, DOMAIN, EPP, IDN, command, domain_command

CREATE = epp.create("straße.example")
OBJECT = f'<d:create xmlns:d="{DOMAIN}"><d:name>a.example</d:name></d:create>'
CONTACT = '<c:check xmlns:c="urn:ietf:params:xml:ns:contact-1.0"><c:id>Jörg</c:id></c:check>'
REGISTRY_SAYS = epp.response(2303)


def declared(frame, encoding):
    return frame.decode().replace("UTF-8", encoding).encode(encoding)


def with_doctype(doctype):
    return CREATE.replace(b"<epp ", doctype + b"<epp ")


def named(markup):
    return domain_command("create", f"<d:name>{markup}</d:name>")


PASSING = {
    "hello": epp.HELLO,
    "login": epp.login("one", [IDN]),
    "poll": command('<poll op="req"/>'),
    "another object": command(f"<check>{CONTACT}</check>"),
    "another object in Latin-1": declared(command(f"<check>{CONTACT}</check>"), "ISO-8859-1"),
    "another zone": epp.create("xn--bad.test", extension=epp.idn_data("none")),
    "a zone below ours": epp.create("-a.org.example"),
    "a zone that ends like ours": epp.check("-a.counterexample"),
    "the zone itself": epp.info("example"),
    "our prefix for another namespace": command(
        '<create><domain:create xmlns:domain="urn:other">'
        "<domain:name>-a.example</domain:name></domain:create></create>"
    ),
    "a protocol extension": f'<epp xmlns="{EPP}"><extension>{CONTACT}</extension></epp>'.encode(),
    "a byte order mark": b"\xef\xbb\xbf" + epp.check("free.example"),
    "a closing NUL": epp.check("free.example") + b"\0",
    "DOCTYPE as text": command("<logout><![CDATA[<!DOCTYPE html>]]></logout>"),
    "a name that the store lacks": epp.delete("free.example"),
    "a malformed name that the store lacks": epp.transfer("-a.example", "request"),
}

REFUSED = {
    "empty": b"",
    "not XML": b"create a.example",
    "cut short": CREATE[:-10],
    "two documents": CREATE + CREATE,
    "a NUL between two documents": epp.HELLO + b"\0" + CREATE,
    "UTF-16": declared(CREATE, "UTF-16"),
    "UTF-16 with no mark": CREATE.decode().encode("utf-16-le"),
    "UTF-7": declared(CREATE, "UTF-7"),
    "EBCDIC": declared(CREATE, "cp037"),
    "a name in Latin-1": declared(CREATE, "ISO-8859-1"),
    "bytes that are not UTF-8": CREATE.decode().encode("latin-1"),
    "a DTD": with_doctype(b"<!DOCTYPE epp>"),
    "a DTD after a comment": with_doctype(b"<!-- > --><?pi ?><!DOCTYPE epp>"),
    "an entity": with_doctype(b'<!DOCTYPE epp [<!ENTITY a "b">]>').replace(b"alice", b"&a;"),
    "an undeclared entity": named("&a;.example"),
    "too long": CREATE + b" " * 256 * 1024,
    "too deep": command("<a>" * 5000 + "</a>" * 5000),
    "no namespace": CREATE.replace(f' xmlns="{EPP}"'.encode(), b""),
    "a comment in the name": named("a.example<!-- -->.test"),
    "an instruction in the name": named("a.example<?x?>.test"),
    "an element in the name": named("a.example<d:x>.test</d:x>"),
    "CDATA in the name": named("a.example<![CDATA[.test]]>"),
    "no name": domain_command("create", ""),
    "no name to check": epp.check(),
    "two names": named("a.test</d:name><d:name>a.example"),
    "a nested name": domain_command(
        "create", "<d:x><name>a.example</name></d:x><d:name>a</d:name>"
    ),
    "a name of another namespace": domain_command("create", "<name>a.example</name>"),
    "two registrants": CREATE.replace(b"alice", b"alice</d:registrant><d:registrant>bob"),
    "a comment in the registrant": CREATE.replace(b"alice", b"alice<!-- -->2"),
    "a registrant outside chg": domain_command(
        "update", "<d:name>a.example</d:name><d:registrant>bob</d:registrant>"
    ),
    "two objects": command(f"<create>{CONTACT}{OBJECT}</create>"),
    "two actions": command(f"<logout/><create>{OBJECT}</create>"),
    "two commands": command(f"<logout/></command><command><create>{OBJECT}</create>"),
    "a hello and a command": CREATE.replace(b"<command>", b"<hello/><command>"),
    "the wrong action": command(f"<info>{OBJECT}</info>"),
    "a create in an extension": command("<logout/>", OBJECT),
    "an unknown op": epp.transfer("a.example", "APPROVE"),
    "two tables": epp.create("a.example", extension=epp.idn_data("de") * 2),
    "idn:data with no table": epp.create("a.example", extension=f'<data xmlns="{IDN}"/>'),
}


@pytest.mark.parametrize("frame", PASSING.values(), ids=PASSING)
def test_passes_through_byte_for_byte(idle_stack, frame):
    seen = []
    answer = idle_stack.send(
        "one", frame, [IDN, BUNDLE], lambda data: seen.append(data) or REGISTRY_SAYS
    )
    assert seen == [frame]
    assert answer.data == REGISTRY_SAYS


@pytest.mark.parametrize("frame", REFUSED.values(), ids=REFUSED)
def test_is_refused_with_a_reason(idle_stack, frame):
    answer = idle_stack.refused("one", frame)
    assert answer.code == 2001
    assert answer.reason


@pytest.mark.parametrize(
    "frame",
    [
        epp.create("é.example").replace(b"d:", b"other:").replace(b":d=", b":other="),
        epp.create("é.example").replace(b"d:", b"").replace(b":d=", b"="),
        named("\n\t é.example \r\n"),
        named("<![CDATA[é.example]]>"),
        named("&#xE9;&#46;example"),
    ],
)
def test_any_spelling_of_the_xml_is_read(idle_stack, frame):
    assert idle_stack.refused("one", frame).code == 2306


@pytest.mark.parametrize(
    ("given_id", "echoed"), [(" a &amp;\n b ", "a & b"), ("ab", ""), ("x" * 65, ""), ("", "")]
)
def test_our_responses_echo_a_valid_transaction_id(idle_stack, given_id, echoed):
    frame = epp.create("-a.example").replace(b"ABC-1", given_id.encode())
    first, second = (idle_stack.refused("one", frame) for _ in range(2))
    assert first.text("//e:clTRID") == echoed
    assert first.text("//e:svTRID") != second.text("//e:svTRID")


@given(st.data())
def test_a_damaged_frame_gets_a_valid_response(idle_stack, data):
    frame = epp.create("é.example", extension=epp.idn_data("de", "é.example"))
    start = data.draw(st.integers(0, len(frame)))
    end = data.draw(st.integers(start, start + 20))
    damaged = frame[:start] + data.draw(st.text(max_size=3)).encode() + frame[end:]
    assert idle_stack.send("one", damaged, forward=REGISTRY_SAYS).code >= 2000


def test_responses_are_checked_against_the_schemas(shared):
    epp.Answer(epp.response(1000))
    with pytest.raises(etree.DocumentInvalid):
        epp.Answer(epp.response(1000, extension=f'<infData xmlns="{BUNDLE}"/>'))
