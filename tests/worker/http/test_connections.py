"""Clients that are slow, large or unusual, on bare sockets."""

import json
import re
import socket
import time
from contextlib import ExitStack, suppress

import pytest

from tests.support.serving import eventually

BODY = b'{"id": 1, "op": "check", "table": "latin", "labels": ["a"]}'
HEARTBEAT = b"GET /heartbeat HTTP/1.1\r\nHost: x\r\n\r\n"
QUICK = "request_seconds = 0.3\nreply_seconds = 0.3\nidle_seconds = 0.3\n"


def post(length, *headers):
    lines = [b"POST /v1/requests HTTP/1.1", b"Host: x", *headers]
    lines += [b"Content-Length: %d" % length] if length is not None else []
    return b"\r\n".join([*lines, b"", b""])


def chunked(*parts):
    head = post(None, b"Transfer-Encoding: chunked")
    return head + b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in parts)


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def open_one(web, sent=b""):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", web.port), 30))
            with suppress(ConnectionError):
                client.sendall(sent)
            return client

        yield open_one


def rest(client):
    """All that comes until the server closes."""
    received = b""
    with suppress(ConnectionError):
        while part := client.recv(1 << 16):
            received += part
    return received


def statuses(received):
    return [int(status) for status in re.findall(rb"HTTP/1\.1 (\d+)", received)]


def dropped(service, cause):
    return service.metrics_registry.get_sample_value("lgr_http_dropped_total", {"cause": cause})


def test_each_client_gets_its_status_and_is_let_go(start, connect):
    web, service = start(
        QUICK.replace("0.3", "1.5") + "[limits]\nmax_request_bytes = 1000\n", zone=""
    )
    whole = post(len(BODY)) + BODY
    upgrade = b"Connection: Upgrade, HTTP2-Settings", b"Upgrade: h2c", b"HTTP2-Settings: AAEAAEAA"
    cases = [
        (b"", [408]),
        (whole[:20], [408]),
        (whole[:-1], [408]),
        (chunked(BODY), [408]),
        (whole + whole[:-1], [200, 408]),
        (whole + b"\r\n", [200]),
        (whole * 3 + HEARTBEAT, [200] * 4),
        (chunked(BODY[:9], BODY[9:], b""), [200]),
        ((post(len(BODY), *upgrade) + BODY) * 2, [200, 200]),
        (post(10**12), [413]),
        (post(2000, b"Expect: 100-continue"), [413]),
        (post(len(BODY), b"Expect: 100-continue") + BODY, [100, 200]),
        (chunked(b" " * 600, b" " * 600), [413]),
        (post(100_000) + b" " * 100_000 + HEARTBEAT, [413, 200]),
        (post(0), [400]),
        (post(0, b"X: " + b"a" * 30_000), [400]),
        (post(0, b"X: " + b"a" * 33_000), [431]),
        (post(0, *[b"X: a"] * 6000), [431]),
        (b"\x16\x03\x01\x02\x00\x01", [400]),
        (b"GET /\xff HTTP/1.1\r\n\r\n", [400]),
        (b"CONNECT example.test:1 HTTP/1.1\r\n\r\n", [400]),
        (b"PUT /v1/requests HTTP/1.1\r\n\r\nGET /v1/requests HTTP/1.1\r\n\r\n", [405, 405]),
        (HEARTBEAT * 200, []),
    ]
    clients = [connect(web, sent) for sent, _ in cases]
    assert [statuses(rest(client)) for client in clients] == [wanted for _, wanted in cases]
    assert [dropped(service, cause) for cause in ("too_large", "malformed")] == [3, 3]
    eventually(lambda: not service.metrics_registry.get_sample_value("lgr_http_connections"))


def test_a_byte_now_and_then_buys_no_time(start, connect):
    web, service = start(QUICK, zone="")
    for client in (connect(web, post(900)[:-2] + b"X: "), connect(web, post(900))):
        with pytest.raises(ConnectionError):
            for _ in range(800):
                client.sendall(b"a")
                time.sleep(0.02)
    assert dropped(service, "slow_request") == 2


def test_our_own_time_is_not_the_client_s(start, connect, monkeypatch):
    web, service = start(QUICK, zone="")
    answer = service.answer
    monkeypatch.setattr(service, "answer", lambda request: time.sleep(0.8) or answer(request))
    slow = b'{"op": "tables"}'
    assert statuses(rest(connect(web, post(len(slow)) + slow))) == [200]


def test_a_client_that_does_not_read_is_dropped(start, connect):
    web, service = start(QUICK, zone="")
    request = {"op": "variants", "table": "latin", "labels": ["e" * 40] * 10}
    body = json.dumps(request).encode()
    client = connect(web, (post(len(body)) + body) * 20)
    eventually(lambda: dropped(service, "slow_reply") == 1)
    assert len(statuses(rest(client))) < 20


def test_silent_clients_make_room_for_others(start, connect):
    web, service = start("max_connections = 3\n", zone="")
    silent = [connect(web) for _ in range(3)]
    assert statuses(rest(connect(web))) == [503]
    time.sleep(1.1)
    assert web.get("/heartbeat").status == 200
    assert statuses(rest(silent[0])) == [503]
    assert dropped(service, "full") == 2
