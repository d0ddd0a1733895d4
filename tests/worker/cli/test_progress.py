"""The line that says how far a job has come never runs into other output."""

import sys

from tests.support import copy_example_config, run_lgr
from tests.support.terminal import as_shown, on_terminal

JOB = """
import logging, time
from worker.cli.output import tell
from worker.cli.registry.session import reporting
from worker.registry.bulk.job import Note

with reporting("added") as report:
    for speak in (
        lambda: tell("a warning"),
        lambda: logging.getLogger("worker").warning("a log"),
        lambda: report.note(Note("added", "a")),
        lambda: None,
    ):
        time.sleep(0.25)
        report.advance({names}, "read")
        speak()
"""
LINES = ["a warning", "a log", "added a", "1 added"]


def written_by_job(names):
    with on_terminal(sys.executable, "-c", JOB.format(names=names)) as screen:
        return screen.read()


def test_it_gives_way_to_every_kind_of_line():
    written = written_by_job(1000)
    assert "4,000 names read" in written
    assert as_shown(written).splitlines() == LINES


def test_a_small_job_has_none_however_slow_it_is():
    assert written_by_job(5).splitlines() == LINES


def test_names_that_are_printed_on_the_terminal_have_none_among_them(tmp_path):
    config = copy_example_config(tmp_path)
    (tmp_path / "names").write_text("".join(f"name{number}\n" for number in range(1000)))
    run_lgr("registry", "import", tmp_path / "names", "-c", config)
    slow = (
        "from worker.cli.registry.session import _PROGRESS_SECONDS as each; each['terminal'] = 0\n"
        "from worker.cli.main import main; main()"
    )
    with on_terminal(sys.executable, "-c", slow, "registry", "export", "-c", config) as screen:
        lines = as_shown(screen.read()).splitlines()
    assert (lines[0].partition(",")[0], lines[-1]) == ("label", "1,000 exported")
