import select
import socket
import threading
from contextlib import closing

import pytest

from tests.support import epp_frames as epp
from tests.support import free_port
from tests.support.epp_plugin import in_process
from tests.support.serving import eventually

pytestmark = in_process


def ended(proxy, cause):
    eventually(lambda: proxy.count("lgr_epp_sessions_ended_total", cause=cause))
    return proxy.count("lgr_epp_sessions_ended_total", cause=cause)


@pytest.mark.parametrize("length", [0, 4, 256 * 1024 + 5, 2**32 - 1])
def test_a_frame_of_a_bad_length_ends_the_session(start_proxy, connect, length):
    proxy = start_proxy()
    client = connect(proxy)
    client.socket.sendall(length.to_bytes(4) + b"x" * 100_000)
    farewell = client.receive()
    assert (farewell.code, client.receive(), ended(proxy, "frame_size")) == (2500, None, 1)
    assert "262144" in farewell.reason


def test_a_frame_of_the_greatest_length_is_served(start_proxy, connect):
    assert connect(start_proxy()).send(epp.login("one").ljust(256 * 1024)).code == 1000


def test_dripping_does_not_keep_a_frame_alive(start_proxy, connect):
    proxy = start_proxy(frame_seconds=0.3, tls=False, client_ca=None)
    with socket.create_connection(("127.0.0.1", proxy.port), timeout=60) as connection:
        assert epp.read_framed(connection)
        connection.sendall((200_000).to_bytes(4))
        while not select.select([connection], [], [], 0.05)[0]:
            connection.sendall(b" ")
    assert ended(proxy, "slow_client") == 1


def test_a_handshake_must_finish_in_time(start_proxy, server):
    proxy = start_proxy(frame_seconds=0.1)
    with socket.create_connection(("127.0.0.1", proxy.port), timeout=60) as connection:
        assert connection.recv(1) == b""
    assert ended(proxy, "handshake") == 1


def test_an_idle_session_is_closed(start_proxy, connect):
    proxy = start_proxy(idle_seconds=0.1)
    assert connect(proxy, "one").receive() is None
    assert ended(proxy, "idle") == 1


def test_hello_does_not_put_off_the_login(start_proxy, connect):
    proxy = start_proxy(login_seconds=0.2)
    client = connect(proxy)
    eventually(lambda: client.send(epp.HELLO) is None)
    assert ended(proxy, "no_login") == 1


def test_sessions_are_limited(start_proxy, connect):
    proxy = start_proxy(max_sessions=1)
    first, second = connect(proxy, "one"), connect(proxy)
    assert (second.greeting.code, second.receive()) == (2502, None)
    assert (proxy.count("lgr_epp_sessions"), ended(proxy, "session_limit")) == (1, 1)
    first.close()
    eventually(lambda: proxy.count("lgr_epp_sessions") == 0)
    assert connect(proxy, "one").send(epp.check("a.example")).code == 1000


def test_a_crowd_past_the_limit_is_hung_up_on(start_proxy, connect, resources):
    proxy = start_proxy(max_sessions=1, frame_seconds=60)
    client = connect(proxy, "one")
    for _ in range(17):
        last = resources.enter_context(closing(socket.create_connection(("127.0.0.1", proxy.port))))
    assert last.recv(1) == b""
    assert client.send(epp.check("a.example")).code == 1000


def test_sessions_of_one_client_are_limited(start_proxy, connect):
    proxy = start_proxy(max_sessions_per_client=1)
    first, second = connect(proxy, "one"), connect(proxy)
    assert (second.send(epp.login("one")).code, second.receive()) == (2502, None)
    connect(proxy, "two")
    assert first.send(epp.command("<logout/>")).code == 1500
    assert first.receive() is None
    connect(proxy, "one")


def test_a_login_past_the_limit_never_reaches_the_server(start_proxy, connect, server):
    proxy = start_proxy(max_sessions_per_client=1)
    connect(proxy, "one")
    login = epp.login("one").replace(b"</pw>", b"</pw><newPW>changed-1</newPW>")
    assert (connect(proxy).send(login).code, len(server.logins)) == (2502, 1)


@pytest.mark.parametrize(
    ("password", "codes"), [(epp.PASSWORD, [1000, 2502]), ("guessed", [2200, 1000])]
)
def test_a_login_waits_for_one_under_way(start_proxy, connect, server, password, codes):
    proxy = start_proxy(max_sessions_per_client=1)
    first, second = connect(proxy), connect(proxy)
    arrived, go_on = threading.Event(), threading.Event()
    server.intercept = lambda *_: arrived.set() or (go_on.wait(60) and None)
    first.socket.sendall(epp.framed(epp.login("one", password=password)))
    assert arrived.wait(60)
    arrived.clear()
    second.socket.sendall(epp.framed(epp.login("one")))
    assert not arrived.wait(0.1)
    go_on.set()
    assert [first.receive().code, second.receive().code] == codes


def test_a_server_that_is_down(start_proxy, connect):
    proxy = start_proxy(server=f"127.0.0.1:{free_port()}")
    assert connect(proxy).greeting.code == 2500
    assert ended(proxy, "server_failed") == 1


def test_a_server_that_does_not_answer(start_proxy, connect, server):
    client, finished = connect(start_proxy(server_seconds=1.5)), threading.Event()
    server.intercept = lambda *_: finished.wait(60) and False
    assert (client.send(epp.HELLO).code, client.receive()) == (2500, None)
    finished.set()


def test_a_response_past_the_limit(start_proxy, connect, server):
    client = connect(start_proxy(max_response_bytes=2000), "one")
    server.intercept = lambda *_: epp.response(1000).ljust(2001)
    assert client.send(epp.info("a.test")).code == 2500
