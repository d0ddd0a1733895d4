"""`lgr epp-proxy` as a process."""

import signal
import threading

from tests.support import epp_frames as epp
from tests.support import run_lgr
from tests.support.epp_plugin import configure
from tests.support.epp_proxy import ProxyProcess, proxy_config


def test_serves_metrics_reloads_and_stops_cleanly(tmp_path, certificates, server, connect):
    config = proxy_config(tmp_path, certificates, server.port)
    with ProxyProcess(config) as proxy:
        proxy.wait_ready()
        idle, busy = connect(proxy, "one"), connect(proxy, "two")
        assert proxy.metric("lgr_epp_sessions") == 2

        config.write_text(config.read_text("utf-8") + '[zones.new]\ntables = ["de"]\n', "utf-8")
        proxy.process.send_signal(signal.SIGHUP)
        proxy.until(lambda: proxy.logged("read the zones again"))
        assert busy.send(epp.create("é.new")).code == 2306
        assert proxy.metric("lgr_epp_refusals_total", command="create", code="2306") == 1

        arrived, go_on = threading.Event(), threading.Event()
        server.intercept = lambda *_: arrived.set() or (go_on.wait(60) and None)
        busy.socket.sendall(epp.framed(epp.create("ä.example")))
        assert arrived.wait(60)
        proxy.process.send_signal(signal.SIGTERM)
        assert idle.receive() is None
        assert (proxy.get("/readyz")[0], proxy.get("/healthz")[0]) == (503, 200)
        go_on.set()
        assert (busy.receive().code, busy.receive()) == (1000, None)
        idle.close()
        busy.close()
        assert proxy.process.wait(60) == 0

    assert {record["client_id"] for record in proxy.logged('"shutdown"')} == {"one", "two"}
    of_creation = ("made an empty store", "made the zone")
    others = [record for record in proxy.logged() if not record["message"].startswith(of_creation)]
    assert {record["level"] for record in others} == {"info"}
    assert epp.PASSWORD not in proxy.log_path.read_text()


def test_says_what_the_configuration_lacks(tmp_path):
    result = run_lgr("epp-proxy", "--config", configure(tmp_path))
    assert result.returncode == 2
    assert "needs a [proxy] section" in result.stderr
