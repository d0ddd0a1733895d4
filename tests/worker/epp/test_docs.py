"""The examples of docs/epp.md."""

import re
import shlex
import shutil
from functools import partial

from tests.support import ROOT
from tests.support import epp_frames as epp
from tests.support.docs import blocks
from tests.support.epp_plugin import configure
from tests.support.epp_proxy import ProxyProcess
from tests.support.epp_registry import Registry

PAGE = "docs/epp.md"
CREATES = [epp.create("xn--strae-oqa.example"), epp.create("strasse.example", "bob")]


def test_the_plugin_example(tmp_path, monkeypatch):
    monkeypatch.chdir(configure(tmp_path).parent)
    example = {}
    exec(blocks(PAGE, "python")[0], example)
    with example["plugin"]:
        session = example["on_login"]("one", [epp.IDN])
        handler = partial(Registry().handle, "one")
        answers = [example["on_command"](session, command, handler) for command in CREATES]
    assert [epp.Answer(answer).code for answer in answers] == [1000, 2306]


def test_the_proxy_example(tmp_path, certificates, server, connect):
    config = configure(tmp_path, blocks(PAGE, "toml")[0])
    assert shlex.split(blocks(PAGE, "sh")[0]) == ["lgr", "epp-proxy", "--config", config.name]
    for name in ("ca", "proxy"):
        shutil.copy(certificates.path(name), tmp_path)
    loopback = {"LGR_PROXY_LISTEN": "127.0.0.1:0", "LGR_PROXY_SERVER": f"localhost:{server.port}"}
    with ProxyProcess(config, loopback) as proxy:
        client = connect(proxy, "one")
        assert [client.send(command).code for command in CREATES] == [1000, 2306]
        served = set(re.findall(r"# TYPE (lgr_epp_\w+)", proxy.get("/metrics")[1]))
    documented = set(re.findall(r"lgr_epp_\w+", (ROOT / PAGE).read_text("utf-8")))
    assert {name for name in served if not name.endswith("_created")} == documented
