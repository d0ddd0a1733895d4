import pytest

from tests.deploy.programs import helm_of
from tests.kubernetes.api_server import running
from tests.kubernetes.namespace import Namespace
from tests.support.releases import unpack_release
from tests.support.serving import eventually

RELEASED = ["21bc4b9", "8834eec"]
DEFINITIONS = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions"
OPERATORS = {
    "keda.sh/v1alpha1": ["ScaledObject", "TriggerAuthentication"],
    "monitoring.coreos.com/v1": ["ServiceMonitor", "PrometheusRule"],
}


def define(api, group, version, kind):
    """Enough for the server to store the kind, with any fields."""
    plural = f"{kind.lower()}s"
    schema = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
    spec = {
        "group": group,
        "scope": "Namespaced",
        "names": {"kind": kind, "plural": plural},
        "versions": [{"name": version, "served": True, "storage": True, "schema": schema}],
    }
    name = f"{plural}.{group}"
    api.create(DEFINITIONS, {"metadata": {"name": name}, "spec": spec})

    def established():
        conditions = api.get(f"{DEFINITIONS}/{name}")["status"]["conditions"] or []
        return ("Established", "True") in [(each["type"], each["status"]) for each in conditions]

    eventually(established)


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    with running(tmp_path_factory.mktemp("kubernetes")) as server:
        for api_version, kinds in OPERATORS.items():
            for kind in kinds:
                define(server, *api_version.split("/"), kind)
        priority = {"metadata": {"name": "high"}, "value": 1000}
        server.create("/apis/scheduling.k8s.io/v1/priorityclasses", priority)
        yield server


@pytest.fixture(params=[3, 4], ids="helm{}".format)
def major(request):
    """Helm 3 patches from the client, and Helm 4 applies on the server."""
    return request.param


@pytest.fixture
def namespace(api, major, tmp_path):
    return Namespace(api, helm_of(major), tmp_path)


@pytest.fixture(scope="session", params=RELEASED)
def released(request, tmp_path_factory):
    """The folder of a released chart."""
    return unpack_release(request.param, tmp_path_factory.mktemp("released"), "helm") / "helm"
