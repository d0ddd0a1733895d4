import sys
from types import SimpleNamespace

import pytest

from worker.cli.main import main


@pytest.fixture
def run_command(monkeypatch, capsys):
    """Runs `lgr` in this process."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["lgr", *map(str, words)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main()
        output = capsys.readouterr()
        return SimpleNamespace(code=ending.value.code, out=output.out, err=output.err)

    return run
