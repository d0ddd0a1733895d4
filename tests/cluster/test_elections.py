"""RabbitMQ 3.10 refuses for ever what a channel first sent to a queue that had no leader."""

import time
from concurrent.futures import ThreadPoolExecutor

from lgr_client import Client
from tests.support.plain_caller import PlainCaller
from tests.support.serving import eventually
from tests.support.site_fixtures import Site


def test_a_call_and_a_reply_that_meet_an_election_arrive_after_it(cluster, tmp_path):
    leader, follower, stays = cluster.nodes
    site = Site(tmp_path, leader.url, "requests")
    with site.stack, ThreadPoolExecutor(1) as pool:
        assert site.start().terminate() == 0
        worker = site.start(broker_url=stays.url, broker_max_attempts=100)
        near = PlainCaller(leader.url, site.queue)
        site.stack.callback(near.connection.abort)
        near.channel.queue_declare("replies", durable=True, arguments={"x-queue-type": "quorum"})
        assert cluster.leader_of("replies") is cluster.leader_of(site.queue) is leader
        near.send("slow", op="variants", reply_to="replies")
        worker.until(lambda: site.started("slow"))
        client = site.stack.enter_context(Client(stays.url, queue=site.queue, timeout=120))

        follower.kill()
        leader.kill()
        time.sleep(1)  # For the last node to notice.
        site.let_slow_requests_finish()
        call = pool.submit(client.tables)
        follower.start()

        assert call.result().ok
        caller = PlainCaller(stays.url, site.queue)
        site.stack.callback(caller.connection.close)
        eventually(
            lambda: caller.channel.queue_declare("replies", passive=True).method.message_count, 60
        )
        assert worker.metric("lgr_dead_letters_total") == 0
