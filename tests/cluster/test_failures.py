"""A load of checks and registrations, while the brokers and the store fail in turn."""

import csv
import os
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from time import monotonic

import pytest

from lgr_client import BrokerSettings, Client, Secret
from tests.cluster.registrars import Registrars
from tests.support import run_lgr
from tests.support.serving import eventually
from tests.support.site_fixtures import Site
from tests.support.traffic import Traffic

REQUESTS = int(os.environ.get("TEST_REQUESTS", "20000"))
STEPS = 9
QUEUE = "requests"
HELD = "bär"
PATIENCE_SECONDS = 300


def make_request(number):
    """Of every twenty, two compete for the variants of one label."""
    group, place = divmod(number, 20)
    if place < 2:
        label = f"{('hat', 'hät')[place]}-{group}"
        fields = {"op": "register", "zone": "example", "label": label, "registrar": f"r{number}"}
    else:
        fields = {"op": "check", "zone": "example", "labels": ["bar", f"free-{number}", "é"]}
    return {"id": number, **fields}


def launch_worker(site, cluster, node, store):
    url, *others = cluster.urls(node)
    return site.launch(
        broker_url=url,
        broker_fallback_urls=",".join(others),
        broker_backlog_seconds=5,
        store_url=store.url,
    )


def broker_settings(cluster, node):
    url, *others = map(Secret, cluster.urls(node))
    return BrokerSettings(url=url, fallback_urls=tuple(others), queue=QUEUE)


@pytest.mark.timeout(3600)
def test_nothing_is_lost_or_applied_twice(cluster, store, tmp_path):
    site = Site(tmp_path, cluster.nodes[0].url, QUEUE)
    with site.stack:
        workers = [launch_worker(site, cluster, node, store) for node in cluster.nodes]
        for worker in workers:
            worker.wait_ready()
        with Client(site.url, queue=QUEUE, timeout=60) as client:
            client.register("example", HELD, registrar="first")
        # The window leaves room beside what a frozen node holds for its worker and this caller.
        urls = [f"{node.url}?heartbeat=2&stack_timeout=3" for node in cluster.nodes]
        with (
            Traffic(urls, QUEUE, make_request, window=1500) as traffic,
            Registrars(*(broker_settings(cluster, node) for node in cluster.nodes)) as registrars,
        ):
            inflict_faults(cluster, store, Progress(traffic, registrars))
            eventually(
                lambda: not traffic.unconfirmed and not traffic.unanswered(), PATIENCE_SECONDS
            )
        # Copies that a fault has left in the queues must have their turn too.
        for queue in ("requests", "requests.bulk", "requests.retry", "requests.discarded"):
            eventually(lambda q=queue: cluster.column("messages", q) == "0", PATIENCE_SECONDS)
        assert [worker.terminate() for worker in workers] == [0] * len(workers)
        assert site.dead_letters() == []
    stored = exported_holders(site, store)

    print(f"{len(traffic.confirmed):,} confirmed requests, and {registrars.calls:,} calls")
    assert len(traffic.confirmed) >= REQUESTS
    assert len(registrars.holders) > STEPS
    assert stored.pop(HELD) == "first"
    assert {k: v for k, v in stored.items() if k.startswith("m")} == registrars.holders
    assert_replies_fit(traffic, stored)
    assert len({label.replace("ä", "a") for label in stored}) == len(stored)


def inflict_faults(cluster, store, progress):
    progress.carry_on()
    killed = cluster.leader_of(QUEUE)
    with progress.during("the queue's leader is killed"):
        killed.kill()
    killed.start()
    cluster.wait_until_whole(QUEUE)

    # The node that was killed has lost its workers and callers.
    leader = cluster.leader_of(QUEUE)
    follower = next(node for node in cluster.nodes if node not in (leader, killed))
    for role, node in (("follower", follower), ("leader", leader)):
        with ExitStack() as until_served, progress.during(f"its {role} is frozen"):
            until_served.enter_context(node.frozen())
        cluster.wait_until_whole(QUEUE)

    for number, node in enumerate(cluster.nodes, 1):
        with progress.during(f"node {number} restarts"):
            node.stop()
            node.start()
            cluster.wait_until_whole(QUEUE)

    with progress.during("the standby is promoted"):
        store.fail_over()
    progress.carry_on()


class Progress:
    def __init__(self, traffic, registrars):
        self._traffic, self._registrars = traffic, registrars

    def carry_on(self):
        """Both kinds of caller must be served again."""
        traffic, registrars = self._traffic, self._registrars
        replies, names = len(traffic.replies) + REQUESTS // STEPS + 1, len(registrars.holders) + 5

        def is_reached():
            registrars.raise_failure()
            traffic.sending = len(traffic.replies) < replies
            return not traffic.sending and len(registrars.holders) >= names

        eventually(is_reached, PATIENCE_SECONDS)

    @contextmanager
    def during(self, fault):
        registrars, self._traffic.sending = self._registrars, True
        sent = len(self._traffic.requests)
        eventually(lambda: len(self._traffic.requests) > sent + 300)  # So that it strikes a load.
        began, answered, failed = monotonic(), len(registrars.answered_at), registrars.unavailable
        yield
        self.carry_on()
        gap = max(b - a for a, b in pairwise([began, *registrars.answered_at[answered:]]))
        failed = registrars.unavailable - failed
        print(f"{fault}: no call answered for {gap:.1f} s, {failed} calls unavailable")


def exported_holders(site, store):
    environment = os.environ | {"LGR_STORE_URL": store.url}
    done = run_lgr("registry", "export", "--config", site.config, env=environment)
    assert done.returncode == 0, done.stderr
    return {row["u_label"]: row["registrar"] for row in csv.DictReader(done.stdout.splitlines())}


def assert_replies_fit(traffic, stored):
    outcomes = defaultdict(set)
    for number, replies in traffic.replies.items():
        request = traffic.requests[number]
        for reply in replies:
            assert reply["id"] == number
            code = None if reply["ok"] else reply["error"]["code"]
            if code == "unavailable":  # The store had no primary.
                continue
            outcomes[number].add(code)
            if request["op"] == "check":
                assert [each["available"] for each in reply["results"]] == [False, True, False]
            elif code is None:
                assert stored.get(request["label"]) == request["registrar"]
            else:
                # A register that was applied twice would find that its own name exists.
                assert code in ("blocked_variant", "not_same_entity"), reply
                assert request["label"] not in stored
    assert all(len(codes) == 1 for codes in outcomes.values())
    assert len(outcomes) > 0.8 * len(traffic.replies)
