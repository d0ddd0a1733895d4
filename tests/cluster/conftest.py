"""Three RabbitMQ nodes, and a PostgreSQL primary with a synchronous standby."""

from contextlib import ExitStack

import pytest

from tests.support import postgres as postgresql
from tests.support.postgres import PostgresServer
from tests.support.rabbitmq import RabbitNode
from tests.support.serving import eventually


class Cluster:
    def __init__(self, nodes):
        self.nodes = nodes

    def urls(self, first):
        """Every node's, beginning with this one's."""
        start = self.nodes.index(first)
        return [node.url for node in self.nodes[start:] + self.nodes[:start]]

    def column(self, name, queue):
        listing = self.nodes[0].ctl("list_queues", "--no-table-headers", "name", name)
        return dict(line.split("\t") for line in listing.splitlines()).get(queue, "")

    def leader_of(self, queue):
        leader = self.column("leader", queue)
        return next(node for node in self.nodes if node.name in leader)

    def wait_until_whole(self, queue):
        eventually(lambda: self.column("online", queue).count("@") == len(self.nodes), 180)


@pytest.fixture
def cluster(rabbitmq_installed):
    with ExitStack() as stack:
        nodes = []
        for _ in range(3):
            nodes.append(stack.enter_context(RabbitNode(peers=nodes)))
        yield Cluster(nodes)


class ReplicatedStore:
    def __init__(self, primary, standby):
        self._primary, self._standby = primary, standby
        self.url = (
            f"postgresql://lgr:{primary.password}@127.0.0.1:{primary.port},127.0.0.1:{standby.port}"
            "/postgres?target_session_attrs=read-write"
        )

    def fail_over(self):
        self._primary.stop()
        assert self._standby.sql("SELECT pg_promote()") == [(True,)]


@pytest.fixture
def store():
    if postgresql.find_programs() is None:
        pytest.skip(postgresql.MISSING)
    with (
        PostgresServer(durable=True) as primary,
        PostgresServer(durable=True, primary=primary) as standby,
    ):
        primary.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        primary.sql("SELECT pg_reload_conf()")
        eventually(lambda: primary.sql("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
        yield ReplicatedStore(primary, standby)
