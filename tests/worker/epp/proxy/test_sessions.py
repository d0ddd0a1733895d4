"""The greeting, logins, and what reaches the server."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import BUNDLE, IDN, LANG, RGP, create, framed, login
from tests.support.serving import eventually

OURS = [IDN, LANG, BUNDLE]
NAME = "xn--strae-oqa.example"


@pytest.mark.parametrize("offered", [[], [RGP], [IDN, RGP]])
def test_each_greeting_lists_our_extensions_once(start_proxy, connect, server, offered):
    server.extensions = offered
    client = connect(start_proxy())
    before = client.send(epp.HELLO)
    client.send(login("one"))
    for greeting in (client.greeting, before, client.send(epp.HELLO)):
        assert greeting.all("//e:extURI/text()") == list(dict.fromkeys(offered + OURS))


def test_a_server_with_all_the_extensions_is_spoken_to_unchanged(start_proxy, connect, server):
    server.extensions = OURS
    client = connect(start_proxy(), "one", OURS)
    command = create(NAME, extension=epp.idn_data("de"))
    assert client.send(command).code == 1000
    assert (client.greeting.data, server.registry.received) == (server.greeting, [command])


@pytest.mark.parametrize("theirs", [[], [RGP]])
def test_extensions_that_the_server_lacks_are_stripped(start_proxy, connect, server, theirs):
    client = connect(start_proxy(), "one", OURS + theirs)
    assert server.logins[0].xpath("//e:extURI/text()", namespaces=epp.PREFIXES) == theirs
    assert client.send(create(NAME, extension=epp.idn_data("de") + epp.language("de"))).code == 1000
    assert client.send(create("a.test", extension=epp.language("de"))).code == 1000
    assert client.send(epp.check("b.test", "é.example", extension=epp.language("de"))).code == 1000
    assert client.send(epp.info(NAME)).text("//idn:table") == "de"
    server.registry.staff_delete(NAME)
    assert client.send(epp.restore(NAME)).code == 1000
    assert server.registry.received[-1] == epp.restore(NAME)


def test_the_identity_comes_only_from_a_successful_login(start_proxy, connect, server):
    proxy = start_proxy()
    connect(proxy, "one").send(create(NAME))
    variant, client = create("strasse.example"), connect(proxy)
    assert client.send(variant).code == 2002
    assert client.send(login("one", password="guessed")).code == 2200
    assert client.send(variant).code == 2002
    assert client.send(login("two")).code == 1000
    assert client.send(login("one")).code == 2002
    assert client.send(variant).code == 2306
    assert len(server.registry.received) == 1
    assert proxy.count("lgr_epp_logins_total", result="failed") == 1


@pytest.mark.parametrize(
    "client_id", ["", "two<!-- -->2", "two</clID><clID>one", '<clID xmlns="">one</clID>']
)
def test_an_ambiguous_login_is_refused(start_proxy, connect, server, client_id):
    assert connect(start_proxy()).send(login(client_id)).code == 2001
    assert server.logins == []


def test_a_bad_frame_is_refused_and_the_session_goes_on(start_proxy, connect):
    proxy = start_proxy()
    client = connect(proxy, "one")
    assert client.send(b"<epp").code == 2001
    assert client.send(epp.check("a.example")).code == 1000
    assert proxy.count("lgr_epp_refusals_total", command="other", code="2001") == 1


def test_pipelined_commands_are_answered_in_order(start_proxy, connect):
    proxy = start_proxy()
    client = connect(proxy)
    commands = [login("one"), create(NAME), create("é.example"), create(NAME), epp.info(NAME)]
    client.socket.sendall(b"".join(map(framed, [*commands, epp.command("<logout/>"), epp.HELLO])))
    assert [client.receive().code for _ in range(6)] == [1000, 1000, 2306, 2302, 1000, 1500]
    assert client.receive() is None
    assert proxy.count("lgr_epp_sessions_ended_total", cause="logout") == 1


def test_a_frame_may_arrive_in_pieces(start_proxy, connect):
    client = connect(start_proxy())
    for byte in framed(login("one")):
        client.socket.sendall(bytes([byte]))
    assert client.receive().code == 1000


def test_a_lost_server_leaves_the_hold_and_closes_the_session(start_proxy, connect, server):
    proxy = start_proxy()
    client = connect(proxy, "one")
    server.intercept = lambda command, _: False if b"create" in command else None
    farewell = client.send(create(NAME))
    assert (farewell.code, farewell.text("//e:clTRID"), client.receive()) == (2500, "ABC-1", None)
    assert proxy.count("lgr_epp_unsettled_total", cause="unknown_outcome") == 1
    assert connect(proxy, "two").send(create("strasse.example")).code == 2306


def test_a_client_that_hangs_up_does_not_cut_its_command_short(start_proxy, connect, server):
    proxy = start_proxy()
    client = connect(proxy, "one")
    client.socket.sendall(framed(create(NAME)))
    eventually(lambda: server.registry.domains)
    client.close()
    eventually(lambda: proxy.count("lgr_epp_sessions") == 0)
    assert proxy.count("lgr_epp_unsettled_total", cause="unknown_outcome") == 0
    assert connect(proxy, "one").send(epp.update(NAME, "bob")).code == 1000


def test_a_frame_that_nobody_asked_for_ends_the_session(start_proxy, connect, server):
    proxy = start_proxy()
    client = connect(proxy, "one")
    server.intercept = lambda _, connection: connection.sendall(
        framed(epp.response(1000)) + framed(epp.response(2500))
    )
    assert client.send(epp.command('<poll op="req"/>')).code == 1000
    assert (client.receive().data, client.receive()) == (epp.response(2500), None)
    assert proxy.count("lgr_epp_sessions_ended_total", cause="server_closed") == 1
