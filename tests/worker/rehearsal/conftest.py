import json
import logging
import sys
from types import SimpleNamespace

import pytest

from worker.cli.main import main


@pytest.fixture
def rehearse(monkeypatch, capsys, caplog):
    """Runs `lgr rehearse` in this process."""
    caplog.set_level(logging.WARNING, "worker.registry")  # So that its level is put back.

    def run(labels, config, *options, as_json=True):
        words = ["lgr", "rehearse", labels, "--config", config, *options, *["--json"] * as_json]
        monkeypatch.setattr(sys, "argv", list(map(str, words)))
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        found = list(map(json.loads, out.splitlines())) if as_json else []
        codes = {each["code"] for each in found if "code" in each}
        return SimpleNamespace(code=ending.value.code, out=out, err=err, found=found, codes=codes)

    return run
