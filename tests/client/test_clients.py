import asyncio
import inspect
import json
import logging
import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from lgr_client import AsyncClient, BrokerError, Client, Secret, calls
from lgr_client.errors import RequestError
from lgr_client.settings.broker import BrokerSettings
from tests.support import free_port
from tests.support.serving import eventually
from tests.support.site_fixtures import failure_of
from tests.support.tcp_proxy import TcpProxy
from worker.messages.codec import OPS

HOLDER = {"registrar": "r1", "registrant": "c1"}


@pytest.fixture
def client(running):
    with Client(running.url, queue=running.queue, timeout=60) as client:
        yield client


@pytest.mark.parametrize("kind", [Client, AsyncClient])
def test_every_op_has_a_method(kind):
    assert [getattr(kind, op).__name__ for op in OPS.values()] == list(OPS.values())
    bound = kind("amqp://127.0.0.1:1").check
    assert list(inspect.signature(bound).parameters)[:2] == ["labels", "zone"]


def test_label_ops_return_typed_replies(client):
    (result,) = client.check("bär", table="latin").results
    assert (result.a_label, result.index_label) == ("xn--br-via", "bar")
    assert client.check(["é"], tables=["latin"]).results[0].reasons[0].position is not None
    (result,) = client.variants(["bar"], table="latin", dispositions="allocatable").results
    assert [variant.u_label for variant in result.variants] == ["bär"]
    assert [table.id for table in client.tables().tables] == ["latin"]


def test_package_ops_return_typed_replies(client):
    client.register("example", "hat", hold="h1", **HOLDER)
    client.release("example", "hat", hold="h1")
    client.register("example", "hat", hold="h2", **HOLDER)
    assert client.confirm("example", "hat", hold="h2").package.active == ("hat",)
    assert client.activate("example", "hät", **HOLDER).package.active == ("hat", "hät")
    assert client.deactivate("example", "hät").package.active == ("hat",)
    client.transfer("example", "hat", registrar="r2")
    assert client.info("example", "hat").package.registrar == "r2"
    assert client.check("hät", zone="example").results[0].available is False
    client.delete("example", "hat")
    assert client.check("hät", zone="example").results[0].available is True


def test_variants_and_observations(client):
    client.register("example", "mama", variants="mäma", **HOLDER)
    client.activate("example", "mama", variants=["mamä"], hold="h", **HOLDER)
    assert client.confirm("example", "mama", hold="h").package.active == ("mama", "mäma", "mamä")
    revision = client.info("example", "mama", with_revision=True).package.revision
    reply = client.observe("example", "mama", basis="response", revision=revision, registrar="r2")
    assert (reply.corrected, reply.package.registrar) == (True, "r2")


@pytest.mark.parametrize("call", [calls.register, calls.activate, calls.info])
def test_a_call_sends_no_field_that_an_earlier_worker_may_lack(call):
    assert set(json.loads(call("example", "hat").body)) == {"op", "id", "zone", "label"}


def test_a_write_is_applied_once_for_each_id(client):
    first = client.register("example", "once", **HOLDER)
    assert client.register("example", "once", id=first.id, **HOLDER) == first
    with pytest.raises(RequestError) as raised:
        client.register("example", "once", **HOLDER)
    assert raised.value.code == "exists"


def test_errors_are_raised_by_methods_and_returned_by_handle(client):
    with pytest.raises(RequestError) as raised:
        client.check("abc", table="absent")
    assert raised.value.code == "unknown_table"
    assert json.loads(client.handle(b"{"))["error"]["code"] == "bad_request"
    with pytest.raises(RequestError, match="surrogate"):
        client.check("\ud800", table="latin")
    with pytest.raises(RequestError, match="max_message_bytes"):
        client.handle(b" " * (17 << 20))


def test_threads_each_get_their_own_reply(client):
    labels = [f"thread{number}" for number in range(300)]
    with ThreadPoolExecutor(16) as pool:
        replies = pool.map(lambda label: client.check(label, table="latin"), labels)
        assert [reply.results[0].input for reply in replies] == labels


def test_tasks_each_get_their_own_reply(running):
    labels = [f"task{number}" for number in range(300)]

    async def ask_all():
        async with AsyncClient.from_config(running.config) as client:
            calls = (client.check(label, table="latin", timeout=60) for label in labels)
            return await asyncio.gather(*calls)

    assert [reply.results[0].input for reply in asyncio.run(ask_all())] == labels


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_gets_a_connection_of_its_own(client):
    client.tables()
    if (child := os.fork()) == 0:
        try:
            os._exit(0 if client.check("child", table="latin").ok else 1)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    assert client.check("parent", table="latin").ok


def test_a_call_survives_a_cut_connection_and_fails_when_the_client_closes(running, rabbitmq):
    with TcpProxy(rabbitmq.port) as proxy, ThreadPoolExecutor(1) as pool:
        with Client(rabbitmq.url_at(proxy.port), queue=running.queue, timeout=60) as client:
            call = pool.submit(client.tables, id="slow-cut")
            eventually(lambda: running.started("slow-cut"))
            proxy.cut()
            running.let_slow_requests_finish()
            assert call.result().id == "slow-cut"
            (running.folder / "go").unlink()
            call = pool.submit(client.tables, id="slow-closed")
            eventually(lambda: running.started("slow-closed"))
        running.let_slow_requests_finish()
        with pytest.raises(BrokerError, match="the client is closed"):
            call.result()
        with pytest.raises(BrokerError, match="the client is closed"):
            client.tables()


@pytest.mark.parametrize("confirmed", [False, True])
def test_a_call_moves_on_from_a_node_that_falls_silent(site, rabbitmq, confirmed):
    site.start()
    with TcpProxy(rabbitmq.port) as proxy, ThreadPoolExecutor(1) as pool:
        settings = BrokerSettings(
            url=Secret(rabbitmq.url_at(proxy.port)),
            fallback_urls=(Secret(rabbitmq.url),),
            queue=site.queue,
            connect_seconds=1.5,
            heartbeat_seconds=600,
        )
        with Client(settings, timeout=60) as client:
            assert client.tables().ok
            proxy.silent = not confirmed
            call = pool.submit(client.tables, id="slow")
            eventually(lambda: site.started("slow"))
            proxy.silent = True
            site.let_slow_requests_finish()
            assert call.result().ok


def test_a_slow_worker_is_not_taken_for_a_silent_node(site):
    worker = site.start()
    settings = BrokerSettings(url=Secret(site.url), queue=site.queue, connect_seconds=1)
    with Client(settings) as client:
        threading.Timer(2.5, site.let_slow_requests_finish).start()
        assert client.tables(id="slow", timeout=60).ok
    assert worker.metric("lgr_requests_total", op="tables") == 1


def test_a_lone_silent_node_is_blamed_and_not_the_workers(running, rabbitmq):
    with TcpProxy(rabbitmq.port) as proxy:
        url = rabbitmq.url_at(proxy.port)
        with Client(url, queue=running.queue) as client:
            assert client.tables(timeout=60).ok
            proxy.silent = True
            assert f"127.0.0.1:{proxy.port} has not confirmed" in failure_of(client, 0.2)
            assert f"127.0.0.1:{proxy.port}: no answer for" in failure_of(client, 1.5)


def test_a_node_that_never_greets_does_not_hold_up_the_next(running):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        settings = BrokerSettings(
            url=Secret(f"amqp://a:b@127.0.0.1:{mute.getsockname()[1]}"),
            fallback_urls=(Secret(running.url),),
            queue=running.queue,
            connect_seconds=600,
        )
        with Client(settings, timeout=60) as client:
            assert client.tables().ok


def test_with_no_worker_the_error_says_what_is_missing(site):
    with Client(site.url, queue=site.queue) as client:
        eventually(lambda: "the queue does not exist" in failure_of(client))
        assert f"no worker answered on {site.queue} within 0.4 s" in failure_of(client)
        caller = site.caller()
        caller.channel.queue_declare(site.queue, durable=True)
        eventually(lambda: "is `lgr worker` running" in failure_of(client))
        # No worker will act on what the caller has given up.
        eventually(lambda: caller.length() == 0)


def test_a_call_gets_into_a_full_queue_once_there_is_room(site):
    caller, full = site.caller(), {"x-max-length": 1, "x-overflow": "reject-publish"}
    caller.channel.queue_declare(site.queue, durable=True, arguments=full)
    caller.send("first")
    caller.flush()
    with Client(site.url, queue=site.queue) as client:
        assert "the queue is full" in failure_of(client, 1.6)
        site.launch()
        assert client.tables(timeout=60).ok


def test_with_no_broker_the_error_names_it():
    port = free_port()
    refused = pytest.raises(BrokerError, match=f"127.0.0.1:{port}: Connection refused")
    with Client(f"amqp://a:b@127.0.0.1:{port}", timeout=1) as client, refused:
        client.tables()


def test_a_broker_that_never_greets_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = Secret(f"amqp://a:b@127.0.0.1:{mute.getsockname()[1]}")
        with Client(BrokerSettings(url=url, connect_seconds=0.1)) as client:
            eventually(lambda: failure_of(client).endswith(": timed out"))


def test_a_broker_that_never_greets_delays_neither_the_call_nor_the_close(caplog):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"amqp://a:b@127.0.0.1:{mute.getsockname()[1]}"
        with Client(url, timeout=0.3) as client, pytest.raises(BrokerError, match="did not answer"):
            client.tables()
    assert not [record for record in caplog.records if record.name == "asyncio"]


@pytest.mark.parametrize(
    ("wrong", "cause"), [(("@", "x@"), "ACCESS_REFUSED"), (("%2F", "absent"), "NOT_ALLOWED")]
)
def test_a_refused_login_fails_at_once_and_shows_no_password(rabbitmq, caplog, wrong, cause):
    caplog.set_level(logging.DEBUG)
    refused = pytest.raises(BrokerError, match=f"^cannot connect.*{cause}")
    with Client(rabbitmq.url.replace(*wrong), timeout=600) as client, refused as raised:
        client.tables()
    assert "pika" in caplog.text
    assert rabbitmq.password not in caplog.text + str(raised.value)
