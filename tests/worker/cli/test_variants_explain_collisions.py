import json

from tests.support import ROOT, run_lgr


def test_variants_prints_a_line_each_and_says_when_it_stopped():
    done = run_lgr("variants", "-t", "de", "ßaß", "--limit", 2)
    assert done.returncode == 0
    assert [line.split("\t")[1::2] for line in done.stdout.splitlines()] == [
        ["ssass", "allocatable"],
        ["ssaß", "allocatable"],
    ]
    assert "there may be more" in done.stderr


def test_variants_filters_by_disposition_and_fails_for_an_invalid_label():
    done = run_lgr("variants", "-t", "de", "-d", "blocked", "--json", "ßass", "é_")
    first, second = map(json.loads, done.stdout.splitlines())
    assert [variant["u_label"] for variant in first["variants"]] == ["ssaß", "ßaß"]
    assert (second["disposition"], done.returncode) == ("invalid", 1)


def test_explain_names_code_points_actions_and_the_way_to_a_variant():
    done = run_lgr("explain", "xn--strae-oqa", "-t", "de", "--variant", "strasse")
    assert done.returncode == 0
    for expected in ("LATIN SMALL LETTER SHARP S", "fired", "at 4, ß becomes ss (allocatable)"):
        assert expected in done.stdout


def test_explain_shows_the_context_that_failed(tmp_path):
    path = tmp_path / "dotted.xml"
    path.write_text(
        '<lgr xmlns="urn:ietf:params:xml:ns:lgr-1.0"><data><char cp="0061"/>'
        '<char cp="0062" not-when="first"/></data><rules><rule name="first">'
        "<look-behind><start/></look-behind><anchor/></rule></rules></lgr>"
    )
    done = run_lgr("explain", "bab", "-t", path, "--json")
    parts = json.loads(done.stdout)["explanation"]["parts"]
    assert [part["context"] and part["context"]["matches"] for part in parts] == [True, None, False]
    assert done.returncode == 1


def test_explain_keeps_control_characters_off_the_terminal():
    done = run_lgr("explain", "a\x1b[2J\u202e", "-t", "de")
    assert "<U+001B>" in done.stdout
    assert not {"\x1b", "\u202e"} & set(done.stdout)


def test_collisions_groups_across_tables_and_spellings(tmp_path):
    path = tmp_path / "names.txt"
    path.write_text("cop\nstrasse\nhaus\nсор\nXN--STRAE-OQA\nstraße\n_x\n", "utf-8")
    done = run_lgr("collisions", path, "-c", ROOT / "config/worker.toml", "-z", "example", "--json")
    groups = [json.loads(line)["labels"] for line in done.stdout.splitlines()]
    assert [{each["u_label"]: each["lines"] for each in group} for group in groups] == [
        {"cop": [1], "сор": [4]},
        {"strasse": [2], "straße": [5, 6]},
    ]
    assert "names.txt:7: left out" in done.stderr
    assert done.returncode == 1


def test_collisions_exits_with_0_where_there_are_none():
    done = run_lgr("collisions", "-", "-t", "de", input="haus\nmaus\n")
    assert (done.returncode, done.stdout) == (0, "")
