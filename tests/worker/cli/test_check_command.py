import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import EXAMPLE_TABLES, LGR, ROOT, run_lgr
from tests.support.docs import blocks
from tests.support.serving import ask, serving, table_xml, write_config, write_tables
from tests.support.terminal import on_terminal


def check(*arguments, **options):
    return run_lgr("check", *arguments, **options)


def results(process):
    return [json.loads(line) for line in process.stdout.splitlines()]


def test_a_pipe_gets_tab_separated_lines():
    process = check("-t", "de", "XN--STRAE-OQA", "MÜNCHEN", "a\x1b[2J\tb")
    valid, upper, hostile = (line.split("\t") for line in process.stdout.splitlines())
    assert valid == ["XN--STRAE-OQA", "valid", "straße", "de", "strasse", ""]
    assert upper[1] == "invalid"
    assert upper[5].endswith("(try münchen)")
    assert hostile[0] == "a<U+001B>[2J<U+0009>b"
    assert (process.returncode, process.stderr) == (1, "")


def test_a_file_longer_than_a_request_with_a_table_file_and_an_id(tmp_path):
    labels = [f"name{number}" for number in range(2100)]
    (tmp_path / "names.csv").write_text("\r\n".join(["label", *labels]), "utf-16")
    tables = ("-t", EXAMPLE_TABLES / "de.xml", "-t", "ldh")
    process = check(*tables, "first", "--file", tmp_path / "names.csv", "--json")
    assert [result["u_label"] for result in results(process)] == ["first", *labels]
    assert [table["id"] for table in results(process)[0]["tables"]] == ["de", "ldh"]
    assert process.returncode == 0


def test_a_file_that_costs_more_than_a_request_may(tmp_path):
    write_tables(tmp_path, {"t.xml": table_xml("a")})
    config = write_config(tmp_path, "[limits]\ncheck_budget = 40")
    labels = ["b" * length for length in range(1, 8)]
    done = run_lgr("check", "--config", config, "--table", "t", *labels)
    assert [line.split("\t")[0] for line in done.stdout.splitlines()] == labels
    done = run_lgr("check", "--config", config, "--table", "t", "b" * 41)
    assert done.returncode == 2
    assert "check_budget" in done.stderr


def test_a_zone(tmp_path):
    expired = table_xml("ab", meta="<validity-end>2001-01-01</validity-end>")
    with serving(tmp_path, {"t.xml": expired}, '[zones.z]\ntables = ["t"]') as service:
        assert ask(service, "register", zone="z", label="a", registrar="r", registrant="c")["ok"]
    process = check("-c", tmp_path / "worker.toml", "--zone", "z", "a", "b")
    assert [line.split("\t")[1] for line in process.stdout.splitlines()] == ["taken", "available"]
    assert "expired after 2001-01-01" in process.stderr
    assert process.returncode == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["abc"], "give a table"),
        (["-t", "dee", "abc"], "did you mean `de`?"),
        (["-t", ROOT / "pyproject.toml", "abc"], "pyproject.toml"),
        (["-t", "ldh", "-f", "absent.txt"], "absent.txt: No such file"),
        (["-t", "ldh", "-f", os.devnull], "holds no labels"),
        (["-z", "nowhere", "abc"], "no zone 'nowhere'"),
        (["-t", "ldh", "--broker", "abc"], "LGR_BROKER_URL"),
    ],
)
def test_errors(arguments, message):
    environment = {name: value for name, value in os.environ.items() if name[:4] != "LGR_"}
    process = check(*arguments, env=environment)
    assert (process.returncode, process.stdout) == (2, "")
    assert message in process.stderr
    assert "Traceback" not in process.stderr


def test_a_terminal_gets_a_table_and_a_progress_bar(tmp_path):
    (tmp_path / "names.txt").write_text("straße\ncafé\n", "utf-8")
    command = [*LGR, "check", "-t", "de", "-f", tmp_path / "names.txt"]
    with on_terminal(*command, TERM="xterm", COLUMNS="160") as screen:
        shown = screen.read()
    for text in ("index label", "xn--strae-oqa", "Checking", "1 of 2 may be registered"):
        assert text in shown


def test_the_commands_in_the_manual(tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config", ignore=shutil.ignore_patterns("*.db*"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    (script,) = blocks("docs/messages.md", "sh")
    output = subprocess.check_output(
        ["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, encoding="utf-8"
    )
    assert "мир\tavailable" in output


def test_through_the_broker(rabbitmq, queue_name, tmp_path):
    broker = f'[broker]\nurl = "{rabbitmq.url}"\nqueue = "{queue_name}"'
    write_tables(tmp_path, {"remote.xml": table_xml("ü")})
    worker = subprocess.Popen([*LGR, "worker", "--config", write_config(tmp_path, broker)])
    client = os.environ | {
        "LGR_BROKER_URL": rabbitmq.url,
        "LGR_BROKER_QUEUE": queue_name,
        "LGR_BROKER_TIMEOUT_SECONDS": "100",
    }
    try:
        answered = check("--broker", "-t", "remote", "--json", "ü", "a", env=client)
        refused = check("--broker", "-t", "de", "ü", env=client)
    finally:
        worker.kill()
        worker.wait()
    assert [result["disposition"] for result in results(answered)] == ["valid", "invalid"]
    assert (answered.returncode, refused.returncode) == (1, 2)
    assert "there is no table 'de'" in refused.stderr
