from contextlib import closing
from http.client import HTTPConnection

import pytest
from prometheus_client import CollectorRegistry, Counter, ProcessCollector

from worker.service.monitoring import MonitoringServer
from worker.settings import Address, SettingsError

ANY_PORT = Address("127.0.0.1:0")


def get(server, path):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=30)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_metrics_and_probes():
    registry, state = CollectorRegistry(), {"tables": False}
    Counter("lgr_things", "Things.", registry=registry).inc()
    checks = {"tables": lambda: state["tables"], "broker": lambda: True}
    with MonitoringServer(ANY_PORT, registry, checks) as server:
        assert "lgr_things_total 1.0" in get(server, "/metrics?x=1")[1]
        assert get(server, "/healthz") == (200, "ok\n")
        assert get(server, "/readyz") == (503, "failing: tables\n")
        state["tables"] = True
        assert get(server, "/readyz") == (200, "ok\n")
        assert get(server, "/other")[0] == 404


@pytest.mark.parametrize("has_them", [False, True])
def test_the_metrics_of_the_process_are_served_once(has_them):
    registry = CollectorRegistry()
    if has_them:
        ProcessCollector(registry=registry)
    before = [family.name for family in registry.collect()]
    with MonitoringServer(ANY_PORT, registry) as server:
        text = get(server, "/metrics")[1]
    for name in ("process_cpu_seconds_total", "process_open_fds", "python_info"):
        assert text.count(f"\n{name}") == 1
    assert [family.name for family in registry.collect()] == before


def test_a_check_that_raises_has_failed():
    with MonitoringServer(
        ANY_PORT, CollectorRegistry(), liveness={"loop": lambda: 1 / 0}
    ) as server:
        assert get(server, "/healthz") == (503, "failing: loop\n")


def test_a_port_in_use_is_named():
    with MonitoringServer(ANY_PORT, CollectorRegistry()) as first:
        second = MonitoringServer(Address(f"127.0.0.1:{first.port}"), CollectorRegistry())
        with pytest.raises(SettingsError, match=f"{first.port}: Address already in use"), second:
            pass
