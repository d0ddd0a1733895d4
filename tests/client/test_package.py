"""`lgr_client` stands without `worker`, which keeps offering it under the released names."""

import subprocess
import sys
from importlib import import_module

import pytest

import lgr_client
import worker.amqp
from lgr_client import SettingsError
from lgr_client.settings.broker import load_broker_settings
from tests.released.surface import OTHER_NAMES
from worker.settings import load_settings

BACK_END = """
import asyncio, sys
import worker
from lgr_client import AsyncClient, Client, RequestError
from lgr_client.messages.labels import LabelsReply

async def ask():
    async with AsyncClient.from_config(sys.argv[1]) as client:
        return await client.check("bär", table="latin", timeout=60)

with Client.from_config(sys.argv[1]) as client:
    reply = client.check("bär", table="latin", timeout=60)
    try:
        client.check("bär", table="absent", timeout=60)
    except RequestError as error:
        print(error.code)
print(worker.OWNER, isinstance(reply, LabelsReply), asyncio.run(ask()).results[0].a_label)
"""
URL = 'url = "amqps://broker.example"\n'


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "lgr.toml").write_text(text)
        return tmp_path / "lgr.toml"

    return write


def test_a_back_end_with_a_worker_module_of_its_own(running, tmp_path):
    (tmp_path / "worker.py").write_text("OWNER = 'theirs'\n")
    (tmp_path / "app.py").write_text(BACK_END, "utf-8")
    output = subprocess.check_output(
        [sys.executable, tmp_path / "app.py", running.config], text=True
    )
    assert output.split() == ["unknown_table", "theirs", "True", "xn--br-via"]


def test_the_released_names_are_the_same_objects():
    for name in worker.amqp.__all__:
        assert getattr(worker.amqp, name) is getattr(lgr_client, name)
    for name in ("Secret", "SettingsError"):
        assert getattr(worker.settings, name) is getattr(lgr_client, name)
    for module, names in OTHER_NAMES.items():
        if module.startswith("worker."):
            old, new = import_module(module), import_module(module.replace("worker", "lgr_client"))
            for name in names.split():
                assert getattr(old, name) is (getattr(new, name, None) or getattr(lgr_client, name))


def test_the_messages_load_no_pika():
    program = "import sys, lgr_client.messages.packages, worker.service; print(*sys.modules)"
    assert "pika" not in subprocess.check_output([sys.executable, "-c", program], text=True).split()


def test_a_client_reads_the_broker_as_a_worker_does(config, tmp_path, monkeypatch):
    (tmp_path / "password").write_text("hunter2\n")
    monkeypatch.setenv("LGR_BROKER_QUEUE", "checks")
    keys = URL + 'password_file = "password"\ntls_ca_file = "ca.pem"\nqueue = "other"\n'
    path = config(f'[tables]\ndir = "tables"\n[broker]\n{keys}')
    broker = load_broker_settings(path)
    assert broker == load_settings(path).broker
    assert (broker.queue, broker.password.reveal()) == ("checks", "hunter2")
    assert broker.tls_ca_file == tmp_path / "ca.pem"


@pytest.mark.parametrize("others", ["", "[worker]\nthreads = 2\n[store]\nlater_key = 1\n"])
def test_a_client_needs_no_other_section(config, others):
    path = config(f"{others}[broker]\n{URL}")
    assert load_broker_settings(path).url.reveal() == "amqps://broker.example"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[brokr]\nqueue = 'checks'\n", "unknown section `brokr`; did you mean `broker`"),
        ("[Broker]\nqueue = 'checks'\n", "unknown section `Broker`"),
        ("queue = 'checks'\n", "unknown key, outside any section, `queue`"),
        ("broker = 'amqp://host'\n", "`broker` must be a section"),
        ("[broker]\nqeue = 'checks'\n", "unknown key `qeue`.*did you mean `queue`"),
        ("[broker\n", "not TOML"),
    ],
)
def test_a_slip_does_not_lead_to_the_default_queue(config, monkeypatch, text, message):
    monkeypatch.setenv("LGR_BROKER_URL", "amqp://broker.example")
    with pytest.raises(SettingsError, match=f"lgr.toml: {message}"):
        lgr_client.Client.from_config(config(text))


def test_without_a_file_the_environment_is_enough(monkeypatch):
    monkeypatch.delenv("LGR_BROKER_URL", raising=False)
    with pytest.raises(SettingsError, match="no broker is configured"):
        lgr_client.Client.from_config()
    monkeypatch.setenv("LGR_BROKER_URL", "amqp://broker.example")
    assert load_broker_settings(None).url.reveal() == "amqp://broker.example"
