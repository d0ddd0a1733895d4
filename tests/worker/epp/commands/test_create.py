import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import BUNDLE, IDN, create, idn_data, language
from tests.support.epp_plugin import Stack, configure
from tests.support.serving import eventually

STRASSE = "xn--strae-oqa.example"
OTHER_UNAME = f'<uname xmlns="{IDN}">other.example</uname>'
OTHER_RDN = f'<rdn xmlns="{BUNDLE}">other.example</rdn>'


def rdn(name, u_label):
    return f'<create xmlns="{BUNDLE}"><rdn uLabel="{u_label}">{name}</rdn></create>'


def test_is_held_while_the_registry_works_and_then_confirmed(stack):
    command, seen = create(STRASSE, extension=idn_data("de", "straße.example")), []

    def forward(data):
        seen.append((data, stack.holds("straße"), stack.refused("two", create(STRASSE)).code))
        return epp.response(1000)

    assert stack.send("one", command, [IDN], forward).data == epp.response(1000)
    assert seen == [(command, ["register"], 2302)]
    assert (stack.holder("straße"), stack.holds("straße")) == (("one", "alice"), [])


@pytest.mark.parametrize("code", [2104, 2303, 2400, 2500])
def test_is_released_when_the_registry_refuses(stack, code):
    assert stack.send("one", create(STRASSE), forward=epp.response(code)).data == epp.response(code)
    assert stack.send("two", create("strasse.example", "bob")).code == 1000


def test_a_refused_variant_leaves_its_package_as_it_was(stack):
    stack.send("one", create(STRASSE))
    before = stack.wire.ask("info", zone="example", label="straße")
    stack.send("one", create("strasse.example"), forward=epp.response(2104))
    assert stack.wire.ask("info", zone="example", label="straße") == before


def test_a_pending_create_keeps_blocking(stack):
    assert stack.send("one", create(STRASSE), forward=epp.response(1001)).code == 1001
    assert stack.holds("straße") == ["register"]
    assert stack.refused("two", create("strasse.example")).code == 2306


def test_the_hold_stays_when_forward_raises(stack):
    def forward(_):
        raise ConnectionResetError

    with pytest.raises(ConnectionResetError):
        stack.send("one", create(STRASSE), forward=forward)
    assert stack.refused("two", create("strasse.example")).code == 2306
    assert (stack.holds("straße"), stack.unsettled("unknown_outcome")) == (["register"], 1)


@pytest.mark.parametrize("theirs", [b"", b"<html/>", epp.HELLO, epp.response("ok")])
def test_the_hold_stays_when_the_response_is_unreadable(stack, theirs):
    assert stack.plugin.session("one").handle(create(STRASSE), lambda _: theirs) == theirs
    assert (stack.holds("straße"), stack.unsettled("unknown_outcome")) == (["register"], 1)


def test_a_hold_whose_reply_was_lost_is_released(stack):
    stack.wire.lose_replies.add("register")
    assert stack.refused("one", create(STRASSE)).code == 2400
    eventually(lambda: stack.holder("straße") is None)
    eventually(lambda: stack.metrics.get_sample_value("lgr_epp_holds_unsettled") == 0)
    assert stack.unsettled("unknown_outcome") == 1


def test_that_release_spares_the_hold_of_another_command(stack):
    stack.send("one", create(STRASSE), forward=epp.response(1001))
    stack.wire.lose_replies.add("register")
    assert stack.refused("one", create(STRASSE)).code == 2400
    eventually(lambda: stack.wire.ops.count("release") > 1)
    assert stack.holds("straße") == ["register"]


def test_the_client_gets_the_registrys_answer_though_confirming_fails(stack):
    stack.wire.lose_requests.add("confirm")
    assert stack.send("one", create(STRASSE)).code == 1000
    assert (stack.holds("straße"), stack.unsettled("store_not_updated")) == (["register"], 1)
    stack.wire.lose_requests.clear()
    eventually(lambda: stack.holds("straße") == [])


def test_one_of_several_racing_registrars_wins(stack):
    names = ["strassess", "straßess", "strasseß", "straßeß"]
    start = threading.Barrier(len(names))

    def race(name):
        start.wait()
        return stack.send(f"of-{names.index(name)}", create(f"{name}.example")).code

    with ThreadPoolExecutor(len(names)) as pool:
        assert sorted(pool.map(race, names)) == [1000, 2306, 2306, 2306]
    assert len(stack.registry.received) == 1


@pytest.mark.parametrize(
    ("first", "second"), [("cop.example", "сор.example"), ("сор.example", "COP.EXAMPLE.")]
)
def test_plain_names_and_idns_block_each_other(stack, first, second):
    assert stack.send("one", create(first)).code == 1000
    assert stack.refused("one", create(second)).code == 2306


def test_a_refusal_tells_nothing_of_the_holder(stack):
    stack.send("one", create(STRASSE))
    stack.send("one", create("masse.example"))
    allocatable = stack.refused("two", create("strasse.example"))
    blocked = stack.refused("two", create("maße.example"))
    assert allocatable.reason == blocked.reason == "the name is not available"
    assert allocatable.text("//e:value/d:name") == "strasse.example"


@pytest.mark.parametrize(
    ("extension", "table"),
    [
        ("", "de"),
        (idn_data("chinese"), "chinese"),
        (idn_data("lookalikes/Cyrl"), "lookalikes/Cyrl"),
        (language("CYRL"), "lookalikes/Cyrl"),
        (language("zh-hans"), "chinese"),
        (language("ger") + idn_data("DE", "Cop.example."), "de"),
        (rdn("cop.example", "cop.example"), "de"),
    ],
)
def test_the_table_comes_from_the_command_or_else_the_zone(stack, extension, table):
    assert stack.send("one", create("cop.example", extension=extension)).code == 1000
    package = stack.package("cop")
    assert [used["id"] for used in package["tables"]] == [table]


@pytest.mark.parametrize(
    ("name", "extension", "code", "reason"),
    [
        (STRASSE, idn_data("de", "strasse.example"), 2005, "not the name"),
        (STRASSE, idn_data("de", "straße.strict"), 2005, "not the name"),
        (STRASSE, rdn(STRASSE, "strasse.example"), 2005, "not the name"),
        (STRASSE, rdn("strasse.example", "straße.example"), 2005, "not the name"),
        (STRASSE, rdn(STRASSE, STRASSE).replace("</c", f"{OTHER_UNAME}</c"), 2005, "not the name"),
        (STRASSE, idn_data("de").replace("</i:d", f"{OTHER_RDN}</i:d"), 2005, "not the name"),
        (STRASSE, idn_data("chinese"), 2306, "U+00DF"),
        (STRASSE, idn_data("fr"), 2306, "no such table"),
        (STRASSE, language(""), 2306, "no such table"),
        (STRASSE, idn_data("de") + language("zh-Hans"), 2306, "two tables"),
        ("a.strict", idn_data("chinese"), 2306, "no such table"),
        ("a" * 256, "", 2005, "255"),
    ],
)
def test_refusals_give_their_reason(idle_stack, name, extension, code, reason):
    answer = idle_stack.refused("one", create(name, extension=extension))
    assert answer.code == code
    assert reason in answer.reason


def test_an_overlong_registrant_is_the_clients_fault(idle_stack):
    assert idle_stack.refused("one", create(STRASSE, "a" * 5000)).code == 2005


def test_a_package_past_the_limit_is_refused(tmp_path):
    stack = Stack(configure(tmp_path, "max_package_names = 1\n"))
    with stack.plugin:
        answer = stack.refused("one", create("实例.example"))
    assert (answer.code, answer.reason) == (2306, "the name has too many variants")
