"""A command that counts as a worker warns before it changes a zone."""

import signal

import pytest

from tests.support import LGR
from tests.support.terminal import on_terminal
from tests.worker.registry.desk import ALICE, LINKED, configure
from tests.worker.registry.tables import both_ways, latin

DRAFT = {"latin": latin(both_ways("ü", "u", "blocked"))}
WARNING = "warning: zone 'example' has not had the table 'latin'"


@pytest.fixture
def store_url(tmp_path):
    return f"sqlite:///{tmp_path}/registry.db"


@pytest.fixture
def draft(desk, tmp_path, store_url, write, monkeypatch):
    desk.do("register", "für", **ALICE)
    monkeypatch.chdir(tmp_path)
    write("names.csv", "label,registrar,registrant\nfür,one,alice\n")
    return configure(tmp_path / "draft", store_url, DRAFT)


@pytest.mark.parametrize(
    "line",
    [
        "check --zone example any",
        "why any.example",
        "registry import names.csv",
        "registry sync names.csv --dry-run",
        "registry publish rdap für.example",
    ],
)
def test_it_warns_once(draft, run_command, line):
    first, second = (run_command(*line.split(), "--config", draft) for _ in range(2))
    assert (first.code, first.err.count(WARNING)) == (0, 1)
    assert (second.code, "warning" in second.err) == (0, False)


@pytest.mark.parametrize(
    "line",
    [
        "variants --zone example für",
        "explain --zone example für",
        "harmony --zone example",
        "registry impact draft/tables/latin.xml",
        "registry export",
        "registry status",
        "registry migrate",
        "registry vouch",
    ],
)
def test_a_command_that_does_not_warn_changes_nothing(draft, run_command, line):
    done = run_command(*line.split(), "--config", draft)
    assert (done.code, "has not had" in done.err) == (0, False)
    assert WARNING in run_command("why", "any.example", "--config", draft).err


def test_no_warning_for_the_first_tables_or_for_a_roll_out(tmp_path, store_url, run_command):
    first = configure(tmp_path / "first", store_url)
    assert "has not had" not in run_command("why", "any.example", "--config", first).err
    later = configure(tmp_path / "later", store_url, DRAFT)
    assert "has not had" not in run_command("registry", "rekey", "--config", later).err
    assert run_command("why", "any.example", "--config", first).err == ""


def test_it_warns_of_a_new_set(desk, tmp_path, store_url, run_command):
    linked = configure(tmp_path / "linked", store_url, others=LINKED)
    assert "example, other as one set" in run_command("why", "a.example", "--config", linked).err


def test_on_a_terminal_there_is_time_to_stop_it(desk, draft, run_command):
    with on_terminal(*LGR, "check", "--zone", "example", "any", "--config", draft) as screen:
        assert WARNING in screen.read(until="Ctrl-C")
        screen.process.send_signal(signal.SIGINT)
        assert "available" not in screen.read()
        assert screen.process.wait() not in (0, 1)
    assert desk.available("fur")
    assert WARNING in run_command("why", "any.example", "--config", draft).err
    assert not desk.available("fur")
