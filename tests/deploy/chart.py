"""The chart, rendered by Helm itself."""

import json
import re
import subprocess
from functools import cache

import yaml

from tests.deploy.programs import program
from tests.support import ROOT

CHART = ROOT / "helm"
# Rendering writes nothing, and needs no cluster.
_NO_HOME = ROOT / "build" / "no-home"
NAMESPACE = "registry"
COMPONENT = "app.kubernetes.io/component"

ZONES = {"config": {"zones": {"example": {"tables": ["de", "und-Latn"]}}}}
POSTGRES = {"store": {"type": "postgresql", "existingSecret": "database"}}
BROKER_TLS = {
    "broker": {
        "tls": {"existingSecret": "broker-tls", "certKey": "tls.crt", "privateKeyKey": "tls.key"}
    }
}
PROXY = {
    "config": {"proxy": {"server": "epp.registry.svc:3121"}} | ZONES["config"],
    "eppProxy": {
        "enabled": True,
        "certificate": {"existingSecret": "proxy-tls"},
        "clientCa": {"existingSecret": "registrars"},
    },
}
HTTP = {"http": {"enabled": True, "token": {"existingSecret": "http-token"}}}
SWITCHES = {
    name: {"enabled": True}
    for name in ("networkPolicy", "serviceMonitor", "prometheusRule", "dashboard")
}


def merged(*layers):
    """As Helm merges several files of values."""
    result = {}
    for layer in layers:
        for key, value in layer.items():
            both = isinstance(value, dict) and isinstance(result.get(key), dict)
            result[key] = merged(result[key], value) if both else value
    return result


class HelmError(Exception):
    pass


def run_helm(helm, *arguments, values, home=_NO_HOME):
    """`values` is JSON. The user's own cluster, plugins and HELM_ variables stay out of it."""
    done = subprocess.run(
        [helm, *arguments, *(["--values", "-"] if values else [])],
        input=values,
        env={"KUBECONFIG": str(home / "kubeconfig"), "HOME": str(home)},
        capture_output=True,
        encoding="utf-8",
        timeout=200,
    )
    if done.returncode:
        raise HelmError(done.stdout + done.stderr)
    return done.stdout


@cache
def _rendered(name, values):
    return run_helm(program("helm"), "template", name, CHART, "-n", NAMESPACE, values=values)


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
    def construct_mapping(self, node, deep=False):
        mapping = super().construct_mapping(node, deep)
        assert len(mapping) == len(node.value), f"a key is repeated {node.start_mark}"
        return mapping


class Release:
    """`resources` has the resource of each template that yields one, by the template's path."""

    def __init__(self, *layers, name="lgr"):
        text = _rendered(name, json.dumps(merged(*layers)))
        _, *parts = re.split(r"(?m)^---\n# Source: .*?/templates/(.*)\.yaml\n", text)
        self.resources = {
            path: yaml.load(document, _Loader)
            for path, document in zip(parts[::2], parts[1::2], strict=True)
        }

    def __getitem__(self, template):
        return self.resources[template]

    def all(self, kind):
        return [each for each in self.resources.values() if each["kind"] == kind]

    def named(self, kind, name):
        return next((each for each in self.all(kind) if each["metadata"]["name"] == name), None)

    @property
    def pods(self):
        """The metadata and spec of each kind of pod, by component."""
        owners = self.all("Deployment") + self.all("Job")
        pods = [owner["spec"]["template"] for owner in owners] + self.all("Pod")
        return {pod["metadata"]["labels"][COMPONENT]: pod for pod in pods}

    def selected(self, labels):
        """The components whose pods have these labels."""
        return {name for name, pod in self.pods.items() if has_labels(pod, labels)}


def has_labels(resource, labels):
    return labels.items() <= resource["metadata"]["labels"].items()
