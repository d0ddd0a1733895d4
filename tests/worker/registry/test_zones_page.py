"""The examples in docs/zones.md."""

import json
import shlex
import shutil
from contextlib import closing

import pytest

from tests.support import EXAMPLE_TABLES
from tests.support.docs import blocks
from tests.worker.registry.desk import Desk

PAGE = "docs/zones.md"


@pytest.fixture
def example(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE_TABLES, tmp_path / "tables")
    config = tmp_path / "worker.toml"
    config.write_text(blocks(PAGE, "toml")[0] + "\n", "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LGR_TABLES_SETTLE_SECONDS", "0")
    desk = Desk(config)
    with closing(desk.service):
        yield desk


def test_the_requests(example, lgr):
    lgr(example, "migrate")
    lines = blocks(PAGE, "json")[0].splitlines()
    _, check, activation = (json.loads(example.service.handle(line.encode())) for line in lines)
    assert check["results"][0]["available"] is False
    assert activation["package"]["active"] == ["straße", "strasse"]


def test_the_observation(example, lgr):
    lgr(example, "migrate")
    lines = "\n".join(blocks(PAGE, "json")).split("\n")
    *_, reply = (json.loads(example.service.handle(line.encode())) for line in lines if line)
    assert (reply["package"]["registrar"], reply["corrected"]) == ("r2", True)


def test_the_commands(example, lgr, write):
    listing, *commands = map(shlex.split, blocks(PAGE, "sh")[0].splitlines())
    write(listing[-1], listing[1].replace("\\n", "\n"))
    results = [lgr(example, *command[2:]) for command in commands]
    assert [done.code for done in results] == [0] * len(commands)
    assert results[1].out == "line 4: collides сор: with cop\n"
    assert "3 names" in results[-1].out
