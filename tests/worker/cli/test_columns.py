import sys

import pytest

from worker.cli.output import print_columns


@pytest.fixture
def terminal(monkeypatch, capsys):
    def show(*arguments, **variables):
        for name, value in ({"COLUMNS": "30", "TERM": "xterm", "NO_COLOR": ""} | variables).items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        print_columns(*arguments)
        return capsys.readouterr().out.splitlines()

    return show


def test_wide_and_combining_characters_line_up(capsys):
    print_columns(["a", "b"], [["联想", "1"], ["e\u0301", "2"], ["x", ""]])
    assert capsys.readouterr().out.splitlines() == ["a     b", "联想  1", "e\u0301     2", "x"]


def test_a_last_cell_with_no_room_goes_below_whole(terminal):
    rows = [["x" * 20, "short"], ["y", "far too long for what is left of the line"]]
    assert terminal(["a", "b"], rows, NO_COLOR="1")[1:] == [
        "x" * 20 + "  short",
        "y",
        "    far too long for what is",
        "    left of the line",
    ]


def test_colour_takes_no_room_and_a_dumb_terminal_gets_none(terminal):
    arguments = (["abc", "d"], [["x", "y"]], lambda row, column: "red")
    assert terminal(*arguments)[1] == "\x1b[31mx\x1b[0m    y"
    assert terminal(*arguments, TERM="dumb") == ["abc  d", "x    y"]
