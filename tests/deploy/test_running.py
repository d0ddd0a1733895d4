"""The chart's pods as processes, on a private broker and a private database."""

from contextlib import closing

import pytest

from tests.deploy.chart import BROKER_TLS, POSTGRES, PROXY, Release
from tests.deploy.pods import Pod, address, tls_secret
from tests.deploy.shapes import NEW_SHAPES
from tests.support import free_port, run_lgr
from tests.support.epp_frames import check, create, login
from tests.support.epp_proxy import BareClient, Certificates
from tests.support.epp_server import RegistryServer
from tests.support.http_server import TOKEN, WITH_TOKEN
from tests.support.serving import LATIN, table_xml
from worker.amqp import Client

LOOKALIKES = table_xml(LATIN, [("0", "o", "blocked"), ("o", "0", "blocked")])


@pytest.fixture
def tables(queue_name):
    return {
        "tables": {"existingConfigMap": "tables"},
        "config": {
            "broker": {"queue": queue_name},
            "tables": {"reload_seconds": 0.05, "settle_seconds": 0},
            "zones": {"example": {"tables": ["latin"]}},
        },
    }


def probes_pass(release, component, process):
    container = release.pods[component]["spec"]["containers"][0]
    paths = [container[key]["httpGet"]["path"] for key in container if key.endswith("Probe")]
    return [process.get(path)[0] for path in paths] == [200, 200, 200]


def test_the_hook_the_worker_the_proxy_and_the_chart_test(tmp_path, rabbitmq, postgres, tables):
    certificates = Certificates(tmp_path)
    proxy_tls = tls_secret(certificates.path("proxy"))
    existing = {
        # With no user in the URL, the certificate logs in.
        "lgr-broker": {"url": f"amqps://localhost:{rabbitmq.tls_port}/%2F"},
        "broker-tls": tls_secret(rabbitmq.tls / "client.pem"),
        "database": {"url": postgres.new_schema()},
        "proxy-tls": proxy_tls,
        "registrars": proxy_tls,
        "tables": {"latin.xml": LOOKALIKES},
    }
    with RegistryServer() as server:
        behind = {"server": f"127.0.0.1:{server.port}", "server_tls": False}
        release = Release(POSTGRES, BROKER_TLS, PROXY, tables, {"config": {"proxy": behind}})
        pods = {name: Pod(release, name, tmp_path, existing) for name in release.pods}
        migration = pods["migration"].run()
        warning = "PostgreSQL has fsync = off: a crash of its machine can lose held names\n"
        assert (migration.returncode, migration.stderr) == (0, warning)
        assert "was empty" in migration.stdout

        with pods["worker"].start() as worker, pods["epp-proxy"].start() as proxy:
            assert probes_pass(release, "worker", worker.wait_ready())
            assert probes_pass(release, "epp-proxy", proxy.wait_ready())
            with closing(BareClient(proxy.port, certificates.context("one"))) as client:
                client.receive()
                assert client.send(login("registrar-1")).code == 1000
                assert client.send(create("shop.example")).code == 1000
                assert client.send(check("sh0p.example")).availability[0][1] is False

            urls = {
                f"http://{release[service]['metadata']['name']}:9464/readyz": (
                    f"http://{address(process)}/readyz"
                )
                for service, process in [
                    ("worker/service", worker),
                    ("epp-proxy/metrics-service", proxy),
                ]
            }
            test = pods["test"].run(urls)
            assert (test.returncode, test.stderr) == (0, "")
            assert "zone example: the store answers" in test.stdout
            assert (proxy.terminate(), worker.terminate()) == (0, 0)


def test_a_changed_config_map_reloads_and_the_chart_test_sees_faults(tmp_path, rabbitmq, tables):
    existing = {"lgr-broker": {"url": rabbitmq.url}, "tables": {"latin.xml": LOOKALIKES}}
    release = Release(tables)
    pod, test = (Pod(release, name, tmp_path, existing) for name in ("worker", "test"))

    def failure(where):
        result = test.run({"http://lgr:9464/readyz": f"http://{where}/readyz"})
        assert result.returncode == 1
        assert "Traceback" not in result.stderr
        return result.stderr

    pod.path("/var/lib/lgr/registry.db").write_text("This is no database.")
    with pod.start() as worker, Client(pod.settings.broker, timeout=60) as client:

        def disposition():
            return client.check("café", table="latin").results[0].disposition

        worker.wait_ready()
        assert disposition() == "invalid"
        existing["tables"]["latin.xml"] = table_xml(LATIN + "é")
        pod.sync()
        worker.until(lambda: disposition() == "valid")
        assert "zone example: the store is unavailable" in failure(address(worker))

        existing["tables"]["latin.xml"] = "<lgr"
        pod.sync()
        worker.until(lambda: worker.metric("lgr_table_broken"))
        assert "table latin: " in failure(address(worker))
    assert "/readyz: " in failure(f"127.0.0.1:{free_port()}")


def test_http_alone_needs_no_broker(tmp_path, tables):
    existing = {"lgr-http": {"token": f"{TOKEN}\n"}, "tables": {"latin.xml": LOOKALIKES}}
    release = Release(NEW_SHAPES["http-alone"], tables)
    pod, test = (Pod(release, name, tmp_path, existing) for name in ("http", "test"))
    container = release.pods["http"]["spec"]["containers"][0]
    assert {"name": "http", "containerPort": pod.settings.http.listen.port} in container["ports"]
    pod.initialise()
    with pod.start() as server:
        assert probes_pass(release, "http", server.wait_ready())
        register = {"op": "register", "zone": "example", "label": "shop"}
        assert [server.web().post(register, each).status for each in ({}, WITH_TOKEN)] == [401, 200]
        result = test.run(
            {"http://lgr-web-metrics:9464/readyz": f"http://{address(server)}/readyz"}
        )
        assert (result.returncode, result.stderr) == (0, "")
        assert server.terminate() == 0


@pytest.mark.parametrize("create", [True, False])
def test_only_the_migration_makes_a_store(tmp_path, postgres, tables, create):
    existing = {
        "lgr-broker": {"url": "amqp://127.0.0.1:1"},
        "database": {"url": postgres.new_schema()},
        "tables": {"latin.xml": LOOKALIKES},
    }
    values = {"migration": {"create": create}}
    hook = Pod(Release(POSTGRES, tables, values), "migration", tmp_path, existing)
    assert hook.run().returncode == (0 if create else 2)
    worker = Pod(Release(tables, values), "worker", tmp_path, existing)
    worker.initialise()
    for pod in (hook, worker):
        status = run_lgr("registry", "status", "--config", pod.config)
        assert status.stdout.startswith("example: 0 names") == create
