"""`lgr lint`, `lgr info` and `lgr convert`."""

import json
import os
import re
import shlex

import pytest

import lgr_engine
from tests.engine.xml.support import EVERYTHING, document
from tests.support import ROOT, run_lgr
from tests.support.docs import blocks
from worker.cli.output import CommandError
from worker.cli.tables import convert

ONE_WAY = "# Version: 4\nU+0061|U+0062 # first\nU+0062\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "one-way.txt").write_text(ONE_WAY)
    (tmp_path / "broken.xml").write_text(
        document('\n<char cp="00e4"/>\n<char cp="\u202e"/>'), "utf-8"
    )
    return tmp_path


def test_lint_prints_each_finding_with_its_place(folder):
    done = run_lgr("lint", "broken.xml", "one-way.txt", "ldh", cwd=folder)
    lines = done.stdout.splitlines()
    assert done.returncode == 1
    assert re.fullmatch(r"broken.xml:3: error: .*write 00E4.* \[bad_code_point\]", lines[0])
    assert lines[2] == "broken.xml: 2 errors, 0 warnings"
    assert lines[4] == "one-way.txt: 0 errors, 1 warning"
    assert lines[5].endswith("ldh.xml: 0 errors, 0 warnings")
    assert "\u202e" not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("one-way.txt --strict", 1),
        ("one-way.txt --strict --ignore not_symmetric", 0),
        ("broken.xml --ignore bad_code_point", 1),
        ("missing.xml", 2),
    ],
)
def test_lint_exit_status(folder, arguments, status):
    assert run_lgr("lint", *arguments.split(), cwd=folder).returncode == status


def test_lint_as_json(folder):
    done = run_lgr("lint", "--json", "one-way.txt", cwd=folder)
    report = json.loads(done.stdout)
    (finding,) = report.pop("findings")
    assert (done.returncode, report) == (0, {"file": "one-way.txt", "errors": 0, "warnings": 1})
    assert (finding["severity"], finding["code"], finding["line"]) == (
        "warning",
        "not_symmetric",
        2,
    )


def test_info_as_json(tmp_path):
    (path := tmp_path / "all.xml").write_text(EVERYTHING, "utf-8")
    summary = json.loads(run_lgr("info", "--json", path).stdout)
    counts = ("code_points", "sequences", "mappings", "classes", "rules", "actions")
    assert [summary[name] for name in counts] == [9, 1, 7, 2, 4, 4]
    assert summary["variant_types"] == {
        "blocked": 3,
        "allocatable": 1,
        "same": 1,
        "invalid": 1,
        "": 1,
    }
    assert summary["version"] == lgr_engine.load(path).version
    assert summary["metadata"]["validity_end"] == "2999-12-31"


def test_convert_replaces_a_file_and_keeps_its_mode(folder):
    (output := folder / "out.xml").write_text("old")
    output.chmod(0o640)
    convert.convert(str(folder / "one-way.txt"), output)
    table = lgr_engine.load(output)
    assert (table.metadata.version, table.ruleset.chars[0].comment) == ("4", "first")
    assert table.variant_disposition("a", "b") == "allocatable"
    assert output.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_convert_never_writes_over_its_input(folder, link):
    source = output = folder / "one-way.txt"
    if link:
        link(source, output := folder / "alias.xml")
    with pytest.raises(CommandError, match="is the table being converted"):
        convert.convert(str(source), output)
    assert source.read_text() == ONE_WAY


def test_a_failed_conversion_leaves_the_folder_as_it_was(folder, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (output := folder / "out.xml").write_text("old")
    before = sorted(folder.iterdir())
    with pytest.raises(lgr_engine.TableError):
        convert.convert(str(folder / "broken.xml"), output)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(CommandError, match="No space left"):
        convert.convert(str(folder / "one-way.txt"), output)
    assert (sorted(folder.iterdir()), output.read_text()) == (before, "old")


def test_the_examples_of_the_manual(tmp_path, monkeypatch, capsys):
    (table,) = blocks("docs/formats.md", "xml")
    (tmp_path / "old.xml").write_text(table, "utf-8")
    for session in blocks("docs/formats.md", "console"):
        command, _, expected = session.partition("\n")
        done = run_lgr(*shlex.split(command)[2:], cwd=tmp_path)
        assert (done.stdout, done.stderr, done.returncode) == (expected, "", 0)
    monkeypatch.chdir(tmp_path)
    (code,) = blocks("docs/formats.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", code, re.MULTILINE)


def test_the_manual_lists_every_code():
    manual = "".join(
        (ROOT / "docs" / page).read_text("utf-8") for page in ("formats.md", "conformance.md")
    )
    engine = ROOT / "lgr_engine"
    paths = [
        *engine.glob("lint/*.py"),
        *engine.glob("formats/*.py"),
        *engine.glob("formats/xml/*.py"),
    ]
    source = "".join(path.read_text("utf-8") for path in paths)
    makers = "error|warn|warning|refusal|Error|Finding"
    call = rf'(?:{makers})\(\s*(?:\w+,\s*|"\w+",\s*)??"([a-z]+_[a-z_]+)"'
    codes = set(re.findall(call, source))
    assert len(codes) > 40
    assert {code for code in codes if f"`{code}`" not in manual} == set()


def test_info_counts_no_variant_outside_the_repertoire(tmp_path):
    (tmp_path / "t.txt").write_text("U+0061|U+0430\nU+0062\n")
    assert json.loads(run_lgr("info", "--json", tmp_path / "t.txt").stdout)["code_points"] == 2
