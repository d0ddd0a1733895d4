"""Replies to callers whose node has gone."""

from tests.support.plain_caller import PlainCaller
from tests.support.site_fixtures import Site

DIRECT = "amq.rabbitmq.reply-to"


def test_they_cost_the_other_callers_nothing(cluster, tmp_path):
    stays, _, goes = cluster.nodes
    site = Site(tmp_path, stays.url, "requests")
    with site.stack:
        assert site.start().terminate() == 0
        caller = site.caller()
        caller.listen(DIRECT)
        names = [f"stays-{number}" for number in range(200)]
        for number, name in enumerate(names):
            if number % 20 == 0:
                gone = PlainCaller(goes.url, site.queue)
                site.stack.callback(gone.connection.abort)
                gone.listen(DIRECT)
            for each, request_id in ((gone, "gone"), (caller, name)):
                each.send(request_id, reply_to=DIRECT)
                each.flush()
        goes.kill()
        worker = site.start()
        assert all(caller.reply(name)["ok"] for name in names)
        worker.until(lambda: worker.metric("lgr_requests_held") == 0)
        assert worker.metric("lgr_requests_total", op="check") == 400
        assert worker.metric("lgr_broker_failures_total") == 0
        assert caller.length(".dead") == 0
