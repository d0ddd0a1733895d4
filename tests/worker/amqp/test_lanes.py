"""Urgent requests and bulk work, beside workers and permissions that know only one queue."""

import asyncio
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from lgr_client import AsyncClient, Client
from lgr_client.amqp.lanes import lane_for
from tests.support.serving import eventually


def answer_as_an_earlier_worker(caller):
    """It reads only the urgent queue."""

    def answer(channel, _method, properties, _body):
        channel.basic_publish("", properties.reply_to, b'{"results": []}', properties)

    caller.channel.queue_declare(caller.queue, passive=True)
    caller.channel.basic_consume(caller.queue, answer, auto_ack=True)


def started_in(worker, lane):
    return worker.metric("lgr_request_wait_seconds_count", lane=lane)


@pytest.mark.parametrize(
    ("body", "lane"),
    [
        ({"op": "variants", "labels": ["a"]}, "bulk"),
        ({"op": "check", "labels": ["a"] * 101}, "bulk"),
        ({"op": "check", "labels": ["variants"] * 100}, "urgent"),
        ({"op": "register", "variants": ["a"]}, "urgent"),
        ({"op": 7}, "urgent"),
        (b"\xff", "urgent"),
        (b'{"labels": ' + b"[" * 100_000, "urgent"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_the_op_and_the_size_choose_the_lane(body, lane):
    assert lane_for(body if isinstance(body, bytes) else json.dumps(body).encode()) == lane


def test_urgent_requests_pass_a_backlog_of_bulk_work(site):
    worker = site.start()

    async def scenario():
        async with AsyncClient(site.url, queue=site.queue, timeout=120) as client:
            calls = (client.variants("bar", table="latin", id=f"slow-{n}") for n in range(500))
            backlog = asyncio.gather(*calls)
            await asyncio.to_thread(
                worker.until, lambda: worker.metric("lgr_queue_messages", queue="bulk") == 500 - 32
            )
            assert (await client.check("bar", table="latin")).ok
            assert (await client.check("bar", zone="example")).ok
            assert (await client.variants("bar", zone="example", lane="urgent")).ok
            assert (await client.register("example", "bar")).ok
            assert started_in(worker, "bulk") == 0
            site.let_slow_requests_finish()
            return await backlog

    assert all(reply.results[0].variants for reply in asyncio.run(scenario()))
    assert (started_in(worker, "urgent"), started_in(worker, "bulk")) == (4, 500)


def test_any_caller_may_choose_the_lane(site, monkeypatch):
    worker, caller = site.start(), site.caller()
    caller.queue += ".bulk"
    assert caller.ask("plain")["ok"]
    monkeypatch.setenv("LGR_BROKER_LANE", "bulk")
    with Client.from_config(site.config) as client:
        assert client.register("example", "bar", timeout=60).ok
        assert client.info("example", "bar", lane="urgent", timeout=60).ok
        with pytest.raises(ValueError, match="lane must be"):
            client.tables(lane="fast")
    assert (started_in(worker, "urgent"), started_in(worker, "bulk")) == (1, 2)


def test_bulk_work_follows_an_upgrade_and_a_rollback_of_the_workers(site):
    earlier = site.caller()
    earlier.channel.queue_declare(site.queue, durable=True)
    answer_as_an_earlier_worker(earlier)
    with Client(site.url, queue=site.queue, timeout=60) as client, ThreadPoolExecutor(1) as pool:
        assert client.variants("bar", table="latin").ok
        worker = site.start()
        worker.until(lambda: client.variants("bar", table="latin") and started_in(worker, "bulk"))
        call = pool.submit(client.variants, "bar", table="latin", id="slow")
        worker.until(lambda: site.started("slow"))
        worker.kill()
        assert call.result().results == []
    with Client(site.url, queue=site.queue, timeout=60) as client:
        assert client.variants("bar", table="latin").results == []
    assert earlier.length(".bulk") == 1


def test_a_worker_that_may_not_use_the_bulk_queue_serves_the_other(site, rabbitmq):
    ours = rf"^({re.escape(site.queue)}(\.(retry|discarded|dead|results))?|amq\.default)$"
    worker = site.start(broker_url=site.add_users(rabbitmq, narrow=(ours, ours, ours))["narrow"])
    assert f"'{site.queue}.bulk'" in worker.logged("no bulk lane")[0]["cause"]
    with Client(site.url, queue=site.queue, timeout=60) as client:
        assert client.variants("bar", table="latin").results[0].variants
    assert worker.metric("lgr_broker_failures_total") == 0


def test_dead_letters_are_replayed_as_bulk_work(site):
    worker, caller = site.start(), site.caller()
    assert not caller.ask("bug")["ok"]
    site.heal()
    eventually(lambda: site.dead_letters("replay"))
    eventually(lambda: caller.replies["bug"]["ok"])
    assert started_in(worker, "bulk") == 1
