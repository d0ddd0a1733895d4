"""`variants` and `explain` in a zone, and values that are misspelt."""

import json

import pytest

from tests.support.serving import ask, serving, table_xml, write_config, write_tables

OWN_DISPOSITION = '<action disp="reserved" any-variant="special"/>'
TABLES = {
    "first.xml": table_xml("äö", [("ä", "ö", "allocatable")]),
    "second.xml": table_xml("äöü", [("ä", "ü", "special")], rules=OWN_DISPOSITION),
}
ZONES = """
[zones.example]
tables = ["first", "second"]
[zones.all]
tables = ["first", "second"]
table_choice = "all"
idn_only = true
"""


@pytest.fixture
def lgr(run_command, tmp_path):
    write_tables(tmp_path, TABLES)
    config = write_config(tmp_path, ZONES)
    yield lambda line: run_command(*line.split(), "--config", config)
    assert not list(tmp_path.glob("*.db"))


@pytest.mark.parametrize(
    ("asked", "verdicts", "variants"),
    [
        ("example ä", [("first", "valid")], ["ö"]),
        ("example xn--4ca.example", [("first", "valid")], ["ö"]),
        ("example äü", [("second", "valid")], ["üü"]),
        ("example äß", [("first", "invalid")], []),
        ("example plain", [(None, "valid")], []),
        ("all plain", [(None, "invalid")], []),
        ("all ä", [("first", "valid"), ("second", "valid")], ["ö", "ü"]),
    ],
)
def test_the_zone_chooses_the_tables(lgr, asked, verdicts, variants):
    explained = lgr(f"explain --json --zone {asked}")
    reports = map(json.loads, explained.out.splitlines())
    assert [(each["table"], each["disposition"]) for each in reports] == verdicts
    listed = lgr(f"variants --json --zone {asked}")
    assert [each["u_label"] for each in json.loads(listed.out)["variants"]] == variants
    status = int(verdicts[0][1] == "invalid")
    assert (explained.code, listed.code, lgr(f"explain --zone {asked}").code) == (status,) * 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("variants -t first -d alocatable ä", "did you mean `allocatable`"),
        ("variants -t first -d blocked -d Allocatable ä", "'Allocatable'"),
        ("variants -t first -d invalid ä", "invalid variants are left out"),
        ("variants -t first -d reserved ä", "'reserved'"),
        ("variants --zone exampel ä", "did you mean `example`"),
        ("explain --zone exampel ä", "did you mean `example`"),
        ("check --zone exampel ä", "did you mean `example`"),
        ("check -t elsewhere/first.xml ä", "there is no file elsewhere/first.xml"),
        ("explain ä", "--zone"),
    ],
)
def test_a_slip_is_an_error(lgr, line, message):
    done = lgr(line)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize("line", ["check a", "variants a", "explain a", "harmony"])
def test_a_zone_without_a_configuration(run_command, line):
    done = run_command(*line.split(), "--zone", "example")
    assert (done.code, "give --config" in done.err) == (2, True)


@pytest.mark.parametrize("line", ["check -t de a", "variants -t de a", "diff de tables/de.xml"])
def test_an_example_table_is_not_taken_for_the_folder_s_own(
    run_command, tmp_path, monkeypatch, line
):
    monkeypatch.chdir(tmp_path)
    write_tables(tmp_path, {"de.xml": table_xml("a")})
    assert "example table" not in run_command(*line.split()).err
    write_config(tmp_path).rename("lgr.toml")
    assert "de is the example table" in run_command(*line.split()).err
    assert "example table" not in run_command(*line.split(), "--config", "lgr.toml").err


def test_a_table_may_have_a_disposition_of_its_own(lgr):
    assert lgr("variants -t second -d reserved ä").out == "ä\tü\txn--tda\treserved\n"


def test_a_request_with_a_misspelt_disposition_is_answered_with_a_warning(tmp_path):
    with serving(tmp_path, TABLES) as service:
        slip, right = (
            ask(service, "variants", table="second", labels=["ä"], dispositions=[name])
            for name in ("resreved", "reserved")
        )
    assert [each["code"] for each in slip["warnings"]] == ["unknown_disposition"]
    assert "warnings" not in right
