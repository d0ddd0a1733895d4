import json
import os
import subprocess
import sys

from tests.support import ROOT


def test_the_wheel_does_the_main_job_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--target",
        site,
        ROOT,
    ]
    subprocess.run(install, check=True, capture_output=True)
    assert (site / "lgr_engine/py.typed").exists()
    assert (site / "lgr_client/py.typed").exists()
    assert (site / "worker/py.typed").exists()
    assert (site / "worker/http/page.html").exists()

    def run(*command, text=""):
        environment = {**os.environ, "PYTHONPATH": str(site)}
        return subprocess.check_output(
            command, cwd=tmp_path, env=environment, input=text, encoding="utf-8"
        )

    assert str(site) in run(sys.executable, "-c", "import worker; print(worker.__file__)")
    checked = run(site / "bin/lgr", "check", "--json", "--table", "und-Arab", "مصر")
    assert json.loads(checked)["a_label"] == "xn--wgbh1c"

    config = '[tables]\ndir = "site/worker/example_tables"\n[zones.z]\ntables = ["de"]\n'
    (tmp_path / "worker.toml").write_text(config)
    requests = (
        '{"op": "register", "zone": "z", "label": "straße"}\n'
        '{"op": "check", "zone": "z", "labels": ["strasse"]}\n'
    )
    replies = run(site / "bin/lgr", "worker", "--config", "worker.toml", "--stdio", text=requests)
    assert json.loads(replies.splitlines()[1])["results"][0]["available"] is False
