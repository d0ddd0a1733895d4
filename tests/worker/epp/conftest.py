import ssl
from contextlib import ExitStack, closing

import pytest

from tests.support.epp_frames import login
from tests.support.epp_plugin import Stack, Wire, configure
from tests.support.epp_proxy import BareClient, Certificates, proxy_config, proxy_thread
from tests.support.epp_registry import RegistryServer
from worker.service import Service

SETTINGS = '[epp]\nretry_seconds = [0.01, 0.1, 0.5, 2, 10]\nlanguages = { GER = "de" }\n'


@pytest.fixture
def stack(tmp_path, monkeypatch):
    """A plugin in process, with an empty store."""
    wire = Wire(Service.handle)
    monkeypatch.setattr(Service, "handle", lambda service, body: wire(service, body))
    stack = Stack(configure(tmp_path, SETTINGS), wire)
    with stack.plugin:
        yield stack


@pytest.fixture(scope="module")
def idle_stack(tmp_path_factory):
    """For tests that leave the store empty."""
    stack = Stack(configure(tmp_path_factory.mktemp("epp"), SETTINGS))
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
def start_proxy(tmp_path, certificates, server, resources):
    def start(**settings):
        config = proxy_config(tmp_path, certificates, server.port, **settings)
        return resources.enter_context(proxy_thread(config))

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
