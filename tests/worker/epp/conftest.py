import json
import ssl
from contextlib import ExitStack, closing
from functools import partial

import pytest

from lgr_client import Client
from tests.support.epp_frames import login
from tests.support.epp_plugin import SITES, VARIANT, Stack, Wire, configure, with_name
from tests.support.epp_proxy import BareClient, Certificates, proxy_config, proxy_thread
from tests.support.epp_server import RegistryServer
from tests.support.stores import StoreTemplate
from tests.support.workers import worker_thread
from worker.service import Service

SETTINGS = {"retry_seconds": [0.01, 0.1, 0.5, 2, 10]}


def epp_section(**settings):
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in (SETTINGS | settings).items())
    return '[epp]\nlanguages = { GER = "de" }\n' + "".join(lines)


@pytest.fixture(scope="session")
def store_with_zones(tmp_path_factory):
    return StoreTemplate(tmp_path_factory.mktemp("template"), configure)


@pytest.fixture(params=SITES)
def configure_site(request, tmp_path, resources, store_with_zones):
    """Has `write` make a configuration, and starts a worker if that needs one."""

    def configure_site(write, more=""):
        if "SQLite" in request.param:
            return write(tmp_path, more=more, url=store_with_zones.sqlite(tmp_path / "registry.db"))
        postgres, rabbitmq, queue = map(
            request.getfixturevalue, ("postgres", "rabbitmq", "queue_name")
        )
        broker = f'\n[broker]\nurl = "{rabbitmq.url}"\nqueue = "{queue}"\ntimeout_seconds = 60\n'
        config = write(tmp_path, more=more + broker, url=store_with_zones.postgres(postgres))
        resources.enter_context(worker_thread(config))
        return config

    configure_site.transport = Service if "SQLite" in request.param else Client
    return configure_site


@pytest.fixture
def open_stack(configure_site, monkeypatch, resources):
    """A plugin with an empty store, and these further settings of [epp]."""

    def open_stack(more="", **settings):
        wire = Wire(configure_site.transport.handle)
        monkeypatch.setattr(configure_site.transport, "handle", lambda *both: wire(*both))
        stack = Stack(configure_site(configure, epp_section(**settings) + more), wire)
        resources.enter_context(stack.plugin)
        return stack

    return open_stack


@pytest.fixture
def stack(open_stack):
    return open_stack()


@pytest.fixture
def held(stack):
    return with_name(stack)


@pytest.fixture
def pair(stack):
    """Two objects in the registry, and one package."""
    return with_name(stack, VARIANT)


@pytest.fixture(scope="module")
def idle_stack(tmp_path_factory):
    """For tests that leave the store empty."""
    stack = Stack(configure(tmp_path_factory.mktemp("epp"), epp_section()))
    with stack.plugin:
        yield stack


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def server(certificates):
    """The test registry, which demands a client certificate."""
    with RegistryServer(certificates.context("registry", ssl.PROTOCOL_TLS_SERVER)) as server:
        yield server


@pytest.fixture
def resources():
    with ExitStack() as resources:
        yield resources


@pytest.fixture
def start_proxy(configure_site, certificates, server, resources):
    def start(more="", **settings):
        write = partial(
            proxy_config, certificates=certificates, server_port=server.port, **settings
        )
        return resources.enter_context(proxy_thread(configure_site(write, more)))

    return start


@pytest.fixture
def connect(certificates, resources):
    """Connects, reads the greeting into `.greeting`, and logs in if given a client id."""

    def connect(proxy, client_id=None, extensions=(), certificate="one"):
        client = BareClient(proxy.port, certificates.context(certificate))
        resources.enter_context(closing(client))
        client.greeting = client.receive()
        if client_id:
            assert client.send(login(client_id, extensions)).code == 1000
        return client

    return connect
