"""Each shape of the chart is installed, upgraded and rolled back on a real API server."""

import pytest

from tests.deploy.chart import POSTGRES, ZONES, HelmError
from tests.deploy.shapes import ALL_SHAPES, VALUES
from tests.kubernetes.api_server import RefusedError

PRIVILEGED = {"securityContext": {"privileged": True, "allowPrivilegeEscalation": True}}


def admit_pods(namespace):
    deployments = namespace.all("deployments")
    assert deployments
    for deployment in deployments:
        namespace.admit(deployment["spec"]["template"])


@pytest.mark.parametrize("shape", ALL_SHAPES)
def test_it_installs_and_its_pods_are_admitted(namespace, shape):
    values = ALL_SHAPES[shape]
    namespace.deploy(values)
    admit_pods(namespace)
    store = values.get("store", {}).get("type", "sqlite")
    assert len(namespace.migrations) == (store == "postgresql")
    namespace.helm("test", "lgr")
    assert [pod["metadata"]["name"] for pod in namespace.all("pods")] == ["lgr-test"]

    namespace.helm("uninstall", "lgr")
    assert namespace.all("deployments") == namespace.all("jobs") == []
    claims = namespace.all("persistentvolumeclaims")
    kept = [claim for claim in claims if "deletionTimestamp" not in claim["metadata"]]
    assert len(kept) == (store == "sqlite")


def test_privileged_pods_are_refused(namespace):
    namespace.deploy(PRIVILEGED)
    with pytest.raises(RefusedError, match=r"violates PodSecurity.*restricted.*privileged"):
        admit_pods(namespace)
    with pytest.raises(HelmError, match="violates PodSecurity"):
        namespace.helm("test", "lgr")


def test_a_failed_migration_rolls_nothing_out(namespace):
    namespace.deploy(POSTGRES)
    (before,) = namespace.all("deployments")
    with pytest.raises(HelmError, match="pre-upgrade hooks failed"):
        namespace.deploy(POSTGRES, PRIVILEGED)
    assert namespace.all("deployments") == [before]
    assert len(namespace.all("jobs")) == 1
    namespace.deploy(POSTGRES, ZONES)
    assert namespace.all("deployments")[0]["spec"] != before["spec"]


@pytest.mark.parametrize("shape", VALUES)
def test_a_released_chart_is_upgraded_and_rolled_back(namespace, released, shape):
    values = VALUES[shape]
    # The first release has no `[store] create`.
    config = {name: keys for name, keys in values.get("config", {}).items() if name != "store"}
    namespace.deploy(values | {"config": config}, chart=released)
    before, workers = namespace.resources(), namespace.workers

    namespace.deploy(values, {"image": {"repository": "newer"}})
    admit_pods(namespace)
    after = namespace.resources()
    assert after.keys() == before.keys()
    assert after["Deployment", "lgr"]["template"] != before["Deployment", "lgr"]["template"]
    assert namespace.workers == workers

    namespace.helm("rollback", "lgr")
    assert namespace.resources() == before


@pytest.mark.parametrize("shape", ["small", "everything"])
def test_reused_values_get_the_defaults_that_they_lack(namespace, released, shape):
    namespace.deploy(VALUES[shape], chart=released)
    namespace.deploy(flags=["--reuse-values"])
    reused = namespace.resources()
    namespace.deploy(VALUES[shape])
    assert namespace.resources() == reused
    assert not any("--no-create" in arguments for arguments in namespace.migrations)
