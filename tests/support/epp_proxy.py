"""The proxy in front of the test registry, with certificates, and a bare client for it."""

import json
import socket
import ssl
import threading
from contextlib import closing, contextmanager, suppress

import trustme
from prometheus_client import CollectorRegistry

from tests.support.epp_frames import Answer, framed, read_framed
from tests.support.epp_plugin import configure
from tests.support.workers import WorkerProcess
from worker.epp.dispatcher import Dispatcher
from worker.epp.proxy.listener import Proxy
from worker.settings import load_settings


class Certificates:
    """ca.pem signs proxy.pem, registry.pem, one.pem and two.pem, but not stranger.pem."""

    def __init__(self, folder):
        self.folder = folder
        self.authority = trustme.CA()
        self.authority.cert_pem.write_to_path(self.path("ca"))
        for name in ("proxy", "registry", "one", "two"):
            self.issue(self.path(name))
        self.issue(self.path("stranger"), trustme.CA())

    def path(self, name):
        return self.folder / f"{name}.pem"

    def issue(self, path, authority=None):
        leaf = (authority or self.authority).issue_cert("localhost", "127.0.0.1")
        leaf.private_key_and_cert_chain_pem.write_to_path(path)

    def context(self, name, protocol=ssl.PROTOCOL_TLS_CLIENT):
        context = ssl.SSLContext(protocol)
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_verify_locations(self.path("ca"))
        if name:
            context.load_cert_chain(self.path(name))
        return context


def proxy_config(
    folder, certificates, server_port, more="", url="sqlite:///registry.db", **settings
):
    """TLS with certificates on both sides. A setting given as None is left out."""
    settings = {
        "listen": "127.0.0.1:0",
        "certificate": certificates.path("proxy"),
        "client_ca": certificates.path("ca"),
        "server": f"127.0.0.1:{server_port}",
        "server_ca": certificates.path("ca"),
        "server_client_certificate": certificates.path("proxy"),
    } | settings
    lines = [
        f"{key.replace('__', '.')} = {json.dumps(value, default=str)}\n"
        for key, value in settings.items()
        if value is not None
    ]
    return configure(folder, f"{more}\n[proxy]\n{''.join(lines)}", url)


@contextmanager
def proxy_thread(config):
    """Yields the proxy, with `.count(name, **labels)` to read a metric."""
    settings, metrics = load_settings(config), CollectorRegistry()
    with closing(Dispatcher(settings, metrics)) as dispatcher:
        proxy = Proxy(settings.proxy, dispatcher, metrics)
        proxy.count = lambda name, **labels: metrics.get_sample_value(name, labels) or 0
        thread = threading.Thread(target=proxy.serve)
        thread.start()
        try:
            yield proxy
        finally:
            proxy.stop()
            thread.join()


class ProxyProcess(WorkerProcess):
    SUBCOMMAND = "epp-proxy"

    @property
    def port(self):
        return self.until(lambda: self.logged('"listening"'))[0]["port"]


class BareClient:
    def __init__(self, port, tls=None):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=60)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")

    def receive(self):
        """None once the proxy has hung up."""
        with suppress(ConnectionError, ssl.SSLError):
            data = read_framed(self.socket)
            return data and Answer(data)
        return None

    def send(self, command):
        self.socket.sendall(framed(command))
        return self.receive()

    def close(self):
        self.socket.close()
