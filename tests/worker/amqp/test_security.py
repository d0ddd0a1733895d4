"""TLS, and keeping secrets out of logs and errors."""

import re

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from lgr_client.settings.broker import BrokerSettings
from tests.support.authorities import without_key_usage
from tests.support.site_fixtures import failure_of
from worker.amqp import BrokerError, Client
from worker.settings import Secret, SettingsError, load_settings


@pytest.fixture
def tls_client(rabbitmq, running):
    def connect(url=rabbitmq.tls_url, **changes):
        files = {
            "tls_ca_file": rabbitmq.tls / "ca.pem",
            "tls_cert_file": rabbitmq.tls / "client.pem",
        }
        return Client(BrokerSettings(url=Secret(url), queue=running.queue, **files | changes))

    return connect


def test_a_worker_logs_in_with_its_certificate_alone(site, rabbitmq):
    site.start(
        broker_url=f"amqps://localhost:{rabbitmq.tls_port}",
        broker_tls_ca_file=rabbitmq.tls / "ca.pem",
        broker_tls_cert_file=rabbitmq.tls / "client.pem",
    )
    assert site.caller().ask("over tls")["ok"]


def test_the_documented_permissions_are_enough(site, rabbitmq):
    ours = re.escape(site.queue)
    urls = site.add_users(
        rabbitmq,
        worker=(f"^{ours}", rf"^({ours}|amq\.default$)", f"^{ours}"),
        client=("^$", rf"^({ours}|amq\.default$)", r"^amq\.rabbitmq\.reply-to$"),
    )
    worker = site.start(broker_url=urls["worker"])
    with Client(urls["client"], queue=site.queue, timeout=60) as client:
        assert client.tables().ok
        assert client.variants("bar", table="latin").ok
    assert worker.metric("lgr_request_wait_seconds_count", lane="bulk") == 1


def test_an_encrypted_key_needs_its_password(tls_client, rabbitmq, tmp_path):
    key = serialization.load_pem_private_key((rabbitmq.tls / "client.pem").read_bytes(), None)
    encrypted = key.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"sesame"),
    )
    (key_file := tmp_path / "key.pem").write_bytes(encrypted)
    with pytest.raises(SettingsError, match="tls_key_password"):
        tls_client(tls_key_file=key_file)
    with tls_client(tls_key_file=key_file, tls_key_password=Secret("sesame")) as client:
        assert client.tables(timeout=60).ok


def test_the_brokers_certificate_and_name_are_verified(tls_client, rabbitmq, tmp_path):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    for doubtful in (
        tls_client(tls_ca_file=tmp_path / "other.pem"),
        tls_client(tls_ca_file=None, tls_cert_file=None),
        tls_client(rabbitmq.tls_url.replace("localhost", "127.0.0.1")),
    ):
        with doubtful, pytest.raises(BrokerError, match=r"^cannot connect.*CERTIFICATE_VERIFY"):
            doubtful.tables(timeout=60)


def test_an_authority_that_only_strict_verification_refuses(tls_client, rabbitmq, tmp_path):
    plain = tmp_path / "plain.pem"
    plain.write_bytes(without_key_usage(rabbitmq.authority))
    with tls_client(tls_ca_file=plain, tls_strict=True) as client:
        assert re.search(r"key usage.*3\.13.*\] tls_strict = false", failure_of(client, 60))
    # Else OpenSSL would complete our own chain with an authority that this broker does not know.
    chain = tmp_path / "chain.pem"
    chain.write_text("".join((rabbitmq.tls / f"{n}.pem").read_text() for n in ("client", "ca")))
    with tls_client(tls_ca_file=plain, tls_cert_file=chain, tls_strict=False) as client:
        assert client.tables(timeout=60).ok
    trustme.CA().cert_pem.write_to_path(plain)
    with tls_client(tls_ca_file=plain, tls_strict=False) as client:
        assert re.fullmatch(r".*CERTIFICATE_VERIFY(?!.*strict).*", failure_of(client, 60))


def test_a_broker_that_demands_a_certificate_gives_no_answer_without_one(tls_client):
    with tls_client(tls_cert_file=None) as client, pytest.raises(BrokerError):
        client.tables(timeout=1)


def test_a_worker_logs_no_password_even_at_debug_level(site, rabbitmq):
    (site.folder / "password").write_text(rabbitmq.password + "\n")
    worker = site.start(
        broker_url=f"amqp://nobody:hunter2@127.0.0.1:{rabbitmq.port}",
        broker_fallback_urls=rabbitmq.url.replace(rabbitmq.password, "hunter2"),
        broker_password_file=site.folder / "password",
        log_level="debug",
    )
    site.caller().ask("traced")
    assert worker.terminate() == 0
    assert worker.logged("request answered")[0]["request_id"] == "traced"
    assert worker.logged("hunter2") == worker.logged(rabbitmq.password) == []


@pytest.mark.parametrize(
    "url",
    [
        "amqp://user:hunter2/x@127.0.0.1:1",
        "amqp://user:12/hunter2@127.0.0.1:1",
        "amqp://user:12#hunter2@127.0.0.1:1",
        "amqp://user:[hunter2@127.0.0.1:1",
        "amqp://user:hunter2",
        "http://user:hunter2@127.0.0.1:1",
        "amqp://a:hunter2@127.0.0.1:1/,amqp://a:hunter2@127.0.0.1:2/",
        "amqp://127.0.0.1:1?password=hunter2",
        "amqps://127.0.0.1:1?ssl_options={'password':hunter2}",
        "amqp://user:hunter2@",
    ],
)
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(SettingsError) as raised:
        Client(url)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("TLS_CA_FILE", "ca.pem", "must begin with amqps://"),
        ("TLS_KEY_FILE", "key.pem", "needs `tls_cert_file`"),
        ("FALLBACK_URLS", "amqp://a, b", "entry 2 of `fallback_urls`"),
        ("QUEUE", "amq.mine", "`queue` must be"),
        ("RESULTS_EXCHANGE", "", "`results_exchange` must be"),
    ],
)
def test_settings_that_cannot_work_are_refused(key, value, complaint):
    environment = {"LGR_BROKER_URL": "amqp://127.0.0.1:1", f"LGR_BROKER_{key}": value}
    with pytest.raises(SettingsError, match=complaint):
        load_settings(None, environment)
