"""Thousands of requests through several workers, while everything around them fails."""

import pytest

from lgr_engine import content_version
from tests.support.rabbitmq import RabbitNode
from tests.support.serving import LATIN, eventually, table_xml
from tests.support.site_fixtures import Site
from tests.support.tcp_proxy import TcpProxy
from tests.support.traffic import Traffic
from worker.amqp import Client

OLD, NEW = table_xml(LATIN + "ä"), table_xml(LATIN + "ö")
# The dispositions of a label with ä, one with ö, and one with neither.
VERDICTS = {
    content_version(OLD.encode()): ["valid", "invalid", "valid"],
    content_version(NEW.encode()): ["invalid", "valid", "valid"],
}
REQUESTS_BETWEEN_FAULTS = 700


def make_request(number):
    if number % 25 == 0:
        holder = {"registrar": "r", "registrant": f"c{number}"}
        return {"id": number, "op": "register", "zone": "example", "label": f"n{number}", **holder}
    labels = [f"ä{number}", f"ö{number}", f"n{number}"]
    op = "variants" if number % 5 == 0 else "check"
    return {"id": number, "op": op, "table": "swapped", "labels": labels}


def assert_correct(request, reply):
    assert (reply["id"], reply["ok"]) == (request["id"], True), reply
    if request["op"] == "register":
        assert reply["package"]["active"] == [request["label"]]
        assert reply["package"]["registrant"] == request["registrant"]
        return
    results = reply["results"]
    assert [result["input"] for result in results] == request["labels"]
    (version,) = {result["table_version"] for result in results}
    assert [result["disposition"] for result in results] == VERDICTS[version]


def swap(site, text):
    (site.folder / "next.xml").write_text(text, "utf-8")
    (site.folder / "next.xml").replace(site.folder / "tables" / "swapped.xml")


@pytest.mark.timeout(500)
@pytest.mark.usefixtures("rabbitmq_installed")
def test_every_confirmed_request_gets_a_correct_reply(tmp_path):
    with RabbitNode() as node, TcpProxy(node.port) as proxy:
        site = Site(tmp_path, node.url_at(proxy.port), "requests")
        swap(site, OLD)
        with site.stack, Traffic([node.url], site.queue, make_request) as traffic:
            workers = inflict_faults(site, node, proxy, traffic)
            traffic.sending = False
            eventually(lambda: not traffic.unconfirmed and not traffic.unanswered(), 120)
            assert [worker.terminate() for worker in workers] == [0] * len(workers)
            assert site.dead_letters() == []

    assert len(traffic.confirmed) > 5000
    for number, replies in traffic.replies.items():
        for reply in replies:
            assert_correct(traffic.requests[number], reply)
    replies = [reply for replies in traffic.replies.values() for reply in replies]
    versions = {reply["results"][0]["table_version"] for reply in replies if "results" in reply}
    assert versions == set(VERDICTS)


def inflict_faults(site, node, proxy, traffic):
    """Returns the workers that are left."""

    def launch():
        return site.launch(tables_reload_seconds=0.1, broker_prefetch=64, store_timeout_seconds=60)

    def carry_on():
        goal = len(traffic.replies) + REQUESTS_BETWEEN_FAULTS
        eventually(lambda: len(traffic.replies) >= goal, 120)

    def all_see(metric, **labels):
        for worker in workers:
            worker.until(lambda worker=worker: worker.metric(metric, **labels))

    workers = [launch() for _ in range(4)]
    for worker in workers:
        worker.wait_ready()
    traffic.sending = True
    carry_on()

    workers.pop().kill()
    carry_on()

    proxy.cut()
    all_see("lgr_broker_failures_total")
    carry_on()

    swap(site, NEW)
    all_see("lgr_table_info", version=content_version(NEW.encode()))
    carry_on()

    swap(site, OLD[: len(OLD) // 2])
    all_see("lgr_table_broken")
    carry_on()

    with Client(node.url, queue=site.queue, timeout=120) as client:
        assert client.tables().ok
        node.kill()
        workers[0].until(lambda: workers[0].get("/readyz")[0] == 503)
        swap(site, OLD)
        node.start()
        assert client.tables().ok
    carry_on()

    assert workers.pop().terminate() == 0
    workers.pop().kill()
    workers.append(launch().wait_ready())
    proxy.cut()
    carry_on()
    assert workers[0].metric("lgr_requests_redelivered_total") > 0
    return workers
