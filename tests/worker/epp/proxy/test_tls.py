import hashlib
import ssl
from contextlib import closing

import pytest

from tests.support.authorities import without_key_usage
from tests.support.epp_frames import login
from tests.support.epp_plugin import in_process
from tests.support.epp_proxy import BareClient, proxy_config, proxy_thread
from tests.support.epp_server import RegistryServer
from worker.settings import SettingsError


@pytest.mark.parametrize("certificate", [None, "stranger"])
@in_process
def test_a_client_needs_a_certificate_of_the_authority(start_proxy, connect, certificate):
    assert connect(start_proxy(), certificate=certificate).greeting is None


@in_process
def test_client_certificates_can_be_switched_off(start_proxy, connect):
    proxy = start_proxy(client_certificates=False, client_ca=None)
    assert connect(proxy, certificate=None).send(login("one")).code == 1000


def test_tls_can_be_switched_off(tmp_path, certificates):
    off = dict.fromkeys(["certificate", "client_ca", "server_ca", "server_client_certificate"])
    with RegistryServer() as server:
        config = proxy_config(
            tmp_path, certificates, server.port, **off, tls=False, server_tls=False
        )
        with proxy_thread(config) as proxy, closing(BareClient(proxy.port)) as client:
            assert client.receive().text("//e:svID") == "Test registry"


@pytest.mark.parametrize(
    "settings",
    [{"server_ca": None}, {"server_name": "other.example"}, {"server_client_certificate": None}],
)
@in_process
def test_the_server_and_the_proxy_verify_each_other(start_proxy, connect, settings):
    assert connect(start_proxy(**settings)).greeting.code == 2500


@in_process
def test_an_authority_that_only_strict_verification_refuses(
    start_proxy, connect, certificates, tmp_path, caplog
):
    (plain := tmp_path / "plain.pem").write_bytes(without_key_usage(certificates.authority))
    assert connect(start_proxy(server_ca=plain, server_tls_strict=True)).greeting.code == 2500
    (error,) = (record.error for record in caplog.records if record.message == "session ended")
    assert "`[proxy] server_tls_strict = false`" in str(error)
    assert connect(start_proxy(server_ca=plain, server_tls_strict=False), "one")


@in_process
def test_a_fingerprint_ties_a_certificate_to_a_client_id(
    start_proxy, connect, certificates, server
):
    pem = certificates.path("one").read_text()
    der = ssl.PEM_cert_to_DER_cert(pem[pem.index(ssl.PEM_HEADER) :])
    proxy = start_proxy(client_fingerprints__one=[hashlib.sha256(der).digest().hex(":").upper()])
    assert connect(proxy, certificate="two").send(login("one")).code == 2200
    assert connect(proxy, certificate="one").send(login("two")).code == 2200
    assert server.logins == []
    assert connect(proxy, certificate="one").send(login("one")).code == 1000


@in_process
def test_a_renewed_certificate_serves_and_a_broken_one_does_not(
    start_proxy, connect, certificates, tmp_path
):
    file = tmp_path / "renewed.pem"
    certificates.issue(file)
    proxy = start_proxy(certificate=file)
    serials = []
    for change in (lambda: None, lambda: certificates.issue(file), lambda: file.write_text("?")):
        change()
        serials.append(connect(proxy).socket.getpeercert()["serialNumber"])
    assert serials[0] != serials[1] == serials[2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"certificate": None}, "give `certificate`, or switch TLS off"),
        ({"client_ca": None}, "give `client_ca`"),
        ({"tls": False}, "`client_ca` and `client_fingerprints` need `tls`"),
        ({"server_tls": False}, "need `server_tls`"),
        ({"client_fingerprints__one": ["AB:CD"]}, "fingerprint of `one`"),
        ({"certificate": "absent.pem"}, "certificate: cannot read .*absent.pem"),
        ({"key": "worker.toml"}, "certificate: cannot use .*worker.toml"),
        ({"client_ca": "worker.toml"}, "client_ca: cannot use"),
        ({"server_ca": "absent.pem"}, "server_ca: cannot read"),
        ({"idle_seconds": 0}, "idle_seconds"),
    ],
)
@in_process
def test_settings_that_cannot_work_are_named(start_proxy, settings, message):
    with pytest.raises(SettingsError, match=message):
        start_proxy(**settings)


@in_process
def test_a_port_in_use_is_named(start_proxy, server):
    with pytest.raises(SettingsError, match=f"listen: cannot use 127.0.0.1:{server.port}"):
        start_proxy(listen=f"127.0.0.1:{server.port}")
