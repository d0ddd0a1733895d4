import json
import subprocess
import sys

import pytest

from tests.support import LGR, run_lgr
from tests.support.terminal import on_terminal

PROGRAM = """
import logging, sys
from worker.logs import configure_logging
from worker.settings.monitoring import LogSettings

configure_logging(LogSettings(level="debug", format=sys.argv[1]))
logging.getLogger("sqlalchemy.engine").info("parameters")
logging.getLogger("pika.connection").error("a frame")
log = logging.getLogger("worker.test")
log.debug("a\\nb\\x1b", extra={"request_id": "\\ud800" + "x" * 5000, "seconds": 0.5, "op": None})
try:
    raise OSError("no postgresql://me:" + "hunter" + "2@db/x")
except OSError as error:
    log.exception("failed: %s", error)
"""


def logged(log_format):
    command = [sys.executable, "-c", PROGRAM, log_format]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "hunter2" not in text
    return text.splitlines()


def test_json_has_one_bounded_line_for_each_of_our_records():
    first, second = map(json.loads, logged("json"))
    assert list(first) == ["time", "level", "logger", "message", "request_id", "seconds"]
    assert (first["level"], first["message"], first["seconds"]) == ("debug", "a\nb\x1b", 0.5)
    assert len(first["request_id"]) < 1100
    assert second["message"] == "failed: no postgresql://me:***@db/x"
    assert second["exception"].startswith("Traceback")


def test_text_cannot_be_made_to_forge_a_line():
    first, second, *traceback = logged("text")
    assert r" debug a\nb\x1b request_id=" in first
    assert " error failed: " in second
    assert traceback
    assert all(line.startswith("    ") for line in traceback)


@pytest.mark.parametrize(
    ("variables", "is_json"), [({}, False), ({"LGR_LOG_FORMAT": "json"}, True)]
)
def test_a_terminal_gets_text_unless_told_otherwise(variables, is_json):
    with on_terminal(*LGR, "worker", "--stdio", **variables) as screen:
        lines = screen.read().splitlines()
    assert lines
    assert {line.startswith("{") for line in lines} == {is_json}


def test_a_pipe_gets_json():
    lines = run_lgr("worker", "--stdio", input="").stderr.splitlines()
    assert lines
    assert all("message" in json.loads(line) for line in lines)
