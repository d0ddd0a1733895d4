"""What the chart renders, and whether its parts fit each other."""

import json
import re
import tomllib

import kubernetes_validate
import pytest
import yaml
from kubernetes_validate.utils import latest_version

from tests.deploy.chart import (
    BROKER_TLS,
    CHART,
    COMPONENT,
    POSTGRES,
    PROXY,
    ZONES,
    Release,
    has_labels,
    run_helm,
)
from tests.deploy.programs import program
from tests.deploy.shapes import ALL_SHAPES, HPA, KEDA
from tests.support import ROOT
from tools import chart_schema

METADATA = yaml.safe_load((CHART / "Chart.yaml").read_text())
OLDEST = METADATA["kubeVersion"].removeprefix(">=").removesuffix(".0-0")
OPERATORS = ("keda.sh/", "monitoring.coreos.com/")


@pytest.fixture(scope="module")
def everything():
    return Release(ALL_SHAPES["http"])


@pytest.mark.parametrize("name", ALL_SHAPES)
def test_helm_lints_it_and_kubernetes_would_accept_it(name):
    report = run_helm(
        program("helm"), "lint", "--strict", CHART, values=json.dumps(ALL_SHAPES[name])
    )
    assert re.findall(r"(?m)^\[.*", report) == ["[INFO] Chart.yaml: icon is recommended"]
    for resource in Release(ALL_SHAPES[name]).resources.values():
        if not resource["apiVersion"].startswith(OPERATORS):
            version = latest_version() if name == "http" else OLDEST
            kubernetes_validate.validate(resource, version, strict=True)


def test_those_values_use_every_template():
    used = {path for values in ALL_SHAPES.values() for path in Release(values).resources}
    folder = CHART / "templates"
    assert used == {str(p.relative_to(folder).with_suffix("")) for p in folder.rglob("*.yaml")}


def test_the_defaults_need_no_operator_and_run_no_proxy():
    release = Release()
    assert not [r for r in release.resources.values() if r["apiVersion"].startswith(OPERATORS)]
    assert release.pods.keys() == {"worker", "test"}


def test_the_schema_is_up_to_date():
    assert chart_schema.PATH.read_text() == chart_schema.render(), "python -m tools.chart_schema"


def test_the_image_has_the_version_of_the_package():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert Release().pods["worker"]["spec"]["containers"][0]["image"] == f"lgr-worker:{version}"


@pytest.mark.parametrize("name", ["a" * 53, "lgr.eu", "b" * 50 + "-c"])
def test_names_stay_distinct_dns_labels(name):
    resources = Release(ALL_SHAPES["http"], name=name).resources.values()
    names = [(each["kind"], each["metadata"]["name"]) for each in resources]
    assert len(set(names)) == len(names)
    assert all(len(text) <= 63 and "." not in text for _, text in names)


def test_every_pod_is_confined(everything):
    assert everything.pods.keys() == {"worker", "http", "epp-proxy", "migration", "test"}
    for pod in everything.pods.values():
        spec, container = pod["spec"], pod["spec"]["containers"][0]
        assert (spec["enableServiceLinks"], spec["automountServiceAccountToken"]) == (False, False)
        assert spec["securityContext"]["runAsNonRoot"]
        assert spec["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        assert container["resources"]["limits"]["memory"]
        mounts = container["volumeMounts"]
        assert {"name": "tmp", "mountPath": "/tmp"} in mounts
        assert sorted(m["name"] for m in mounts) == sorted(v["name"] for v in spec["volumes"])
        assert not any("subPath" in mount for mount in mounts)


def test_pods_get_only_the_secrets_that_they_use(everything):
    def secrets(component):
        volumes = everything.pods[component]["spec"]["volumes"]
        sources = [source for v in volumes for source in v.get("projected", {}).get("sources", [])]
        return {source["secret"]["name"] for source in sources}

    assert secrets("worker") == {"lgr-broker", "broker-tls", "database"}
    assert secrets("epp-proxy") == {"lgr-broker", "broker-tls", "proxy-tls", "registrars"}
    assert secrets("http") == {"database", "http-token"}
    assert secrets("migration") == {"database"}
    assert everything.all("Secret") == []


def test_selectors_pick_the_pods_of_their_component(everything):
    for path, resource in everything.resources.items():
        spec = resource.get("spec", {})
        selector = spec.get("selector") or spec.get("podSelector")
        if selector and resource["kind"] != "ServiceMonitor":
            labels = selector.get("matchLabels", selector)
            assert everything.selected(labels) == {resource["metadata"]["labels"][COMPONENT]}, path
            assert Release(ALL_SHAPES["http"], name="other").selected(labels) == set(), path


def test_services_and_probes_name_ports_that_the_pods_have(everything):
    for service in everything.all("Service"):
        (component,) = everything.selected(service["spec"]["selector"])
        container = everything.pods[component]["spec"]["containers"][0]
        probed = {container[f"{p}Probe"]["httpGet"]["port"] for p in ("liveness", "readiness")}
        wanted = {port["targetPort"] for port in service["spec"]["ports"]} | probed
        assert wanted <= {port["name"] for port in container["ports"]}
    assert [port["name"] for port in everything["epp-proxy/service"]["spec"]["ports"]] == ["epp"]
    assert [port["name"] for port in everything["http/service"]["spec"]["ports"]] == ["http"]


def test_the_monitor_scrapes_the_jobs_that_the_alerts_watch(everything):
    monitor = everything["monitoring/servicemonitor"]["spec"]
    jobs = {
        service["metadata"]["labels"].get(monitor["jobLabel"], service["metadata"]["name"])
        for service in everything.all("Service")
        if has_labels(service, monitor["selector"]["matchLabels"])
        and monitor["endpoints"][0]["port"] in [port["name"] for port in service["spec"]["ports"]]
    }
    groups = everything["monitoring/prometheusrule"]["spec"]["groups"]
    expressions = [rule["expr"] for group in groups for rule in group["rules"]]
    watched = {part.split('"')[0] for text in expressions for part in text.split('job="')[1:]}
    assert jobs == watched == {"lgr", "lgr-epp-metrics"}


def test_the_migration_needs_nothing_that_comes_after_it(everything):
    def weight(resource):
        annotations = resource["metadata"]["annotations"]
        assert annotations["helm.sh/hook"] == "pre-install,pre-upgrade"
        return int(annotations["helm.sh/hook-weight"])

    volumes = everything.pods["migration"]["spec"]["volumes"]
    needed = [
        everything.named("ConfigMap", v["configMap"]["name"]) for v in volumes if "configMap" in v
    ]
    for resource in [*needed, everything["migration/networkpolicy"]]:
        assert weight(resource) < weight(everything["migration/job"])
    assert not any("persistentVolumeClaim" in volume for volume in volumes)
    assert "migration" not in Release(POSTGRES, {"migration": {"enabled": False}}).pods


def test_sqlite_has_one_pod_at_a_time_and_outlives_the_release():
    release = Release(ZONES)
    assert release["worker/deployment"]["spec"]["strategy"] == {"type": "Recreate"}
    claim = release["worker/claim"]["metadata"]
    assert claim["annotations"] == {"helm.sh/resource-policy": "keep"}
    mounted = {"name": "store", "persistentVolumeClaim": {"claimName": claim["name"]}}
    assert mounted in release.pods["worker"]["spec"]["volumes"]
    own = Release({"store": {"sqlite": {"existingClaim": "mine"}}})
    assert own.all("PersistentVolumeClaim") == []
    assert own.pods["worker"]["spec"]["volumes"][-1]["persistentVolumeClaim"]["claimName"] == "mine"


@pytest.mark.parametrize(("values", "scaler"), [(HPA, "hpa"), (KEDA, "scaledobject")])
def test_one_autoscaler_decides_the_replicas(values, scaler):
    release = Release(POSTGRES, values)
    deployment = release["worker/deployment"]
    assert "replicas" not in deployment["spec"]
    assert {"worker/hpa", "worker/scaledobject"} & release.resources.keys() == {f"worker/{scaler}"}
    target = release[f"worker/{scaler}"]["spec"]["scaleTargetRef"]
    assert target["name"] == deployment["metadata"]["name"]
    assert Release(POSTGRES, {"replicaCount": 3})["worker/deployment"]["spec"]["replicas"] == 3


def test_keda_may_replace_the_hpa():
    annotations = Release(POSTGRES, HPA)["worker/hpa"]["metadata"]["annotations"]
    assert annotations == {"validations.keda.sh/hpa-ownership": "false"}


def test_keda_watches_both_lanes_with_the_credentials_of_the_workers():
    values = {"config": {"broker": {"queue": "labels"}}}
    release = Release(POSTGRES, BROKER_TLS, KEDA, values)
    authentication = release["worker/triggerauthentication"]
    assert release["worker/scaledobject"]["spec"]["triggers"] == [
        {
            "type": "rabbitmq",
            "metadata": {"queueName": queue, "mode": "QueueLength", "value": "100"},
            "authenticationRef": {"name": authentication["metadata"]["name"]},
        }
        for queue in ("labels", "labels.bulk")
    ]
    references = authentication["spec"]["secretTargetRef"]
    assert {each["parameter"]: (each["name"], each["key"]) for each in references} == {
        "host": ("lgr-broker", "url"),
        "ca": ("broker-tls", "ca.crt"),
        "cert": ("broker-tls", "tls.crt"),
        "key": ("broker-tls", "tls.key"),
    }
    (switch,) = authentication["spec"]["configMapTargetRef"]
    assert switch["parameter"] == "tls"
    assert release.named("ConfigMap", switch["name"])["data"][switch["key"]] == "enable"


@pytest.mark.parametrize(
    ("keda", "lengths"),
    [
        ({"queueLength": 20}, {"lgr.requests": "20", "lgr.requests.bulk": "20"}),
        ({"bulkQueueLength": 2_000_000}, {"lgr.requests": "100", "lgr.requests.bulk": "2000000"}),
        ({"bulkQueueLength": 0}, {"lgr.requests": "100"}),
    ],
)
def test_the_bulk_lane_may_have_its_own_length_or_no_trigger(keda, lengths):
    release = Release(POSTGRES, KEDA, {"autoscaling": {"keda": keda}})
    triggers = [each["metadata"] for each in release["worker/scaledobject"]["spec"]["triggers"]]
    assert {each["queueName"]: each["value"] for each in triggers} == lengths


def test_a_new_zone_restarts_the_pods_and_a_new_table_does_not():
    def pods(table, zones):
        return Release(PROXY, {"tables": {"files": {"de.txt": table}}, "config": zones}).pods

    before = pods("U+0061", {})
    assert pods("U+0062", {}) == before
    after = pods("U+0061", {"zones": {"other": {"tables": ["de"]}}})
    assert all(after[name] != before[name] for name in ("worker", "epp-proxy"))


def test_alerts_can_be_left_out_labelled_and_linked():
    options = {
        "enabled": True,
        "disabled": ["LgrBacklog"],
        "alertLabels": {"team": "dns"},
        "runbookUrl": "https://wiki.example/lgr",
    }
    (group,) = Release({"prometheusRule": options})["monitoring/prometheusrule"]["spec"]["groups"]
    rules = {rule["alert"]: rule for rule in group["rules"]}
    assert "LgrBacklog" not in rules
    assert rules["LgrErrors"]["labels"] == {"severity": "critical", "team": "dns"}
    assert rules["LgrErrors"]["annotations"]["runbook_url"] == "https://wiki.example/lgr#lgrerrors"


def test_grafana_gets_the_dashboard_as_it_is(everything):
    (text,) = everything["monitoring/dashboard"]["data"].values()
    assert text == (CHART / "files" / "dashboard.json").read_text()
