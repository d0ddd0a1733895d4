import re
import sys
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.support.docs import blocks, shell


@pytest.fixture
def make(tmp_path):
    def run(target):
        # The environment that runs the tests stands in for the one that make would build.
        installed = f"--assume-old=.venv/.runtime BIN={Path(sys.executable).parent}"
        theirs = {"LGR_STORE_URL": f"sqlite:///{tmp_path}/theirs.db", "LGR_LOG_FORMAT": "text"}
        done = shell(f"make --silent {installed} {target}", MAKEFLAGS="", TMPDIR=tmp_path, **theirs)
        assert (done.returncode, done.stderr) == (0, "")
        assert list(tmp_path.iterdir()) == []
        assert blocks("README.md", "text")[0] in done.stdout
        assert re.findall(r"(?m)^  café +(\w+)", done.stdout) == ["refused", "available"]
        assert [line for line in done.stdout.splitlines() if len(line) > 80 or "{" in line] == []
        return done.stdout

    return run


def test_the_demo(make):
    before = sorted(ROOT.glob("config/*"))
    assert "聯想 (allocatable)" in make("demo")
    assert sorted(ROOT.glob("config/*")) == before


def test_the_demo_through_rabbitmq(make, rabbitmq_installed):
    shares = re.search(r"answered (\d+) of these requests, and the other (\d+)", make("demo-queue"))
    assert min(map(int, shares.groups())) > 0
