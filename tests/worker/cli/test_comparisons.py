"""`lgr diff` and `lgr harmony`, and the worker's warning about scripts."""

import json

import pytest

from tests.support import run_lgr
from tests.support.docs import blocks
from tests.support.serving import serving, write_config, write_tables

TABLES = {
    "latin.txt": "U+0061..U+007A\nU+00DF|U+0073-U+0073\n",
    "plain.txt": "U+0061..U+007A\nU+00DF\nU+202E\n",
    "ru.txt": "U+0441\nU+043E\nU+0440\n",
    "links.txt": "U+0441|U+0063\nU+043E|U+006F\nU+0440|U+0070\n",
}
ZONES = """
[zones.open]
tables = ["latin", "ru"]
[zones.linked]
tables = ["latin", "ru"]
collision_tables = ["links"]
[zones.ascii]
tables = ["ru"]
[zones.idn]
tables = ["ru"]
idn_only = true
"""


@pytest.fixture
def lgr(tmp_path):
    write_tables(tmp_path, TABLES)
    config = write_config(tmp_path, ZONES)
    return lambda *arguments: run_lgr(*arguments, "--config", config)


def findings(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_diff_for_programs(lgr):
    done = lgr("diff", "latin", "plain", "--json")
    fields = ("kind", "label", "variant", "old", "new")
    assert [{key: each[key] for key in fields if key in each} for each in findings(done)] == [
        {"kind": "disposition", "label": "\u202e", "old": "invalid", "new": "valid"},
        {"kind": "variant", "label": "ß", "variant": "ss", "old": "allocatable", "new": None},
    ]
    same = lgr("diff", "latin", "latin", "--json")
    assert (done.returncode, same.returncode, same.stdout) == (1, 0, "")
    assert lgr("diff", "latin", "absent").returncode == 2


def test_diff_for_people(lgr):
    text = lgr("diff", "latin", "plain").stdout
    assert "Repertoire: 27 before, 28 now; 1 added, 0 removed" in text
    assert "'<U+202E>': was invalid, now valid" in text
    assert "and 22 more" in lgr("diff", "latin", "ru").stdout
    assert "'z'" in lgr("diff", "latin", "ru", "--all").stdout


def test_harmony_of_tables(lgr):
    done = lgr("harmony", "latin", "plain", "--json")
    (found,) = findings(done)
    assert (done.returncode, found["kind"]) == (1, "unharmonized")
    assert (found["linked_by"], found["not_by"]) == ("latin", "plain")
    assert "To mend it, add each mapping to plain" in lgr("harmony", "latin", "plain").stdout
    assert lgr("harmony").returncode == 2


def test_harmony_of_a_zone(lgr):
    (found,) = findings(lgr("harmony", "--zone", "open", "--json"))
    assert (found["kind"], found["scripts"]) == ("unlinked_scripts", ["Latn", "Cyrl"])
    assert lgr("harmony", "--zone", "linked").returncode == 0
    assert lgr("harmony", "--zone", "absent").returncode == 2


def test_the_examples_of_the_manual(tmp_path):
    for text in blocks("docs/comparing.md", "text"):
        (tmp_path / text.split()[1]).write_text(text, "utf-8")
    sessions = blocks("docs/comparing.md", "console")
    assert sessions
    for session in sessions:
        command, _, expected = session.partition("\n")
        assert run_lgr(*command.split()[2:], cwd=tmp_path).stdout == expected


def test_a_worker_warns_once_of_each_zone_with_unlinked_scripts(tmp_path, caplog):
    with serving(tmp_path, TABLES, ZONES) as service:
        service.catalog.reload()
    warned = [each.args[0] for each in caplog.records if "unlinked scripts" in each.getMessage()]
    assert warned == ["open", "ascii"]
