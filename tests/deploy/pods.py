"""A rendered pod's volumes in a folder, and its command as a process on loopback."""

import base64
import itertools
import os
import re
import subprocess
import sys

from tests.support import EXAMPLE_TABLES, LGR, ROOT
from tests.support.epp_proxy import ProxyProcess
from tests.support.http_server import ServerProcess
from tests.support.workers import WorkerProcess
from worker.settings import load_settings


class Pod:
    """`existing` holds the Secrets and ConfigMaps that were there first: name -> key -> text."""

    def __init__(self, release, component, folder, existing):
        spec = release.pods[component]["spec"]
        self._release, self._existing = release, existing
        self._root = folder / component
        self._generations = itertools.count()
        self._container = spec["containers"][0]
        self._init_containers = spec.get("initContainers", [])
        volumes = {volume["name"]: volume for volume in spec["volumes"]}
        self._mounts = {
            mount["mountPath"]: volumes[mount["name"]] for mount in self._container["volumeMounts"]
        }
        self._link_image_tables()
        self.sync()
        self.arguments = [self._moved(argument) for argument in self._container["args"]]
        self.config = next(self.path(a) for a in self._container["args"] if a.endswith(".toml"))

    def path(self, inside):
        return self._root / inside.lstrip("/")

    @property
    def settings(self):
        return load_settings(self.config, environ={})

    def sync(self):
        """Write each volume as the kubelet does: a new folder, then a swap of the link ..data."""
        for mount, volume in self._mounts.items():
            folder = self.path(mount)
            folder.mkdir(parents=True, exist_ok=True)
            files = self._files(volume)
            if not files:
                continue
            generation = f"..{next(self._generations)}"
            for name, content in files.items():
                (folder / generation / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / generation / name).write_bytes(content)
            (folder / "..data_tmp").symlink_to(generation)
            (folder / "..data_tmp").replace(folder / "..data")
            for top in {name.split("/")[0] for name in files} - {p.name for p in folder.iterdir()}:
                (folder / top).symlink_to(f"..data/{top}")

    def start(self):
        kinds = WorkerProcess, ServerProcess, ProxyProcess
        kind = {each.SUBCOMMAND: each for each in kinds}[self.arguments[0]]
        assert self.arguments[1:] == ["--config", str(self.config)]
        return kind(
            self.config, {"LGR_PROXY_LISTEN": "127.0.0.1:0"} if kind is ProxyProcess else {}
        )

    def initialise(self):
        """Run the init containers, which find the volumes where the main one does."""
        for container in self._init_containers:
            assert all(m in self._container["volumeMounts"] for m in container["volumeMounts"])
            done = self._run(container)
            assert done.returncode == 0, done.stderr

    def run(self, urls=None):
        """Run it to its end. `urls` has the stand-in on loopback of each URL in the arguments."""
        return self._run(self._container, urls)

    def _run(self, container, urls=None):
        command = container.get("command")
        assert command is None or command[0] == "python"
        arguments = [urls[a] if "://" in a else self._moved(a) for a in container["args"]]
        return subprocess.run(
            ([sys.executable, *command[1:]] if command else LGR) + arguments,
            cwd=ROOT,
            env={name: text for name, text in os.environ.items() if not name.startswith("LGR_")},
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )

    def _link_image_tables(self):
        (inside,) = re.findall(r"(?m)^COPY config/tables (\S+)$", (ROOT / "Dockerfile").read_text())
        self.path(inside).parent.mkdir(parents=True)
        self.path(inside).symlink_to(EXAMPLE_TABLES)

    def _moved(self, text):
        """With every absolute path put below the pod's folder."""
        return re.sub(r'(^|"|sqlite:///)(?=/)', lambda found: f"{found[1]}{self._root}", text)

    def _files(self, volume):
        if "projected" in volume:
            secrets = [source["secret"] for source in volume["projected"]["sources"]]
            return {
                item["path"]: self._existing[secret["name"]][item["key"]].encode()
                for secret in secrets
                for item in secret["items"]
            }
        if "configMap" not in volume:
            return {}
        name = volume["configMap"]["name"]
        own = self._release.named("ConfigMap", name)
        if own is None:
            return {key: text.encode() for key, text in self._existing[name].items()}
        texts = {key: self._moved(text).encode() for key, text in own.get("data", {}).items()}
        return texts | {k: base64.b64decode(v) for k, v in own.get("binaryData", {}).items()}


def tls_secret(path):
    """A Secret of the type kubernetes.io/tls, from one file with a key and then a certificate."""
    key, mark, certificate = path.read_text().partition("-----BEGIN CERTIFICATE-----")
    authority = path.with_name("ca.pem").read_text()
    return {"tls.key": key, "tls.crt": mark + certificate, "ca.crt": authority}


def address(process):
    """Where a process serves /metrics and its probes."""
    announcement = process.until(lambda: process.logged("serving /metrics"))[0]["message"]
    return f"127.0.0.1:{announcement.split()[-1]}"
