import json
import signal
import socket
import subprocess
import sys

from tests.support import ROOT, copy_example_config
from tests.support.docs import blocks, shell
from tests.support.http_server import ServerProcess
from tests.support.installed import require_program
from worker.settings import load_settings


def test_the_manual_s_requests_then_a_reload_and_a_clean_stop(tmp_path):
    require_program("curl")
    config = copy_example_config(tmp_path)
    command, requests = blocks("docs/http.md", "sh")
    variable, *words = command.split()
    assert words == ["lgr", "serve", "--config", "lgr.toml", "&"]
    with ServerProcess(config, dict([variable.split("=")])) as server:
        web = server.wait_ready().web()
        script = requests.replace("curl -s http://127.0.0.1:8080", f"curl -sw '\\n' {web.url('')}")
        check, register, rdap = map(json.loads, shell(script, no_proxy="*").stdout.splitlines())
        assert check["results"][0]["available"] and register["ok"] and rdap == {"variants": []}
        assert server.metric("lgr_http_responses_total", route="requests", status="200") == 2
        assert [web.get(path).status for path in ("/healthz", "/readyz")] == [200, 200]

        config.write_text(config.read_text() + '[zones.new]\ntables = ["absent"]\n')
        server.process.send_signal(signal.SIGHUP)
        server.until(lambda: web.get("/readyz").status == server.get("/readyz")[0] == 503)

        listing = {"op": "variants", "table": "und-Latn", "labels": ["a" * 20], "limit": 50_000}
        body = json.dumps(listing).encode()
        with socket.create_connection(("127.0.0.1", web.port), 60) as client:
            client.sendall(b"POST /v1/requests HTTP/1.1\r\nExpect: 100-continue\r\n")
            client.sendall(b"Content-Length: %d\r\n\r\n" % len(body))
            assert b" 100 " in client.recv(100)
            server.process.terminate()
            server.until(lambda: "accepting" in server.get("/readyz")[1])
            client.sendall(body)
            reply = client.makefile("rb").read().partition(b"\r\n\r\n")[2]
        assert json.loads(reply)["results"][0]["variants"]
        assert server.process.wait(60) == 0
        assert [each for each in server.logged() if "change-me" in str(each)] == []


def test_by_default_it_has_the_example_tables_on_loopback():
    settings = load_settings(None, {})
    assert (str(settings.http.listen), settings.http.token) == ("127.0.0.1:8080", None)
    assert (settings.tables.dir / "de.xml").exists()


def test_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        done = shell("lgr serve", LGR_HTTP_LISTEN=address)
    assert done.returncode == 2
    assert done.stderr.startswith(f"lgr: [http] listen: cannot serve on {address}: ")


def test_without_the_extra_it_says_what_to_install():
    program = "import sys; sys.modules['uvicorn'] = None; from worker.cli.main import main; main()"
    done = subprocess.run([sys.executable, "-c", program, "serve"], capture_output=True, cwd=ROOT)
    assert (done.returncode, b"lgr-worker[http]" in done.stderr) == (2, True)
