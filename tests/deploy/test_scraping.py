"""A real Prometheus scrapes two workers, an HTTP server and a proxy, and runs our queries."""

import math
import re
from contextlib import ExitStack, closing, suppress
from itertools import combinations, count
from types import SimpleNamespace

import pytest

from lgr_client.errors import RequestError
from tests.deploy.pods import address
from tests.deploy.prometheus import DASHBOARD, RULES, scraping
from tests.support import ROOT
from tests.support.epp_frames import check, create, login
from tests.support.epp_proxy import BareClient, ProxyProcess
from tests.support.epp_server import RegistryServer
from tests.support.http_server import ServerProcess
from tests.support.serving import LATIN, eventually, table_xml, write_config, write_tables
from tests.support.workers import WorkerProcess
from worker.amqp import Client

# What Grafana would put in. The first is its "All", which must match a missing label too.
VARIABLES = {"$namespace": ".*", "$job": "lgr-worker", "$proxy": ".*", "$__rate_interval": "10m"}
PANELS = {panel["title"]: panel for panel in DASHBOARD["panels"] if panel["type"] != "row"}
SETTINGS = """reload_seconds = 0.05
[zones.example]
tables = ["latin"]
[store]
url = "sqlite:///{folder}/registry.db"
[broker]
url = "{url}"
queue = "test.scraping"
timeout_seconds = 60
"""
# The workers lack the second zone, so its names get 2400.
PROXY = """[zones.other]
tables = ["latin"]
[proxy]
listen = "127.0.0.1:0"
tls = false
server = "127.0.0.1:{port}"
server_tls = false
"""
RISING = [
    'lgr_table_reloads_total{result="ok"}',
    'lgr_store_seconds_count{access="write"}',
    'lgr_request_wait_seconds_count{lane="bulk"}',
    'lgr_errors_total{code="unknown_table"}',
    'lgr_labels_total{table="spare", disposition="valid"}',
    'lgr_labels_total{table="spare", disposition="invalid"}',
    'lgr_epp_sessions_ended_total{cause="server_failed"}',
]


def expanded(expression):
    return re.sub(r"\$\w+", lambda variable: VARIABLES[variable[0]], expression)


def send_traffic(client, proxy, server, number):
    client.check(["shop", "café"], table="spare")
    client.variants("shop", table="spare")
    with suppress(RequestError):
        client.check("shop", table="absent")
    with closing(BareClient(proxy.port)) as epp:
        epp.receive()
        server.intercept = lambda *_: None
        assert epp.send(login("registrar-1")).code == 1000
        assert epp.send(create(f"shop{number}.example")).code == 1000
        assert epp.send(check("shop.other")).code == 2400
        server.intercept = lambda *_: False
        assert epp.send(check(f"free{number}.example")).code == 2500


@pytest.fixture(scope="module")
def scraped(prometheus_installed, rabbitmq, tmp_path_factory):
    """Traffic until Prometheus has seen it, and a table reloaded on one worker alone."""
    folder = tmp_path_factory.mktemp("scraping")
    settings = SETTINGS.format(folder=folder, url=rabbitmq.url)

    def configured(name, more=""):
        write_tables(folder / name, dict.fromkeys(["latin.xml", "spare.xml"], table_xml(LATIN)))
        return write_config(folder / name, settings + more)

    with ExitStack() as stack:
        enter = stack.enter_context
        server = enter(RegistryServer())
        workers = [enter(WorkerProcess(configured(name))) for name in "ab"]
        proxy = enter(ProxyProcess(configured("proxy", PROXY.format(port=server.port))))
        workers.append(http := enter(ServerProcess(configured("http"))))
        assert http.web().get("/heartbeat").status == 200
        jobs = {"lgr-worker": list(map(address, workers)), "lgr-epp-proxy": [address(proxy)]}
        query = enter(scraping(folder, jobs))
        client = enter(Client.from_config(folder / "a" / "worker.toml"))
        for process in (*workers, proxy):
            process.wait_ready()
        rounds = count()

        def traffic_shows():
            send_traffic(client, proxy, server, next(rounds))
            return all(query(f"sum(increase({counter}[10m])) > 0") for counter in RISING)

        eventually(lambda: len(query("group by (instance) (lgr_store_holds)")) == 3, 90)
        write_tables(folder / "a", {"spare.xml": table_xml(LATIN + "ü")})
        eventually(traffic_shows, 90)
        yield SimpleNamespace(query=query, processes=[*workers, proxy])


def test_every_query_of_the_dashboard_returns_data(scraped):
    for title, panel in PANELS.items():
        for target in panel["targets"]:
            samples = scraped.query(expanded(target["expr"]))
            numbers = [labels for labels, value in samples if math.isfinite(value)]
            assert numbers, (title, target["expr"])
            for label in re.findall(r"{{(\w+)}}", target.get("legendFormat", "")):
                assert any(label in labels for labels in numbers), (title, label)


def test_the_dashboard_shows_what_happened(scraped):
    def shown(title, label=None):
        samples = scraped.query(expanded(PANELS[title]["targets"][0]["expr"]))
        return {labels.get(label): value for labels, value in samples}

    assert shown("Workers connected") == {None: 2}
    eventually(lambda: shown("Version skew", "table") == {"latin": 0, "spare": 1})
    assert shown("Tables with skew") == {None: 1}
    assert shown("Throughput by lane", "lane").keys() == {"urgent", "bulk"}
    assert shown("Backlog", "queue").keys() == {"requests", "bulk", "retry", "dead"}
    assert shown("Broken tables") == {None: 0}
    assert shown("Errors by code", "code")["unknown_table"] > 0
    assert shown("Dispositions by table", "disposition").keys() == {"valid", "invalid"}


def test_the_variables_of_the_dashboard_find_the_jobs(scraped):
    found = {}
    for variable in DASHBOARD["templating"]["list"][1:]:
        selector, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
        found[variable["name"]] = {each.get(label) for each, _ in scraped.query(expanded(selector))}
    assert found == {"namespace": {None}, "job": {"lgr-worker"}, "proxy": {"lgr-epp-proxy"}}


def test_every_selector_of_the_alerts_matches_real_series(scraped):
    for rule in RULES:
        named = set(re.findall(r"\$labels\.(\w+)", rule["annotations"]["summary"]))
        for selector in re.findall(r"\w+{.*?}", rule["expr"]):
            assert scraped.query(selector), selector
            named -= scraped.query(selector)[0][0].keys()
        assert not named, rule["alert"]


def test_the_manual_lists_every_metric_with_its_labels(scraped):
    pages = "".join(process.get("/metrics")[1] for process in scraped.processes)
    served = {}
    for name, kind in re.findall(r"(?m)^# TYPE (lgr_\w+) (\w+)$", pages):
        if not name.endswith("_created"):
            samples = scraped.query(name + "_count" * (kind == "histogram"))
            labels = {label for each, _ in samples for label in each}
            served[name] = (kind, labels - {"__name__", "job", "instance"})
    manual = (ROOT / "docs" / "operations.md").read_text()
    rows = re.findall(r"(?m)^\| `(lgr_\w+)` \| (\w+) \|(.*?)\|", manual)
    assert {name: (kind, set(re.findall(r"\w+", text))) for name, kind, text in rows} == served


def test_panels_have_their_own_ids_and_places():
    panels = DASHBOARD["panels"]
    assert len({panel["id"] for panel in panels}) == len(panels)
    for one, other in combinations((panel["gridPos"] for panel in panels), 2):
        assert any(
            a[start] + a[size] <= b[start]
            for a, b in ((one, other), (other, one))
            for start, size in ("xw", "yh")
        )
