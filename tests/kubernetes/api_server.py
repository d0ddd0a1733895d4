"""A private kube-apiserver and etcd on loopback. No controller runs, so nothing makes pods."""

import json
import secrets
import ssl
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from urllib.error import HTTPError
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

import trustme

from tests.deploy.programs import program
from tests.support import free_port
from tests.support.serving import eventually

# The server stops when our end of the pipe closes, so even a killed test run leaves nothing.
_WATCHDOG = '"$@" </dev/null & read _; kill -KILL $!; wait'


class RefusedError(Exception):
    pass


class ApiServer:
    def __init__(self, url, token, authority):
        self._url, self._token, self._authority = url, token, authority
        context = ssl.create_default_context(cafile=authority)
        self._opener = build_opener(ProxyHandler({}), HTTPSHandler(context=context))

    def get(self, path):
        return self._call("GET", path)

    def create(self, path, body):
        return self._call("POST", path, body)

    def patch(self, path, body):
        return self._call("PATCH", path, body, "application/merge-patch+json")

    def delete(self, path):
        return self._call("DELETE", path)

    def write_kubeconfig(self, path, namespace):
        cluster = {"server": self._url, "certificate-authority": str(self._authority)}
        context = {"cluster": "test", "user": "test", "namespace": namespace}
        config = {
            "clusters": [{"name": "test", "cluster": cluster}],
            "users": [{"name": "test", "user": {"token": self._token}}],
            "contexts": [{"name": "test", "context": context}],
            "current-context": "test",
        }
        path.touch(0o600)
        path.write_text(json.dumps(config))

    def is_ready(self):
        with suppress(OSError, RefusedError), self._open("GET", "/readyz", None, "text/plain"):
            return True
        return False

    def _call(self, method, path, body=None, media_type="application/json"):
        with self._open(method, path, body and json.dumps(body).encode(), media_type) as response:
            return json.load(response)

    def _open(self, method, path, data, media_type):
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": media_type}
        try:
            return self._opener.open(
                Request(self._url + path, data, headers, method=method), None, 60
            )
        except HTTPError as error:
            with error:
                raise RefusedError(error.read().decode()) from None


def _start(stack, folder, name, flags):
    command = [program(name), *(f"--{flag}={value}" for flag, value in flags.items())]
    stack.enter_context(
        subprocess.Popen(
            ["sh", "-c", _WATCHDOG, "sh", *command],
            cwd=folder,
            env={},
            stdin=subprocess.PIPE,
            stderr=stack.enter_context((folder / f"{name}.log").open("wb")),
            start_new_session=True,
        )
    )


@contextmanager
def running(folder):
    """Yields an `ApiServer`. The servers' logs are in `folder`."""
    authority, token = trustme.CA(), secrets.token_hex(16)
    certificate = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    certificate.cert_chain_pems[0].write_to_path(folder / "server.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    (folder / "tokens.csv").write_text(f"{token},test,test,system:masters\n")
    clients, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
    port = free_port()
    etcd = {
        "data-dir": "etcd",
        "listen-client-urls": clients,
        "advertise-client-urls": clients,
        "listen-peer-urls": peers,
    }
    api = {
        "etcd-servers": clients,
        "bind-address": "127.0.0.1",
        "advertise-address": "127.0.0.1",
        "secure-port": port,
        # The reconciler refuses an address on loopback.
        "endpoint-reconciler-type": "none",
        "tls-cert-file": "server.pem",
        "tls-private-key-file": "key.pem",
        "token-auth-file": "tokens.csv",
        "authorization-mode": "RBAC",
        "service-account-issuer": "https://issuer.example",
        "service-account-key-file": "key.pem",
        "service-account-signing-key-file": "key.pem",
        "service-cluster-ip-range": "10.0.0.0/16",
        # So that pod security alone stands between a privileged pod and the namespace.
        "allow-privileged": "true",
    }
    with ExitStack() as stack:
        _start(stack, folder, "etcd", etcd)
        _start(stack, folder, "kube-apiserver", api)
        server = ApiServer(f"https://127.0.0.1:{port}", token, folder / "ca.pem")
        try:
            eventually(server.is_ready, 90)
        except AssertionError:
            logs = "\n".join(log.read_text()[-2000:] for log in folder.glob("*.log"))
            raise RuntimeError(f"the API server did not start:\n{logs}") from None
        yield server
