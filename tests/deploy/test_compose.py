"""The compose file and the Dockerfile, as far as they can be checked without an engine."""

import json
import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

import pytest
import yaml

from tests.deploy.chart import CHART, Release
from tests.deploy.programs import compose
from tests.deploy.prometheus import ALERTS, RULES, promtool
from tests.support import ROOT
from worker.settings import load_settings

PASSWORD = "chosen-here"
DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.fixture(scope="module")
def services():
    """As Compose itself reads the file."""
    done = subprocess.run(
        [*compose(), "--file", ROOT / "compose.yaml", "config", "--format", "json"],
        env=os.environ | {"STACK_PASSWORD": PASSWORD},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)["services"]


def outside(service, inside):
    """The file of the checkout that a container sees at this path."""
    (path,) = [
        Path(mount["source"]) / PurePosixPath(inside).relative_to(mount["target"])
        for mount in service["volumes"]
        if mount["type"] == "bind" and PurePosixPath(inside).is_relative_to(mount["target"])
    ]
    return path


@pytest.fixture(scope="module")
def settings(services):
    worker = services["worker"]
    return load_settings(outside(worker, worker["command"][-1]), worker["environment"])


def test_the_worker_logs_in_to_the_broker_and_the_database_of_the_stack(services, settings):
    broker, store = (urlsplit(each.url.reveal()) for each in (settings.broker, settings.store))
    rabbitmq, postgres = (services[url.hostname]["environment"] for url in (broker, store))
    assert broker.username == rabbitmq["RABBITMQ_DEFAULT_USER"] != "guest"
    assert broker.password == rabbitmq["RABBITMQ_DEFAULT_PASS"] == PASSWORD
    assert store.username == postgres["POSTGRES_USER"]
    assert store.password == postgres["POSTGRES_PASSWORD"] == PASSWORD
    assert store.path == f"/{postgres['POSTGRES_DB']}"
    assert int(services["worker"]["stop_grace_period"].rstrip("s")) > settings.broker.drain_seconds


def test_http_has_the_store_of_the_workers_and_a_token(services, settings):
    http = services["http"]
    own = load_settings(outside(http, http["command"][-1]), http["environment"])
    assert (http["command"][0], own.store, own.metrics) == (
        "serve",
        settings.store,
        settings.metrics,
    )
    assert own.http.token.reveal() == PASSWORD
    assert str(own.http.listen) == f"0.0.0.0:{http['ports'][0]['target']}"
    assert int(http["stop_grace_period"].rstrip("s")) > own.http.shutdown_seconds


def test_ports_are_on_loopback_and_mounted_files_exist(services):
    assert {p["host_ip"] for s in services.values() for p in s.get("ports", [])} == {"127.0.0.1"}
    for mount in (m for s in services.values() for m in s["volumes"] if m["type"] == "bind"):
        assert mount["read_only"]
        assert Path(mount["source"]).exists()


def test_prometheus_scrapes_the_workers_under_the_job_of_the_alerts(
    prometheus_installed, services, settings, tmp_path
):
    path = shutil.copy(outside(services["prometheus"], "/etc/prometheus/prometheus.yml"), tmp_path)
    config = yaml.safe_load(Path(path).read_text())
    (rules,) = config["rule_files"]
    assert outside(services["prometheus"], f"/etc/prometheus/{rules}") == ALERTS
    shutil.copy(ALERTS, tmp_path / rules)
    promtool("check", "config", path)
    (job,) = config["scrape_configs"]
    (discovery,) = job["dns_sd_configs"]
    assert f'job="{job["job_name"]}"' in RULES[0]["expr"]
    assert discovery["names"] == ["worker", "http"]
    assert str(settings.metrics.listen) == f"0.0.0.0:{discovery['port']}"


def test_grafana_is_given_prometheus_and_the_dashboard_of_the_chart(services):
    def provisioned(kind):
        path = outside(services["grafana"], f"/etc/grafana/provisioning/{kind}/lgr.yaml")
        return yaml.safe_load(path.read_text())

    url = urlsplit(provisioned("datasources")["datasources"][0]["url"])
    assert services[url.hostname]["ports"][0]["target"] == url.port
    folder = provisioned("dashboards")["providers"][0]["options"]["path"]
    dashboard = outside(services["grafana"], f"{folder}/lgr-worker.json")
    assert dashboard == CHART / "files" / "dashboard.json"


def test_the_image_runs_as_the_user_of_the_chart():
    context = Release().pods["worker"]["spec"]["securityContext"]
    user = f"{context['runAsUser']}:{context['runAsGroup']}"
    assert re.findall(r"(?m)^USER (.*)$", DOCKERFILE) == [user]


def test_the_build_is_given_what_the_package_is_made_of_and_no_more():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", project["project"]["readme"], *wheel["packages"]}
    needed |= {*wheel["force-include"], *project["project"].get("license-files", [])}
    patterns = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in patterns
    assert {line[1:] for line in patterns if line.startswith("!")} == needed
    (extras,) = re.findall(r'"/src\[([\w,]+)\]"', DOCKERFILE)
    for_users = project["project"]["optional-dependencies"].keys() - {"dev", "bench"}
    assert set(extras.split(",")) == for_users
    assert "psycopg" in project["project"]["optional-dependencies"]["postgres"][0]
