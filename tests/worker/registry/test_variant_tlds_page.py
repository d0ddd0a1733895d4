"""The examples in docs/variant-tlds.md."""

import json
import shlex
import shutil
from contextlib import closing

from tests.support import EXAMPLE_TABLES
from tests.support.docs import blocks
from tests.worker.registry.desk import Desk

PAGE = "docs/variant-tlds.md"


def test_the_requests_and_the_commands(tmp_path, monkeypatch, lgr):
    shutil.copytree(EXAMPLE_TABLES, tmp_path / "tables")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LGR_TABLES_SETTLE_SECONDS", "0")
    config, (text,) = tmp_path / "worker.toml", blocks(PAGE, "toml")
    config.write_text(text, "utf-8")
    desk = Desk(config)
    with closing(desk.service):
        lines = blocks(PAGE, "json")[0].splitlines()
        _, check, joined = (json.loads(desk.service.handle(line.encode())) for line in lines)
        assert check["results"][0]["available"] is False
        assert [name["zone"] for name in joined["package"]["names"]] == ["example", "beispiel"]
        desk.do("delete", "straße")
    joining, leaving = blocks(PAGE, "sh")
    assert [lgr(desk, *shlex.split(line)[2:]).code for line in joining.splitlines()] == [0, 0]
    config.write_text(text.replace('variant_of = "example"', ""), "utf-8")
    assert "separated from example" in lgr(desk, *shlex.split(leaving)[2:]).out
