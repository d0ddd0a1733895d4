import re
import shlex
import subprocess
import sys

import pytest

from tools import command_reference
from worker.cli.help import HelpfulCommand, HelpfulGroup, examples, help_text

COMMANDS = dict(command_reference.commands())


def test_the_reference_is_current():
    current = command_reference.PATH.read_text("utf-8") == command_reference.render()
    assert current, "run python -m tools.command_reference"


@pytest.mark.parametrize("path", COMMANDS)
def test_values_are_named_and_the_examples_parse(path, run_command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "81")
    done = run_command(*path.split()[1:], "--help")
    assert (done.code, done.out) == (0, help_text(COMMANDS[path], path, 80))
    assert not re.search(r"<\w+>|\bNone\b|\bTEXT\b", done.out)
    assert examples(COMMANDS[path])
    for example in examples(COMMANDS[path]):
        assert example.startswith(f"{path} ")
        called = max((each for each in COMMANDS if example.startswith(f"{each} ")), key=len)
        words = shlex.split(example.removeprefix(called).partition(" < ")[0])
        COMMANDS[called].make_context(called, words)


@pytest.mark.parametrize(
    ("words", "meant"), [(["chek"], "check"), (["registry", "improt"], "import")]
)
def test_a_misspelt_command(run_command, words, meant):
    done = run_command(*words)
    assert (done.code, f"did you mean `{meant}`" in done.err) == (2, True)


def test_every_command_runs_with_the_collector_on():
    assert all(isinstance(each, HelpfulCommand | HelpfulGroup) for each in COMMANDS.values())
    script = (
        "import atexit, gc; from worker.cli.__main__ import main;"
        "atexit.register(lambda: print(gc.isenabled())); main()"
    )
    assert subprocess.check_output([sys.executable, "-c", script, "info", "de"]).endswith(b"True\n")


def test_a_check_imports_only_what_it_needs():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "worker.cli",
        "check",
        "-t",
        "de",
        "straße",
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lxml.etree" in imported
    slow = {"rich", "prometheus_client", "sqlalchemy", "pika", "tomllib", "lgr_engine.formats.text"}
    assert imported & slow == set()
