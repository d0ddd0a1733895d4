"""Requests from plain pika, through a real broker, to a worker process."""

import json

import pytest

from tests.support import run_lgr


@pytest.fixture(scope="module")
def caller(running):
    return running.caller()


def test_a_check_is_answered_and_counted(running, caller):
    before = running.worker.metric("lgr_labels_total", table="latin", disposition="invalid")
    request = {"id": 7, "op": "check", "table": "latin", "labels": ["bär", "XN--BR-VIA", "é"]}
    reply = caller.ask("counted", request)
    assert (reply["id"], reply["ok"]) == (7, True)
    assert [(r["u_label"], r["disposition"], r["index_label"]) for r in reply["results"]] == [
        ("bär", "valid", "bar"),
        ("bär", "valid", "bar"),
        ("é", "invalid", None),
    ]
    after = running.worker.metric("lgr_labels_total", table="latin", disposition="invalid")
    assert after == before + 1
    assert running.worker.metric("lgr_broker_connected") == 1
    assert running.worker.get("/healthz") == (200, "ok\n")


def test_stdio_gives_the_same_answer_with_no_broker(running, caller):
    request = {"id": "s", "op": "variants", "table": "latin", "labels": ["bar"]}
    nowhere = {"LGR_BROKER_URL": "amqp://nobody:nothing@127.0.0.1:1/"}
    done = run_lgr(
        "worker", "--config", running.config, "--stdio", input=json.dumps(request), env=nowhere
    )
    assert done.returncode == 0
    assert json.loads(done.stdout) == caller.ask("same", request)


def test_quick_and_slow_requests_are_each_acknowledged_once(running, caller):
    names = [f"mixed-{number}" for number in range(1500)]
    for number, name in enumerate(names):
        caller.send(name, op="check" if number % 3 else "variants")
    assert [caller.reply(name)["id"] for name in names] == names
    running.worker.until(lambda: running.worker.metric("lgr_requests_held") == 0)
    # A second acknowledgement would have closed the channel.
    assert running.worker.metric("lgr_broker_failures_total") == 0
    assert caller.length() == 0


def test_direct_reply_to_leaves_no_dead_letter(running):
    caller = running.caller()
    caller.listen("amq.rabbitmq.reply-to")
    assert caller.ask("direct", reply_to="amq.rabbitmq.reply-to")["ok"]
    running.worker.until(lambda: running.worker.metric("lgr_requests_held") == 0)
    assert running.worker.metric("lgr_dead_letters_total") == 0
    assert running.worker.metric("lgr_broker_failures_total") == 0


def test_without_reply_to_the_results_exchange_gets_the_reply(running, caller):
    caller.channel.queue_bind(caller.reply_queue, f"{running.queue}.results", "#")
    assert caller.ask("unaddressed", reply_to=None)["id"] == "unaddressed"


@pytest.mark.parametrize("body", [b"", b"\xff\xfe", b"[" * 5000, b'{"op": "nope"}', b"null"])
def test_a_malformed_request_gets_an_error(caller, body):
    assert caller.ask(repr(body[:9]), body)["error"]["code"] == "bad_request"


def test_a_correlation_id_may_be_absent_or_any_bytes(caller):
    for correlation_id in (None, b"\xff\x00"):
        caller.send("odd", correlation_id=correlation_id)
        assert caller.reply(correlation_id)["id"] == "odd"


def test_an_oversized_request_is_refused_and_counted(running, caller):
    # More than the 64 MiB at which pika, left alone, drops the connection.
    body = b'{"id": "huge", "op": "check", "labels": ["' + b"a" * (65 << 20) + b'"]}'
    reply = caller.ask("huge", body)
    assert (reply["id"], reply["error"]["code"]) == ("huge", "too_large")
    assert running.worker.metric("lgr_requests_oversized_total") == 1


def test_a_reply_too_large_for_the_broker_becomes_an_error(caller):
    request = {"id": "wide", "op": "check", "table": "latin", "labels": ["abc"] * 1000}
    reply = caller.ask("wide", request)
    assert (reply["id"], reply["error"]["code"]) == ("wide", "too_large")


def test_a_refusal_is_logged_with_its_id(running, caller):
    name = 'line\nbreak "quoted"'
    caller.ask(name, {"id": name, "op": "check", "table": "absent", "labels": ["a"]})
    (record,) = running.worker.logged("quoted")
    assert (record["request_id"], record["op"], record["error"]) == (name, "check", "unknown_table")


def test_a_worker_needs_a_broker_or_stdio():
    done = run_lgr("worker", env={})
    assert done.returncode == 2
    assert "--stdio" in done.stderr


def test_waiting_checks_share_queries_and_a_bad_one_fails_alone(site):
    def check(label, **fields):
        return {"op": "check", "zone": "example", "labels": [label]} | fields

    worker, caller = site.start(), site.caller()
    assert caller.ask("held", {"op": "register", "zone": "example", "label": "bär"})["ok"]
    assert caller.ask("lone", check("lone"))["results"][0]["available"]
    worker.terminate()
    kinds = [check("free"), check("bar"), check("free", registrar="a\0"), check("a", zone="none")]
    for number in range(400):
        caller.send(f"n{number}", kinds[number % 4] | {"id": number})
    worker = site.start()
    replies = [caller.reply(f"n{number}") for number in range(400)]
    assert [reply["id"] for reply in replies] == list(range(400))
    outcomes = [r["results"][0]["available"] if r["ok"] else r["error"]["code"] for r in replies]
    assert outcomes == [True, False, "bad_request", "unknown_zone"] * 100
    assert worker.metric("lgr_requests_total", op="check") == 400
    assert worker.metric("lgr_store_seconds_count", access="read") < 200
    worker.until(lambda: worker.metric("lgr_requests_held") == 0)
    assert worker.metric("lgr_broker_failures_total") == 0
