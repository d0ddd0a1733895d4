"""Two independent clients, through the proxy, a real broker and a worker."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from pyepp import Domain, DomainData, EppCommunicator

from tests.support import epp_frames as epp
from tests.support.epp_plugin import Stack, a_name, configure
from tests.support.epp_proxy import ProxyProcess, proxy_config
from tests.support.workers import WorkerProcess


@pytest.fixture
def broker(rabbitmq, queue_name):
    return f'[broker]\nurl = "{rabbitmq.url}"\nqueue = "{queue_name}"\ntimeout_seconds = 60\n'


@pytest.fixture
def worker(tmp_path, broker):
    """In a folder of its own, so that the proxy can reach its store only through the queue."""
    with WorkerProcess(configure(tmp_path / "worker", broker)) as worker:
        yield worker


@pytest.fixture
def proxy(tmp_path, certificates, server, broker, worker):
    with ProxyProcess(proxy_config(tmp_path, certificates, server.port, broker)) as proxy:
        worker.wait_ready()
        yield proxy.wait_ready()


@pytest.fixture(scope="session")
def net_epp():
    if not shutil.which("perl") or subprocess.run(["perl", "-MNet::EPP::Simple", "-e1"]).returncode:
        pytest.skip("Net::EPP is not installed: apt-get install libnet-epp-perl")


@pytest.mark.filterwarnings("ignore:ssl.OP_NO_SSL")
def test_pyepp(proxy, certificates, server, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificates.path("ca")))

    def log_in(client_id):
        identity = str(certificates.path(client_id))
        client = EppCommunicator("127.0.0.1", proxy.port, identity, identity)
        epp.Answer(client.connect())
        client.login(client_id, epp.PASSWORD, ["idn-1.0", "epp:b-dn"])
        return client, Domain(client)

    def answer(result):
        return epp.Answer(result.raw_response)

    def create(domains, name):
        return domains.create(DomainData(name, period=1, registrant="alice", password="pass-1"))

    (client_one, one), (client_two, two) = log_in("one"), log_in("two")
    name, variant = a_name("straße.example"), "strasse.example"
    assert answer(create(one, name)).code == 1000
    checked = two.check([variant, "free.example"])
    assert answer(checked).code == 1000
    assert checked.result_data == {
        variant: {"avail": False, "reason": "Not available"},
        "free.example": {"avail": True, "reason": None},
    }
    refused = create(two, variant)
    assert (answer(refused).code, refused.reason) == (2306, "the name is not available")

    assert answer(two.transfer(name, "pass-1")).code == 1001
    assert client_one.execute(epp.transfer(name, "approve").decode()).code == 1000
    info = two.info(name)
    assert info.result_data.sponsoring_client_id == "two"
    assert answer(info).text("//idn:uname") == "straße.example"
    assert answer(create(one, variant)).code == 2306
    assert len(answer(create(two, variant)).bundle("creData")) == 2

    assert [answer(two.delete(each)).code for each in (name, variant)] == [1000, 1000]
    assert answer(create(one, variant)).code == 1000
    assert list(server.registry.domains) == [variant]
    assert [client.logout().code for client in (client_one, client_two)] == [1500, 1500]


def test_net_epp(net_epp, proxy, certificates):
    script = Path(__file__).with_name("net_epp_client.pl")
    name, variant = a_name("实例.example"), a_name("實例.example")
    command = ["perl", script, str(proxy.port), certificates.folder, name, variant]
    # Older releases read a configuration file from the home folder.
    environment = {"PATH": os.environ["PATH"], "HOME": str(certificates.folder)}
    result = subprocess.run(command, capture_output=True, text=True, timeout=200, env=environment)
    assert result.stdout.splitlines() == [
        "check 1",
        "create 1000",
        "check 0",
        "create 2302",
        "request 1001",
        "approve 1000",
        "sponsor two",
        "table chinese",
        f"bundled {variant}",
        "delete 1000",
        "create 1000",
    ], result.stderr


def test_a_broker_with_no_worker_fails_closed(tmp_path, broker, worker):
    worker.wait_ready().terminate()
    stack = Stack(configure(tmp_path, broker.replace("= 60", "= 0.2")))
    with stack.plugin:
        for command in (epp.check("a.example"), epp.create("a.example"), epp.delete("a.example")):
            assert stack.refused("one", command).code == 2400
