"""Values that could not work are refused before anything is installed."""

import pytest

from tests.deploy.chart import HTTP, POSTGRES, PROXY, ZONES, HelmError, Release, merged


def value(path, setting):
    for key in reversed(path.split(".")):
        setting = {key: setting}
    return setting


@pytest.mark.parametrize(
    ("base", "path", "setting", "message"),
    [
        ({}, "replicaCount", 2, "SQLite serves one replica"),
        ({}, "autoscaling.type", "hpa", "SQLite serves one replica"),
        ({}, "autoscaling.type", "keda", "SQLite serves one replica"),
        ({}, "store.type", "postgresql", "needs store.existingSecret"),
        ({}, "store.existingSecret", "database", "would go unused"),
        (ZONES, "store.type", "none", "need a store"),
        (POSTGRES, "autoscaling.minReplicas", 11, "above autoscaling.maxReplicas"),
        (
            merged(POSTGRES, value("autoscaling.type", "hpa")),
            "resources.requests",
            None,
            "needs resources.requests.cpu",
        ),
        (
            merged(POSTGRES, value("autoscaling.type", "keda")),
            "broker.passwordKey",
            "password",
            "existingAuthentication",
        ),
        (value("tables.existingConfigMap", "a"), "tables.volume.emptyDir", {}, "only one of"),
        ({}, "tables.path", "current", "tables.volume, which is not set"),
        ({}, "tables.files", {"a": "实" * 200_000, "b": "x" * 500_000}, "has 1100000 bytes"),
        ({}, "tables.files", {"root/de.xml": "x"}, "root/de.xml"),
        ({}, "broker.tls.certKey", "tls.crt", "needs broker.tls.existingSecret"),
        ({}, "extraEnv", [{"name": "LGR_STORE_URL", "value": "sqlite:////tmp/a"}], "LGR_STORE_URL"),
        (value("prometheusRule.enabled", True), "prometheusRule.disabled", ["Typo"], "alert Typo"),
        ({}, "eppProxy.enabled", True, "give config.zones"),
        (ZONES, "eppProxy.enabled", True, "needs config.proxy.server"),
        (PROXY, "eppProxy.certificate.existingSecret", "", "eppProxy.certificate.existingSecret"),
        (PROXY, "eppProxy.clientCa.existingSecret", "", "eppProxy.clientCa.existingSecret"),
        (PROXY, "config.proxy.client_certificates", False, "eppProxy.clientCa would go unused"),
        (
            merged(PROXY, value("eppProxy.serverCa.existingSecret", "ca")),
            "config.proxy.server_tls",
            False,
            "need config.proxy.server_tls",
        ),
        ({}, "http.enabled", True, "SQLite serves one pod"),
        (merged(POSTGRES, HTTP), "service.port", 8080, "http pods take requests"),
        ({}, "config.http.token", "secret", "'token' not allowed"),
        (PROXY, "service.port", 7000, "choose another"),
        (PROXY, "config.proxy.server", "epp.example", "/config/proxy/server"),
        ({}, "replicas", 2, "'replicas' not allowed"),
        ({}, "eppProxy.service.typ", "NodePort", "'typ' not allowed"),
        ({}, "config.limits.max_label", 5, "'max_label' not allowed"),
        ({}, "config.limits.max_labels", 0, "/config/limits/max_labels"),
        ({}, "config.zones.example.idn_only", True, "missing property 'tables'"),
        (ZONES, "config.zones.example.variant_policy", "anyone", "variant_policy"),
        (ZONES, "config.zones.example.variant_of", "exampel", "another key of config.zones"),
        (ZONES, "config.zones.example.variant_of", "example", "another key of config.zones"),
        (ZONES, "config.zones.example.table_policies", {"xx": "blocked"}, "names xx, which"),
        (ZONES, "config.zones.example.table_policies", {"de": "anyone"}, "table_policies"),
        (ZONES, "config.zones.example.table_choice", "last", "table_choice"),
        # YAML reads the Norwegian table's id, unquoted, as false.
        (ZONES, "config.zones.example.tables", [False], "want string"),
        ({}, "config.broker.url", "amqp://user:password@broker.example", "'url' not allowed"),
        ({}, "config.broker.password", "password", "'password' not allowed"),
        ({}, "config.store.url", "sqlite:////tmp/registry.db", "'url' not allowed"),
        ({}, "config.tables.dir", "/tmp", "'dir' not allowed"),
        ({}, "broker.existingSecret", "", "/broker/existingSecret"),
        ({}, "networkPolicy.store.ports", [], "/networkPolicy/store/ports"),
    ],
    ids=lambda each: each[:40] if isinstance(each, str) else "",
)
def test_refuses(base, path, setting, message):
    with pytest.raises(HelmError, match=message):
        Release(base, value(path, setting))
