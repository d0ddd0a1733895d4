"""No change of the autoscaler takes workers away. Nothing here would scale them up again."""

import json

import pytest

from tests.deploy.chart import CHART, HelmError, merged
from tests.deploy.programs import helm_of
from tests.deploy.shapes import HPA, KEDA

THREE = {"store": {"type": "none"}, "replicaCount": 3}
SCALERS = {"hpa": HPA, "keda": KEDA}
each_scaler = pytest.mark.parametrize("scaler", SCALERS)


def taking_over(major):
    return ["--force-conflicts"] if major == 4 else []


@each_scaler
def test_switching_on_keeps_the_workers_and_so_do_later_upgrades(namespace, scaler):
    namespace.deploy(THREE)
    namespace.deploy(THREE, SCALERS[scaler])
    assert namespace.workers == 3
    namespace.deploy(THREE, SCALERS[scaler])
    assert namespace.workers == 3
    namespace.autoscale(7)
    for _ in range(2):
        namespace.deploy(THREE, SCALERS[scaler])
        assert namespace.workers == 7


@each_scaler
def test_switching_on_while_upgrading_from_a_release(namespace, released, scaler):
    namespace.deploy(THREE, chart=released)
    namespace.deploy(THREE, SCALERS[scaler])
    assert namespace.workers == 3
    namespace.helm("rollback", "lgr")
    assert namespace.workers == 3


@pytest.mark.parametrize("before", [0, 1])
def test_switching_on_gives_at_least_the_minimum(namespace, before):
    namespace.deploy(THREE, {"replicaCount": before})
    namespace.deploy(THREE, HPA)
    assert namespace.workers == 2


@each_scaler
def test_a_release_that_was_autoscaled_is_left_to_its_autoscaler(namespace, released, scaler):
    namespace.deploy(THREE, SCALERS[scaler], chart=released)
    namespace.autoscale(5)
    namespace.deploy(THREE, SCALERS[scaler])
    assert namespace.workers == 5
    namespace.autoscale(7)
    for revision in "12":
        namespace.helm("rollback", "lgr", revision)
        assert namespace.workers == 7


@pytest.mark.parametrize("was_fixed", [False, True])
@pytest.mark.parametrize(("first", "second"), [("hpa", "keda"), ("keda", "hpa")])
def test_changing_the_autoscaler_keeps_the_workers(namespace, was_fixed, first, second):
    if was_fixed:
        namespace.deploy(THREE)
    namespace.deploy(THREE, SCALERS[first])
    namespace.autoscale(7)
    namespace.deploy(THREE, SCALERS[second])
    assert namespace.workers == 7
    assert len(namespace.all("scaledobjects")) == (second == "keda")


@each_scaler
def test_switching_off_gives_the_replica_count_and_on_again_keeps_it(namespace, major, scaler):
    namespace.deploy(THREE)
    namespace.deploy(THREE, SCALERS[scaler])
    namespace.autoscale(7)
    if major == 4:
        with pytest.raises(HelmError, match=r"conflict.*\.spec\.replicas"):
            namespace.deploy(THREE)
        assert namespace.workers == 7
    namespace.deploy(THREE, flags=taking_over(major))
    assert namespace.workers == 3
    namespace.deploy(THREE, SCALERS[scaler])
    assert namespace.workers == 3


def test_a_rollback_gives_the_number_that_its_revision_states(namespace, major):
    namespace.deploy(THREE, {"replicaCount": 4})
    namespace.deploy(THREE, HPA)
    for revision in "21":
        namespace.autoscale(7)
        namespace.helm("rollback", "lgr", revision, *taking_over(major))
        assert namespace.workers == 4


def test_a_rollback_from_a_fixed_number_to_none_drops_to_one(namespace, major):
    namespace.deploy(THREE, HPA)
    namespace.deploy(THREE, flags=taking_over(major))
    namespace.helm("rollback", "lgr")
    assert namespace.workers == 1


@pytest.mark.parametrize("major", [4])
def test_an_upgrade_does_not_contend_with_the_autoscaler(namespace):
    namespace.deploy(THREE)
    namespace.deploy(THREE, HPA)
    namespace.autoscale(7)
    namespace.deploy(THREE, HPA)
    namespace.autoscale(9)
    namespace.deploy(THREE, HPA)
    namespace.helm("rollback", "lgr")
    assert namespace.workers == 9


def test_the_other_helm_takes_over(namespace, major):
    namespace.deploy(THREE)
    namespace.deploy(THREE, HPA)
    namespace.autoscale(7)
    namespace.helm_program = helm_of({3: 4, 4: 3}[major])
    for _ in range(2):
        namespace.deploy(THREE, HPA)
        assert namespace.workers == 7


@pytest.mark.parametrize("major", [4])
@pytest.mark.parametrize("prepared", [False, True])
@pytest.mark.parametrize("flags", [[], ["--server-side"]], ids=["client", "server"])
def test_rendered_manifests_need_the_step_in_the_manual(namespace, flags, prepared):
    def rendered(*layers):
        values = json.dumps(merged(*layers))
        return namespace.helm("template", "lgr", CHART, "--skip-tests", values=values)

    namespace.kubectl("apply", *flags, "-f", "-", text=rendered(THREE))
    autoscaled = rendered(THREE, HPA)
    if prepared and flags:
        namespace.kubectl("scale", "deploy/lgr", "--replicas=4")
    elif prepared:
        namespace.kubectl(
            "apply", "edit-last-applied", "deploy/lgr", editor="sed -i /^..replicas:/d"
        )
    ready = namespace.workers
    namespace.kubectl("apply", *flags, "-f", "-", text=autoscaled)
    assert namespace.workers == (ready if prepared else 1)
