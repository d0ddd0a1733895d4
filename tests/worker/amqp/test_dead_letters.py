"""Requests that kill the worker or cannot be answered, and `lgr dead-letters`."""

import signal
import tracemalloc

import pika
from typer.testing import CliRunner

from tests.support import run_lgr
from tests.support.serving import eventually
from tests.support.tcp_proxy import TcpProxy
from worker.cli.services.dead_letters import app

DIRECT = "amq.rabbitmq.reply-to"


def test_a_poison_request_takes_no_other_with_it(site):
    assert site.start().terminate() == 0
    caller = site.caller()
    innocent = [f"innocent-{number}" for number in range(60)]
    for name in ["crash", *innocent]:
        caller.send(name, user_id="lgr", headers={"trace": "t1", "x-delivery-count": 99})
    caller.flush()
    for _ in range(3):
        assert site.launch(broker_max_attempts=3).process.wait(90) == -signal.SIGKILL
    worker = site.start(broker_max_attempts=3)
    assert all(caller.reply(name)["ok"] for name in innocent)
    assert caller.reply("crash")["error"]["code"] == "internal"
    assert worker.metric("lgr_dead_letters_total", cause="crashed") == 1
    worker.until(lambda: worker.metric("lgr_queue_messages", queue="dead") == 1)
    assert worker.logged("dead letter")[0]["request_id"] == "crash"

    site.heal()
    (letter,) = site.dead_letters("replay")
    assert (letter["id"], letter["cause"]) == ("crash", "crashed")
    eventually(lambda: caller.replies["crash"]["ok"])
    assert caller.length(".dead") == 0


def test_reply_addresses_that_break_a_connection_cost_no_other_request(site):
    """RabbitMQ before 4.2 closes the connection that replies to one. Later ones drop the reply."""
    assert site.start().terminate() == 0
    caller = site.caller()
    caller.listen(DIRECT)
    names = [f"innocent-{number}" for number in range(120)]
    for number, name in enumerate(names):
        if number % 10 == 0:
            caller.send("garbled", reply_to=f"{DIRECT}.not base64.number {number % 30}")
        caller.send(name, reply_to=DIRECT if number % 2 else caller.reply_queue)
    caller.flush()
    worker = site.start()
    assert all(caller.reply(name)["ok"] for name in names)
    worker.until(lambda: worker.metric("lgr_requests_held") == 0)
    assert worker.metric("lgr_requests_total", op="check") == 132
    assert worker.metric("lgr_broker_failures_total") == 0
    assert (caller.length(), caller.length(".retry"), caller.length(".dead")) == (0, 0, 0)


def test_repeated_faults_strike_only_a_request_that_was_running_alone(site, rabbitmq):
    with TcpProxy(rabbitmq.port) as proxy:
        worker = site.start(broker_url=rabbitmq.url_at(proxy.port), broker_max_attempts=2)
        caller = site.caller()
        names = [f"slow-{number}" for number in range(6)]
        for name in names:
            caller.send(name, op="variants")
        worker.until(lambda: all(map(site.started, names)))
        (site.folder / "slow-0").unlink()
        proxy.cut()
        worker.until(lambda: site.started("slow-0"))  # Its last attempt.
        caller.send("held back")
        worker.until(lambda: worker.metric("lgr_queue_messages", queue="retry") == 5)
        worker.until(lambda: worker.metric("lgr_requests_held") == 2)
        assert caller.replies == {}
        proxy.cut()
        assert caller.reply("slow-0")["error"]["code"] == "internal"
        site.let_slow_requests_finish()
        assert all(caller.reply(name)["ok"] for name in [*names[1:], "held back"])
        assert caller.length(".dead") == 1


def test_an_operators_delivery_limit_costs_no_request(site):
    caller = site.caller()
    arguments = {
        "x-queue-type": "quorum",
        "x-delivery-limit": 0,
        "x-dead-letter-exchange": "",
        "x-dead-letter-routing-key": f"{site.queue}.discarded",
    }
    caller.channel.queue_declare(site.queue, durable=True, arguments=arguments)
    worker = site.start()
    caller.send("slow", op="variants")
    worker.until(lambda: site.started("slow"))
    worker.kill()
    eventually(lambda: caller.length(".discarded") == 1)
    site.let_slow_requests_finish()
    site.start()
    assert caller.reply("slow")["ok"]


def test_each_cause_is_listed_and_can_be_replayed_or_discarded(site):
    worker = site.start(broker_max_attempts=2)
    caller = site.caller()
    full = {"x-max-length": 0, "x-overflow": "reject-publish"}
    full_queue = caller.channel.queue_declare("", exclusive=True, arguments=full).method.queue
    caller.send("vanished", reply_to="no.such.queue", headers={"CC": ["x"]}, expiration="60000")
    caller.send("unbound", reply_to=None)
    caller.send("binary", b"\xff\x1b[2J", reply_to=b"\xfe")
    caller.send("refused", reply_to=full_queue)
    assert caller.ask("bug")["error"]["code"] == "internal"
    eventually(lambda: caller.length(".dead") == 5)

    letters = site.dead_letters()
    assert {letter["correlation_id"]: letter["cause"] for letter in letters} == {
        "vanished": "reply_unroutable",
        "unbound": "reply_unroutable",
        "binary": "reply_unroutable",
        "refused": "reply_refused",
        "bug": "internal",
    }
    text = run_lgr("dead-letters", "list", "--config", site.config)
    assert "'no.such.queue' does not exist" in text.stdout
    assert "\x1b" not in text.stdout
    assert text.stderr == "5 dead letters listed\n"

    assert run_lgr("dead-letters", "discard", "--config", site.config).returncode == 2
    slip = run_lgr("dead-letters", "--cause", "intrenal", "--config", site.config)
    assert (slip.returncode, "did you mean `internal`" in slip.stderr) == (2, True)
    assert len(site.dead_letters("discard", "--id", "binary")) == 1
    # It dies again at once, which must not keep the command going.
    assert len(site.dead_letters("replay", "--cause", "internal")) == 1
    site.heal()
    eventually(lambda: caller.length(".dead") == 4)
    assert len(site.dead_letters("replay", "--reply-to", caller.reply_queue)) == 4
    assert all(caller.reply(name)["ok"] for name in ("vanished", "unbound", "refused"))
    assert worker.metric("lgr_broker_failures_total") == 0


def test_a_long_queue_is_listed_whole_and_taken_out_exactly(site):
    caller = site.caller()
    dead = f"{site.queue}.dead"
    for name in (site.queue, dead):
        caller.channel.queue_declare(name, durable=True, arguments={"x-queue-type": "quorum"})
    for number in range(2100):
        properties = pika.BasicProperties(headers={"lgr-time": f"2026-01-01T00:00:00.{number:06}"})
        caller.channel.basic_publish("", dead, f'{{"id": {number}}}', properties)
    eventually(lambda: caller.length(".dead") == 2100)
    assert len(site.dead_letters("replay", "--limit", "700")) == 700
    eventually(lambda: (caller.length(), caller.length(".dead")) == (700, 1400))
    assert [letter["id"] for letter in site.dead_letters()] == list(range(700, 2100))
    eventually(lambda: caller.length(".dead") == 1400)


def test_no_letter_stays_because_its_queue_was_busy(site):
    caller, dead = site.caller(), f"{site.queue}.dead"
    caller.channel.queue_declare(dead, durable=True, arguments={"x-queue-type": "quorum"})
    for _ in range(1500):
        caller.channel.basic_publish("", dead, "{}")
    for left in range(1500, 0, -300):
        eventually(lambda left=left: caller.length(".dead") == left)
        arguments = ["discard", "--all", "--limit", "300", "--config", str(site.config)]
        assert CliRunner().invoke(app, arguments).exit_code == 0
    assert caller.length(".dead") == 0


def test_the_letters_are_not_all_in_memory_at_once(site):
    caller, count, size = site.caller(), 100, 500_000
    dead = f"{site.queue}.dead"
    caller.channel.queue_declare(dead, durable=True)
    for number in range(count):
        caller.channel.basic_publish("", dead, f'{{"id": {number}}}'.ljust(size))
    eventually(lambda: caller.length(".dead") == count)
    tracemalloc.start()
    try:
        done = CliRunner().invoke(app, ["discard", "--all", "--config", str(site.config)])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (done.exit_code, done.stdout.count("  id=")) == (0, count)
    assert peak < count * size / 2
    assert caller.length(".dead") == 0


def test_a_replay_that_cannot_be_queued_keeps_the_letter(site):
    assert "has `lgr worker` been started" in run_lgr("dead-letters", "-c", site.config).stderr
    caller = site.caller()
    caller.channel.queue_declare(f"{site.queue}.dead", durable=True)
    caller.channel.basic_publish("", f"{site.queue}.dead", b'{"id": "kept"}')
    eventually(lambda: caller.length(".dead") == 1)
    done = run_lgr("dead-letters", "replay", "--config", site.config)
    assert (done.returncode, done.stdout) == (2, "")
    assert "missing or full" in done.stderr
    eventually(lambda: caller.length(".dead") == 1)
