"""Responses that are not well-formed."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import BUNDLE, check, create, info, poll, transfer
from tests.support.epp_plugin import ALICE, CAROL, EVERYONE, NAME, VARIANT, variant_goes_to
from worker.epp.protocol.responses import Response, is_plainly_done

REFUSED = epp.response(2104)
each_fault = pytest.mark.parametrize("spoil", epp.SLOPPY)


@pytest.mark.parametrize(
    ("frame", "code"),
    [
        *((spoil(REFUSED), 2104) for spoil in epp.SLOPPY),
        (b"\r\n" + REFUSED, 2104),
        (REFUSED + b"trailing", 2104),
        (REFUSED[:-20], 2104),
        (REFUSED.replace(b"<epp ", b"<epp xsi:schemaLocation='x' "), 2104),
        (REFUSED.replace(b"<response>", b"<!-- <result code='1000'> --><response>") + b"&", 2104),
        (REFUSED.replace(b"</result>", b"</result><result code='2306'>"), 2104),
        (REFUSED.replace(b"</result>", b"</result><result code='1000'>"), 0),
        (epp.response(1000) + REFUSED, 0),
        (REFUSED.replace(b"epp-1.0", b"other") + b"&", 0),
        (REFUSED.replace(b"2104", b"21040") + b"&", 0),
        (REFUSED[: REFUSED.index(b"2104") + 4], 0),
        (REFUSED.replace(b"<epp ", b"<!DOCTYPE epp []><epp "), 0),
        (b"<html><result code='2104'>", 0),
        (b"<!--" * 100_000, 0),
    ],
    ids=range(17),
)
def test_the_code_is_read_only_beyond_doubt(frame, code):
    assert Response(frame).code == code


def test_the_shared_case_releases_the_hold(stack, shared):
    theirs = (shared / "cases" / "sloppy-reply.xml").read_bytes()
    assert stack.plugin.session("one").handle(create(NAME), lambda _: theirs) == theirs
    assert variant_goes_to(stack) == list(EVERYONE)


@each_fault
def test_it_passes_unchanged_and_its_code_counts(stack, spoil):
    session = stack.plugin.session("one", [BUNDLE])
    for code, holder in ((2104, None), (1000, ALICE)):
        theirs = spoil(epp.response(code))
        for command in (
            create("实例.example"),
            info("实例.example"),
            check("实例.example", "a.test"),
        ):
            if code == 2104 or b"check" not in command:
                assert session.handle(command, lambda _, theirs=theirs: theirs) == theirs
        assert stack.holder("实例") == holder
    assert (stack.holds("实例"), stack.unsettled("unknown_outcome")) == ([], 0)


@each_fault
@pytest.mark.parametrize("extension", ["", epp.FEE])
def test_a_check_still_gets_our_refusals(held, spoil, extension):
    command = check("free.example", VARIANT, extension=extension)
    answer = epp.Answer(held.exchange("two", command, spoil))
    assert answer.availability == [("free.example", True, None), (VARIANT, False, "Not available")]


def test_a_check_keeps_the_extensions_that_are_sound(held):
    grace = f'<infData xmlns="{epp.RGP}"><rgpStatus s="addPeriod"/></infData><x:y/>'

    def spoil(frame):
        return frame.replace(b"<trID>", f"<extension>{grace}</extension><trID>".encode())

    answer = epp.Answer(held.exchange("two", check("free.example", VARIANT), spoil))
    assert len(answer.all("//e:extension/*")) == 1


@pytest.mark.parametrize(("spoil", "holders"), [*zip(epp.SLOPPY, ([CAROL], [], []), strict=True)])
@pytest.mark.parametrize("command", [info(NAME), poll()], ids=["info", "poll"])
def test_data_that_may_be_garbled_only_blocks(held, command, spoil, holders):
    held.registry.staff_move(NAME, *CAROL)
    held.exchange("two", command, spoil)
    assert variant_goes_to(held) == holders


def test_a_request_whose_status_cannot_be_read_is_not_taken_for_done(held):
    theirs = epp.response(
        1000, "<domain:trnData><domain:trStatus>pending</domain:trStatus></domain:trnData>"
    )
    held.exchange("two", transfer(NAME, "request"), lambda _: theirs)
    assert (held.holder("straße"), held.holds("straße")) == (ALICE, ["transfer"])


def test_a_login_is_seen(start_proxy, connect, server):
    client = connect(start_proxy())
    server.intercept = lambda *_: epp.with_bare_ampersand(epp.response(1000))
    client.socket.sendall(epp.framed(epp.login("one")))
    assert b"Terms & conditions" in epp.read_framed(client.socket)
    assert client.send(create("é.example")).code == 2306


def test_only_one_plain_1000_spares_the_parser():
    done, closing = epp.response(1000), epp.response(2500)
    assert is_plainly_done(done)
    others = [
        closing,
        epp.response(1500),
        closing.replace(b"<response>", b"<!-- <result code='1000'> --><response>"),
        closing.replace(b"2500", b"&#50;500"),
        closing.decode().encode("utf-16"),
    ]
    assert not any(map(is_plainly_done, others))
