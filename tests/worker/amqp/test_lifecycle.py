"""Slow work, signals, and a broker that changes under the worker."""

import json
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from tests.support import LGR, free_port
from tests.support.serving import LATIN, eventually, table_xml, write_config, write_tables
from tests.support.site_fixtures import failure_of
from tests.support.tcp_proxy import TcpProxy
from tests.support.workers import worker_thread
from worker.amqp import Client, intake


def test_slow_work_holds_up_neither_heartbeats_nor_other_requests(site):
    worker = site.start(broker_heartbeat_seconds=1, broker_threads=1)
    caller = site.caller()
    caller.send("slow", op="variants")
    caller.send("stale", op="variants", expiration="1500")
    worker.until(lambda: site.started("slow"))
    assert caller.ask("quick")["ok"]
    assert caller.ask("store", {"op": "check", "zone": "example", "labels": ["abc"]})["ok"]
    time.sleep(4)  # The broker gives up on a silent connection after three.
    site.let_slow_requests_finish()
    assert caller.reply("slow")["ok"]
    worker.until(lambda: worker.metric("lgr_requests_expired_total") == 1)
    assert "stale" not in caller.replies
    assert worker.metric("lgr_broker_failures_total") == 0


def test_sigterm_finishes_what_is_held_and_leaves_the_rest(site):
    worker = site.start(broker_prefetch=3)
    caller = site.caller()
    for number in range(5):
        caller.send(f"slow-{number}", op="variants")
    worker.until(lambda: worker.metric("lgr_queue_messages", queue="requests") == 2)
    worker.process.send_signal(signal.SIGTERM)
    worker.until(lambda: worker.logged("finishing the requests in hand"))
    assert worker.get("/readyz")[0] == 503
    site.let_slow_requests_finish()
    assert worker.terminate() == 0
    assert all(caller.reply(f"slow-{number}")["ok"] for number in range(3))
    assert caller.length() == 2


def test_requests_that_expire_in_the_queue_are_counted_and_not_answered(site):
    assert site.start().terminate() == 0
    caller = site.caller()
    for number in range(20):
        caller.send(f"late-{number}", expiration="1")
    eventually(lambda: caller.length(".discarded") == 20)
    caller.send("in time", expiration="600000")
    worker = site.start()
    assert caller.reply("in time")["ok"]
    worker.until(lambda: worker.metric("lgr_requests_expired_total") == 20)
    assert list(caller.replies) == ["in time"]
    assert caller.length(".dead") == 0


def test_no_request_is_taken_until_sighup_brings_the_missing_table(site):
    (site.folder / "tables" / "latin.xml").write_text("<lgr")
    worker = site.launch()
    worker.until(lambda: worker.logged("taking no requests"))
    caller = site.caller()
    caller.send("waits")
    worker.until(lambda: worker.metric("lgr_queue_messages", queue="requests") == 1)
    assert worker.get("/readyz")[0] == 503
    write_tables(site.folder, {"latin.xml": table_xml(LATIN)})
    worker.process.send_signal(signal.SIGHUP)
    assert caller.reply("waits")["results"][0]["disposition"] == "valid"
    worker.wait_ready()


def test_whatever_is_deleted_is_declared_again(site):
    worker = site.start()
    caller = site.caller()
    deletions = (
        lambda: caller.channel.queue_delete(site.queue),
        lambda: caller.channel.queue_delete(f"{site.queue}.dead"),
        lambda: (
            caller.channel.exchange_delete(f"{site.queue}.results"),
            caller.send("homeless", reply_to=None),
        ),
    )
    for number, delete in enumerate(deletions, 2):
        delete()
        worker.until(lambda number=number: len(worker.logged('"serving"')) == number)
        assert caller.ask(f"after-{number}")["ok"]
    eventually(lambda: caller.length(".dead") == 1)


def test_what_an_operator_declared_otherwise_is_used_as_it_is(site):
    caller = site.caller()
    caller.channel.queue_declare(site.queue, durable=True, arguments={"x-max-length": 50})
    caller.channel.exchange_declare(f"{site.queue}.results", "topic", durable=True)
    caller.channel.queue_bind(caller.reply_queue, f"{site.queue}.results", site.queue)
    caller.send("early", reply_to=None)
    worker = site.start()
    assert caller.reply("early")["ok"]
    assert len(worker.logged("as it exists")) == 2


def test_a_blocked_worker_is_not_ready(site, rabbitmq):
    worker = site.start()
    caller = site.caller()
    caller.send("slow", op="variants")
    worker.until(lambda: site.started("slow"))
    rabbitmq.ctl("set_vm_memory_high_watermark", "0")
    try:
        site.let_slow_requests_finish()
        worker.until(lambda: worker.metric("lgr_broker_blocked") == 1)
        assert worker.get("/readyz")[0] == 503
        assert worker.get("/healthz")[0] == 200
        with Client(site.url, queue=site.queue) as client:
            eventually(lambda: "blocks publishers: low on memory" in failure_of(client))
    finally:
        rabbitmq.ctl("set_vm_memory_high_watermark", "0.4")
    worker.wait_ready()
    assert caller.reply("slow")["ok"]


def test_the_next_broker_takes_over_and_a_silent_one_cannot_delay_the_exit(site, rabbitmq):
    with TcpProxy(rabbitmq.port) as second:
        with TcpProxy(rabbitmq.port) as first:
            worker = site.start(
                broker_url=rabbitmq.url_at(free_port()),
                broker_fallback_urls=f"{rabbitmq.url_at(first.port)},{rabbitmq.url_at(second.port)}",
                broker_drain_seconds=0.2,
            )
        worker.until(lambda: len(worker.logged('"serving"')) == 2)
        brokers = [record["broker"] for record in worker.logged('"serving"')]
        assert brokers == [f"127.0.0.1:{first.port}", f"127.0.0.1:{second.port}"]
        assert site.caller().ask("moved")["ok"]
        second.silent = True
        assert worker.terminate() == 0


def test_a_worker_and_its_client_leave_a_silent_node_together(site, rabbitmq, monkeypatch):
    """The broker goes on counting the consumers behind the proxy, as a cluster would."""
    monkeypatch.setattr(intake, "PRIORITY_SECONDS", 3)
    with TcpProxy(rabbitmq.port) as proxy:
        monkeypatch.setenv("LGR_BROKER_URL", rabbitmq.url_at(proxy.port))
        monkeypatch.setenv("LGR_BROKER_FALLBACK_URLS", rabbitmq.url)
        monkeypatch.setenv("LGR_BROKER_HEARTBEAT_SECONDS", "600")
        monkeypatch.setenv("LGR_BROKER_CONNECT_SECONDS", "2.5")
        caller = site.caller()
        with worker_thread(site.config), Client.from_config(site.config) as client:
            assert client.tables(timeout=60).ok
            proxy.silent = True
            # A call with a short timeout takes the client to the next node before the worker.
            with ThreadPoolExecutor(1) as pool:
                hasty = pool.submit(client.tables, timeout=2)
                assert client.tables(timeout=60).ok
                assert hasty.exception()
            assert all(caller.ask(f"n{number}")["ok"] for number in range(4))

            def priorities():
                listing = rabbitmq.ctl("list_consumers", "queue_name", "arguments")
                return [line for line in listing.splitlines() if "x-priority" in line]

            eventually(lambda: not priorities())
            proxy.cut()
            assert caller.ask("last")["ok"]


def test_a_request_is_kept_until_its_reply_is_confirmed(site, rabbitmq):
    with TcpProxy(rabbitmq.port) as proxy:
        worker = site.start(broker_url=rabbitmq.url_at(proxy.port))
        caller = site.caller()
        caller.send("slow", op="variants")
        worker.until(lambda: site.started("slow"))
        proxy.silent = True
        site.let_slow_requests_finish()
        worker.until(lambda: worker.metric("lgr_requests_total", op="variants") == 1)
        assert (worker.metric("lgr_requests_held"), caller.replies) == (1, {})
        proxy.silent = False
        proxy.cut()
        assert caller.reply("slow")["ok"]


def test_stdio_survives_sighup_and_ends_cleanly_on_sigterm(tmp_path):
    command = [*LGR, "worker", "--stdio", "--config", write_config(tmp_path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        for number in (signal.SIGHUP, signal.SIGTERM):
            worker.stdin.write(b'{"op": "tables"}\n')
            worker.stdin.flush()
            assert json.loads(worker.stdout.readline())["ok"]
            worker.send_signal(number)
        assert worker.wait(60) == 0
