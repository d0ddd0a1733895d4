"""Workers on the private broker, for the tests of the consumer and of the clients."""

import json
import pickle
import sys
from contextlib import ExitStack

import pytest

from tests.support import run_lgr
from tests.support.plain_caller import PlainCaller
from tests.support.serving import LATIN, table_xml, write_config, write_tables
from tests.support.workers import WorkerProcess
from worker.amqp import BrokerError

FAULTY = [sys.executable, "-m", "tests.support.faulty"]
TABLE = table_xml(LATIN + "äö", [("a", "ä", "allocatable"), ("ä", "a", "allocatable")])


def failure_of(client, timeout=0.4):
    """Why a call gets no reply."""
    with pytest.raises(BrokerError) as raised:
        client.tables(timeout=timeout)
    assert pickle.loads(pickle.dumps(raised.value)).code == "unavailable"
    return str(raised.value)


class Site:
    """A folder with a table, a zone and a configuration, and the workers started on it."""

    def __init__(self, folder, url, queue):
        self.folder, self.url, self.queue = folder, url, queue
        self.stack = ExitStack()
        write_tables(folder, {"latin.xml": TABLE})
        self.config = write_config(
            folder,
            'reload_seconds = 0\n[zones.example]\ntables = ["latin"]\n'
            'variant_policy = "same-registrant"\n'
            f'[broker]\nurl = "{url}"\nqueue = "{queue}"\nresults_exchange = "{queue}.results"\n'
            "backlog_seconds = 0.1\nmax_backoff_seconds = 0.5\n",
        )

    def launch(self, **settings):
        """`broker_prefetch=1` stands for LGR_BROKER_PREFETCH."""
        env = {f"LGR_{key.upper()}": str(value) for key, value in settings.items()}
        return self.stack.enter_context(WorkerProcess(self.config, env, FAULTY))

    def start(self, **settings):
        return self.launch(**settings).wait_ready()

    def caller(self):
        caller = PlainCaller(self.url, self.queue)
        self.stack.callback(caller.connection.close)
        return caller

    def add_users(self, node, **permissions):
        """Each has its patterns for configure, write and read. Returns their URLs."""
        kinds = ("configure", "write", "read")
        definitions = {
            "users": [{"name": name, "password": "p", "tags": []} for name in permissions],
            "permissions": [
                {"user": name, "vhost": "/", **dict(zip(kinds, patterns, strict=True))}
                for name, patterns in permissions.items()
            ],
        }
        (self.folder / "users.json").write_text(json.dumps(definitions))
        node.ctl("import_definitions", str(self.folder / "users.json"))
        return {name: f"amqp://{name}:p@127.0.0.1:{node.port}" for name in permissions}

    def dead_letters(self, *arguments):
        done = run_lgr("dead-letters", *arguments, "--config", self.config, "--json")
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    def started(self, name):
        return (self.folder / name).exists()

    def let_slow_requests_finish(self):
        (self.folder / "go").touch()

    def heal(self):
        (self.folder / "healed").touch()


@pytest.fixture
def site(rabbitmq, queue_name, tmp_path):
    site = Site(tmp_path, rabbitmq.url, queue_name)
    with site.stack:
        yield site


@pytest.fixture(scope="session")
def running(rabbitmq, tmp_path_factory):
    """A site with `.worker`, for tests that leave both as they found them."""
    site = Site(tmp_path_factory.mktemp("running"), rabbitmq.url, "test.running")
    with site.stack:
        site.worker = site.start(limits_max_request_bytes=100_000, broker_max_message_bytes=50_000)
        yield site
