"""The worker and the proxy load what the chart renders. Nothing here connects."""

from collections import defaultdict
from pathlib import Path

import msgspec
import pytest
import yaml

from tests.deploy.chart import CHART, POSTGRES, PROXY, ZONES, Release
from tests.deploy.pods import Pod
from tests.support import EXAMPLE_TABLES
from worker.catalog import Catalog
from worker.settings.reading import section_types

SECRETS = {
    "lgr-broker": {
        "url": "amqps://lgr@broker.example\n",
        "password": "secret",
        "others": "amqps://b.example\namqps://c.example\n",
    },
    "database": {"url": "postgresql://lgr@database.example/lgr"},
}


@pytest.fixture
def pod(tmp_path):
    def make(component, *layers, **existing):
        others = defaultdict(lambda: defaultdict(lambda: "PEM"), SECRETS | existing)
        return Pod(Release(*layers), component, tmp_path, others)

    return make


def test_by_default_it_has_the_example_tables_and_sqlite_on_the_claim(pod):
    worker = pod("worker", ZONES)
    assert worker.settings.tables.dir.resolve() == EXAMPLE_TABLES
    assert worker.settings.store.sqlite_path.parent == worker.path("/var/lib/lgr")
    assert worker.settings.store.sqlite_path.parent.is_dir()
    assert worker.settings.broker.url.reveal() == "amqps://lgr@broker.example"


@pytest.mark.parametrize(
    ("values", "create"),
    [
        ({}, False),
        (POSTGRES, False),
        ({"config": {"store": {"batch_size": 10}}}, False),
        ({"config": {"store": {"create": True}}}, True),
        ({"migration": {"enabled": False}}, True),
        ({"migration": {"enabled": False, "create": False}}, False),
        ({"migration": {"enabled": False}, "config": {"store": {"create": False}}}, False),
    ],
)
def test_a_worker_makes_no_store_where_the_migration_does(pod, values, create):
    assert pod("worker", ZONES, values).settings.store.create is create


def test_the_settings_in_the_values_are_the_defaults_of_the_worker():
    for name, settings in yaml.safe_load((CHART / "values.yaml").read_text())["config"].items():
        fields = msgspec.structs.fields(section_types()[name])
        assert settings.items() <= {f.name: f.default for f in fields if f.name in settings}.items()


def test_numbers_and_awkward_text_survive(pod):
    zones = {
        "co.example": {"tables": ["no", 'a"b\\c'], "idn_only": True},
        "рф": {"tables": ["root/<Cyrl>"], "variant_policy": "same-registrar"},
        "beispiel": {
            "tables": ["no", "root/de.CH"],
            "variant_of": "рф",
            "table_policies": {"root/de.CH": "same-registrant"},
            "table_choice": "required",
        },
    }
    config = {
        "zones": zones,
        "limits": {"max_table_bytes": 4_000_000_000},
        "tables": {"reload_seconds": 0, "settle_seconds": 0.25},
        "broker": {"prefetch": 16},
    }
    settings = pod("worker", {"config": config}).settings
    assert settings.limits.max_table_bytes == 4_000_000_000
    assert (settings.tables.reload_seconds, settings.tables.settle_seconds) == (0, 0.25)
    assert settings.broker.prefetch == 16
    assert settings.zones == msgspec.convert(zones, dict[str, section_types()["zones"]])


def test_every_secret_and_file_of_the_settings_can_be_given(pod):
    keys = {"certKey": "a", "privateKeyKey": "b", "passwordKey": "c"}
    broker = {"passwordKey": "password", "fallbackUrlsKey": "others"}
    values = {
        "broker": broker | {"tls": {"existingSecret": "tls", **keys}},
        "eppProxy": {
            name: {"existingSecret": "tls"} for name in ("serverCa", "serverClientCertificate")
        },
        "config": {
            "broker": {"lane": "urgent", "tls_strict": False},
            "proxy": {"server_tls_strict": False},
            "epp": {"languages": {"de.CH": "de"}, "retry_seconds": [1, 2.5]},
        },
    }
    settings = pod("epp-proxy", PROXY, values).settings
    for section in (settings.broker, settings.proxy):
        for key, setting in msgspec.structs.asdict(section).items():
            assert setting is not None or key == "server_name"
            assert not isinstance(setting, Path) or setting.is_file()
    assert len(settings.broker.fallback_urls) == 2
    assert (settings.epp.languages, settings.epp.retry_seconds) == ({"de.CH": "de"}, (1, 2.5))
    assert settings.zones.keys() == {"example"}


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]"])
@pytest.mark.parametrize("component", ["worker", "epp-proxy"])
def test_it_listens_on_the_ports_of_the_pod(pod, component, host):
    layers = POSTGRES, PROXY, {"listenHost": host, "service": {"port": 8080}}
    settings = pod(component, *layers).settings
    listening = {"metrics": settings.metrics, "epp": settings.proxy}
    ports = Release(*layers).pods[component]["spec"]["containers"][0]["ports"]
    assert {port["name"]: f"{host}:{port['containerPort']}" for port in ports} == {
        name: str(section.listen) for name, section in listening.items() if section
    }


@pytest.mark.parametrize("seconds", [25, 300.5])
def test_a_pod_has_time_to_finish(seconds):
    broker = {"drain_seconds": seconds, "timeout_seconds": 40}
    pods = Release(
        PROXY, {"config": {"broker": broker, "proxy": {"shutdown_seconds": seconds}}}
    ).pods
    _, pause = pods["epp-proxy"]["spec"]["containers"][0]["lifecycle"]["preStop"]["exec"]["command"]
    assert pods["worker"]["spec"]["terminationGracePeriodSeconds"] > seconds
    assert pods["epp-proxy"]["spec"]["terminationGracePeriodSeconds"] > int(pause) + seconds + 40


def test_inline_tables_keep_their_bytes(pod):
    files = {
        "de.xml": (EXAMPLE_TABLES / "de.xml").read_text("utf-8"),
        "1.txt": "\ufeff  # \x85 {{ .Values }} <no value>\r\nU+0061\t \r\n\r\n",
    }
    folder = pod("worker", {"tables": {"files": files}}).settings.tables.dir
    assert {name: (folder / name).read_bytes().decode() for name in files} == files


def test_tables_come_from_a_folder_of_any_volume(pod):
    volume = {"persistentVolumeClaim": {"claimName": "tables"}}
    values = {"tables": {"volume": volume, "path": "current"}}
    assert {"name": "tables"} | volume in Release(values).pods["worker"]["spec"]["volumes"]
    worker = pod("worker", values)
    (worker.path("/etc/lgr/tables") / "current").symlink_to(EXAMPLE_TABLES)
    assert "zh" in Catalog(worker.settings).load().sources
