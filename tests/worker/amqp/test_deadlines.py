"""A request is not carried out after its caller has given up, wherever it waited."""

import time

import pytest

from lgr_client import BrokerError, Client, RequestError
from lgr_client.amqp import deadlines
from tests.support.serving import eventually
from tests.support.tcp_proxy import TcpProxy


def register(label):
    return {"id": label, "op": "register", "zone": "example", "label": label}


def in_seconds(seconds):
    return {"lgr-deadline": round((time.time() + seconds) * 1000)}


def test_a_write_sent_as_an_alarm_begins_is_not_run_after_it(site, rabbitmq):
    worker = site.start()
    with Client(site.url, queue=site.queue, timeout=60) as client:
        assert client.tables().ok
        rabbitmq.ctl("set_vm_memory_high_watermark", "0")
        try:
            with pytest.raises(BrokerError, match="blocks publishers"):
                client.register("example", "late", timeout=1)
        finally:
            rabbitmq.ctl("set_vm_memory_high_watermark", "0.4")
        worker.until(lambda: worker.metric("lgr_requests_expired_total") == 1)
        with pytest.raises(RequestError) as raised:
            client.info("example", "late")
        assert raised.value.code == "not_found"


@pytest.mark.parametrize("lateness", [60, -60])
def test_a_client_with_a_wrong_clock_is_still_answered(running, monkeypatch, lateness):
    true_time = deadlines.now_in_milliseconds
    monkeypatch.setattr(deadlines, "now_in_milliseconds", lambda: true_time() - 60_000 * lateness)
    before = running.worker.metric("lgr_requests_expired_total")
    with Client(running.url, queue=running.queue, timeout=60) as client:
        assert all(client.check("bar", table="latin").ok for _ in range(5))
    assert running.worker.metric("lgr_requests_expired_total") - before == (lateness > 0)


def test_any_caller_may_give_a_deadline(site):
    worker, caller = site.start(), site.caller()
    for number, spell in enumerate((int, float, str)):
        late, timely = ({"lgr-deadline": spell(in_seconds(n)["lgr-deadline"])} for n in (-1, 60))
        label = f"n{number}"
        assert caller.ask(label, register(label), headers=late)["error"]["code"] == "unavailable"
        assert caller.ask(f"{label} again", register(label) | {"id": 1}, headers=timely)["ok"]
    for wrong in ("soon", "nan", [1]):
        error = caller.ask(str(wrong), headers={"lgr-deadline": wrong})["error"]
        assert (error["code"], "lgr-deadline" in error["message"]) == ("bad_request", True)
    caller.send("unheard", headers=in_seconds(-1), reply_to="no.such.queue")
    worker.until(lambda: worker.metric("lgr_requests_expired_total") == 4)
    assert caller.ask("last")["ok"]
    assert caller.length(".dead") == 0


def test_a_deadline_outlasts_a_redelivery(site, rabbitmq):
    with TcpProxy(rabbitmq.port) as proxy:
        worker, caller = site.start(broker_url=rabbitmq.url_at(proxy.port)), site.caller()
        deadline = in_seconds(1.5)
        caller.send("slow", op="variants", headers=deadline)
        worker.until(lambda: site.started("slow"))
        eventually(lambda: time.time() * 1000 > deadline["lgr-deadline"])
        proxy.cut()
        assert caller.reply("slow")["error"]["code"] == "unavailable"
        assert worker.metric("lgr_requests_redelivered_total") == 1


def test_the_wait_counts_from_the_sending(running):
    def waited():
        return running.worker.metric("lgr_request_wait_seconds_sum", lane="urgent")

    before = waited()
    assert running.caller().ask("waited", headers=in_seconds(200), expiration="300000")["ok"]
    assert 99 < waited() - before < 300
