"""A private RabbitMQ node on loopback, with its own ports, cookie and folders."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tests.support import free_port

START_SECONDS = 180
MISSING = "RabbitMQ is not installed: apt-get install rabbitmq-server"
USER = "lgr"

# The process group ends when our end of the pipe closes, so even a killed test run leaves nothing.
_WATCHDOG = '"$@" </dev/null & echo $! > "$PID_FILE"; read _; kill -9 0'
_ERLANG_FLAGS = (
    "+S 2:2 +SDcpu 1:1 +SDio 2 +sbwt none +sbwtdcpu none +sbwtdio none +P 65536"
    " -start_epmd false -kernel inet_dist_use_interface {127,0,0,1}"
)


def find_scripts() -> Path | None:
    """The server's own scripts. Debian's wrappers in /usr/sbin would use the system's folders.

    TEST_RABBITMQ may name a conda environment that has another release.
    """
    if prefix := os.environ.get("TEST_RABBITMQ"):
        return Path(prefix).absolute() / "lib" / "rabbitmq" / "sbin"
    debian = Path("/usr/lib/rabbitmq/bin")
    if (debian / "rabbitmq-server").exists():
        return debian
    found = shutil.which("rabbitmq-server")
    return Path(found).resolve().parent if found else None


class RabbitNode:
    """Use it as a context manager. With `tls`, a second listener demands client certificates.

    `tls` is a folder that holds ca.pem and server.pem (key and certificate). With `peers`, which
    must be running, it joins their cluster.
    """

    def __init__(self, tls: Path | None = None, peers: Sequence["RabbitNode"] = ()) -> None:
        scripts = find_scripts()
        if scripts is None:
            raise RuntimeError(MISSING)
        self._scripts = scripts
        self._folder = Path(tempfile.mkdtemp(prefix="lgr-rabbitmq-"))
        self._groups: dict[str, subprocess.Popen[bytes]] = {}
        self.tls = tls
        self._peers = list(peers)
        self.password: str = peers[0].password if peers else secrets.token_hex(8)
        self.port, self.tls_port, epmd_port, cluster_port = _distinct_ports(4)
        self._epmd_port: int = peers[0]._epmd_port if peers else epmd_port
        self.name = f"lgr{cluster_port}@localhost"
        self.url = self.url_at(self.port)
        self.tls_url = f"amqps://{USER}:{self.password}@localhost:{self.tls_port}/%2F"
        self._environment = self._describe(cluster_port)
        (self._folder / ".erlang.cookie").touch(0o600)
        (self._folder / ".erlang.cookie").write_text(self.password)
        (self._folder / "rabbitmq.conf").write_text(self._configuration())
        (self._folder / "enabled_plugins").write_text(
            "[rabbitmq_auth_mechanism_ssl]." if tls else "[]."
        )

    def __enter__(self) -> "RabbitNode":
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def url_at(self, port: int) -> str:
        """This node's URL with another port, such as a proxy's."""
        return f"amqp://{USER}:{self.password}@127.0.0.1:{port}/%2F"

    @property
    def pid(self) -> int:
        return int((self._folder / "server.pid").read_text())

    def start(self) -> None:
        """Start the node, or start it again after `kill`, and wait until it serves."""
        if "epmd" not in self._groups and not self._peers:
            self._spawn("epmd", "epmd")
        self._spawn("server", str(self._scripts / "rabbitmq-server"))
        deadline = time.monotonic() + START_SECONDS
        while not (_listens(self.port) and (self.tls is None or _listens(self.tls_port))):
            output = (self._folder / "server.log").read_text(errors="replace")
            if "BOOT FAILED" in output or time.monotonic() > deadline:
                raise RuntimeError(f"RabbitMQ did not start:\n{output[-4000:]}")
            time.sleep(0.1)

    def kill(self) -> None:
        """SIGKILL the node. Its folders stay."""
        self._end("server")
        while _listens(self.port):
            time.sleep(0.02)

    def stop(self) -> None:
        """Shut the node down in order, as for an upgrade."""
        os.kill(self.pid, signal.SIGTERM)
        deadline = time.monotonic() + START_SECONDS
        while _listens(int(self._environment["RABBITMQ_DIST_PORT"])):
            if time.monotonic() > deadline:
                raise RuntimeError("RabbitMQ did not stop")
            time.sleep(0.1)
        self.kill()

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Connections stay open, and nothing answers."""
        pid = self.pid
        os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(pid, signal.SIGCONT)

    def close(self) -> None:
        for name in list(self._groups):
            self._end(name)
        shutil.rmtree(self._folder, ignore_errors=True)

    def ctl(self, *arguments: str) -> str:
        """Run rabbitmqctl on this node. It takes a second or two."""
        port = str(free_port())
        ports = {"RABBITMQ_CTL_DIST_PORT_MIN": port, "RABBITMQ_CTL_DIST_PORT_MAX": port}
        return subprocess.run(
            [self._scripts / "rabbitmqctl", "--quiet", *arguments],
            env=self._environment | ports,
            cwd=self._folder,
            check=True,
            capture_output=True,
            text=True,
            timeout=START_SECONDS,
        ).stdout

    def _spawn(self, name: str, program: str) -> None:
        with (self._folder / f"{name}.log").open("wb") as log:
            self._groups[name] = subprocess.Popen(
                ["sh", "-c", _WATCHDOG, "sh", program],
                env=self._environment | {"PID_FILE": str(self._folder / f"{name}.pid")},
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def _end(self, name: str) -> None:
        with self._groups.pop(name) as group:
            os.killpg(group.pid, signal.SIGKILL)

    def _describe(self, cluster_port: int) -> dict[str, str]:
        folder, path = self._folder, os.environ["PATH"]
        if prefix := os.environ.get("TEST_RABBITMQ"):
            path = f"{Path(prefix).absolute() / 'bin'}{os.pathsep}{path}"  # For its own Erlang.
        return {
            "PATH": path,
            "HOME": str(folder),  # Erlang reads its cookie here.
            "LANG": "C.UTF-8",
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "ERL_EPMD_PORT": str(self._epmd_port),
            "RUNNING_UNDER_SYSTEMD": "true",  # The script then becomes the server: one pid.
            "RABBITMQ_NODENAME": self.name,
            "RABBITMQ_DIST_PORT": str(cluster_port),
            "RABBITMQ_CONF_ENV_FILE": str(folder / "absent.conf"),
            "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
            "RABBITMQ_CONFIG_FILES": str(folder / "conf.d"),
            "RABBITMQ_ADVANCED_CONFIG_FILE": str(folder / "advanced.config"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "enabled_plugins"),
            "RABBITMQ_MNESIA_BASE": str(folder / "data"),
            "RABBITMQ_LOG_BASE": str(folder / "log"),
            "RABBITMQ_SERVER_ERL_ARGS": _ERLANG_FLAGS,
            "RABBITMQ_CTL_ERL_ARGS": _ERLANG_FLAGS,
        }

    def _configuration(self) -> str:
        lines = [
            f"listeners.tcp.default = 127.0.0.1:{self.port}",
            f"default_user = {USER}",
            f"default_pass = {self.password}",
            "disk_free_limit.absolute = 1MB",
            # The same in every release, and more than pika takes unless it is told to.
            f"max_message_size = {128 << 20}",
        ]
        if self._peers:
            lines.append("cluster_formation.peer_discovery_backend = classic_config")
            for number, node in enumerate([*self._peers, self], 1):
                lines.append(f"cluster_formation.classic_config.nodes.{number} = {node.name}")
        if self.tls:
            lines += [
                f"listeners.ssl.default = 127.0.0.1:{self.tls_port}",
                f"ssl_options.cacertfile = {self.tls / 'ca.pem'}",
                f"ssl_options.certfile = {self.tls / 'server.pem'}",
                f"ssl_options.keyfile = {self.tls / 'server.pem'}",
                "ssl_options.verify = verify_peer",
                "ssl_options.fail_if_no_peer_cert = true",
                "ssl_cert_login_from = common_name",
                "auth_mechanisms.1 = PLAIN",
                "auth_mechanisms.2 = EXTERNAL",
            ]
        return "\n".join(lines) + "\n"


def _distinct_ports(count: int) -> list[int]:
    ports: set[int] = set()
    while len(ports) < count:
        ports.add(free_port())
    return list(ports)


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
