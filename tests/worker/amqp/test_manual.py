"""The examples in docs/queue.md."""

import re
import shlex
import subprocess
import sys
import tomllib

from lgr_client.settings.broker import BrokerSettings
from tests.support import ROOT, run_lgr
from tests.support.docs import blocks
from tests.support.site_fixtures import Site

PAGE = "docs/queue.md"


def test_the_examples_run(rabbitmq, tmp_path):
    site = Site(tmp_path, rabbitmq.url, "lgr.requests")
    with site.stack:
        site.start()
        program = "\n".join(blocks(PAGE, "python"))
        environment = {"LGR_BROKER_URL": rabbitmq.url}
        subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, check=True)
        for line in blocks(PAGE, "sh")[0].splitlines():
            done = run_lgr(*shlex.split(line)[1:], cwd=tmp_path)
            assert done.returncode == 0, done.stderr


def test_the_keys_shown_exist():
    (example,) = blocks(PAGE, "toml")
    assert set(tomllib.loads(example)["broker"]) <= set(BrokerSettings.__struct_fields__)


def test_the_metrics_shown_exist(running):
    shown = re.findall(r"^\| `(lgr_\w+)`", (ROOT / PAGE).read_text("utf-8"), re.MULTILINE)
    exported = re.findall(r"^# TYPE (\w+)", running.worker.get("/metrics")[1], re.MULTILINE)
    assert shown
    assert set(shown) <= set(exported)
