"""The examples in docs/zones.md, and in the pages that use its zone."""

import json
import re
import shlex
import shutil
from contextlib import closing
from itertools import pairwise

import pytest

from lgr_client.messages.packages import NameRequest
from tests.support import EXAMPLE_TABLES
from tests.support.docs import blocks
from tests.worker.registry.desk import Desk
from worker.messages.codec import OPS

PAGE = "docs/zones.md"
WRITES = "docs/writes.md"
COMMANDS = "docs/registry-commands.md"
HASH = re.compile(r'("(?:version|revision)":")\w+')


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


def test_the_writes_give_the_replies_shown(example, lgr):
    lgr(example, "migrate")
    samples, revision = blocks(WRITES, "json"), ""
    for request, shown in zip(samples[::2], samples[1::2], strict=True):
        reply = example.service.handle(request.replace("…", revision).encode()).decode()
        assert json.loads(HASH.sub(r"\1…", reply)) == json.loads(shown)
        revision = json.loads(reply).get("package", {}).get("revision", revision)


def test_every_op_on_a_name_has_a_sample_that_succeeds():
    samples = [json.loads(block) for block in blocks(WRITES, "json")]
    shown = {request["op"] for request, reply in pairwise(samples) if reply.get("ok")}
    assert shown == {op for kind, op in OPS.items() if issubclass(kind, NameRequest)}


def test_the_commands(example, lgr, write):
    listing, *commands = map(shlex.split, blocks(COMMANDS, "sh")[0].splitlines())
    write(listing[-1], listing[1].replace("\\n", "\n"))
    results = [lgr(example, *command[2:]) for command in commands]
    assert [done.code for done in results] == [0] * len(commands)
    assert results[1].out == "line 4: collides сор: with cop\n"
    assert "3 names" in results[-1].out
