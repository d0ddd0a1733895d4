"""The NetworkPolicies, read as a cluster would."""

import pytest

from tests.deploy.chart import HTTP, POSTGRES, PROXY, SWITCHES, Release

DNS = {(53, "UDP"), (53, "TCP")}
BROKER = {(5671, "TCP"), (5672, "TCP")}
STORE = {(5432, "TCP")}
METRICS = {(9464, "TCP")}
ANYWHERE = None
MONITORING = {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": "monitoring"}}}


@pytest.fixture(scope="module")
def release():
    return Release(
        POSTGRES, HTTP, PROXY, SWITCHES, {"networkPolicy": {"prometheus": {"peers": [MONITORING]}}}
    )


def open_ports(release, component, direction, peer):
    """`peer` is a component, a peer from the values, or ANYWHERE."""
    (spec,) = [
        policy["spec"]
        for policy in release.all("NetworkPolicy")
        if component in release.selected(policy["spec"]["podSelector"]["matchLabels"])
    ]
    assert direction.title() in spec["policyTypes"]

    def admits(rule):
        peers = rule.get("from" if direction == "ingress" else "to")
        pods = [each["podSelector"]["matchLabels"] for each in peers or [] if "podSelector" in each]
        return not peers or peer in [*peers, *(c for p in pods for c in release.selected(p))]

    rules = filter(admits, spec.get(direction, []))
    return {(port["port"], port["protocol"]) for rule in rules for port in rule["ports"]}


@pytest.mark.parametrize(
    ("component", "ports"),
    [
        ("worker", DNS | BROKER | STORE),
        ("epp-proxy", DNS | BROKER | {(3121, "TCP")}),
        ("http", DNS | STORE),
        ("migration", DNS | STORE),
        ("test", DNS | BROKER),
    ],
)
def test_a_pod_reaches_what_it_needs_and_no_more(release, component, ports):
    assert open_ports(release, component, "egress", ANYWHERE) == ports


@pytest.mark.parametrize("component", ["worker", "http", "epp-proxy"])
def test_only_prometheus_and_the_chart_test_reach_the_metrics(release, component):
    assert open_ports(release, "test", "egress", component) >= METRICS
    assert open_ports(release, component, "ingress", "test") >= METRICS
    assert open_ports(release, component, "ingress", MONITORING) >= METRICS
    assert not open_ports(release, component, "ingress", ANYWHERE) & METRICS


def test_only_the_ports_of_epp_and_http_are_open_to_all(release):
    ports = release.pods["epp-proxy"]["spec"]["containers"][0]["ports"]
    epp = {(port["containerPort"], "TCP") for port in ports if port["name"] == "epp"}
    opened = {name: open_ports(release, name, "ingress", ANYWHERE) for name in release.pods}
    closed = dict.fromkeys(["worker", "migration", "test"], frozenset())
    assert opened == {"epp-proxy": epp, "http": {(8080, "TCP")}} | closed


def test_peers_narrow_a_rule():
    database = {"ipBlock": {"cidr": "192.0.2.7/32"}}
    rule = {"networkPolicy": {"store": {"ports": [6432], "peers": [database]}}}
    release = Release(POSTGRES, SWITCHES, rule)
    for component in ("worker", "migration"):
        anywhere = open_ports(release, component, "egress", ANYWHERE)
        assert open_ports(release, component, "egress", database) - anywhere == {(6432, "TCP")}
