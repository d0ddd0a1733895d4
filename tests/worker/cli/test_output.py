"""Standard output that is not a UTF-8 terminal with room to spare."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.support import LGR

FULL = Path("/dev/full")


def run(*arguments, stdout=subprocess.PIPE, **variables):
    return subprocess.run(
        [*LGR, *arguments],
        stdout=stdout,
        stderr=subprocess.PIPE,
        env=os.environ | variables,
        timeout=120,
        check=False,
    )


def test_a_pipe_gets_utf_8_in_any_locale():
    process = run("explain", "-t", "und-Cyrl", "сор", PYTHONIOENCODING="cp1252")
    assert process.returncode == 0
    assert "сор is valid" in process.stdout.decode()


@pytest.mark.skipif(not FULL.exists(), reason="needs /dev/full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_is_an_error_and_no_finding(unbuffered):
    with FULL.open("wb") as full:
        process = run("lint", "de", stdout=full, PYTHONUNBUFFERED=unbuffered)
    assert process.returncode == 2
    assert process.stderr == b"lgr: [Errno 28] No space left on device\n"


def test_a_reader_that_has_left_causes_no_message():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        process = run("lint", "de", stdout=pipe, PYTHONUNBUFFERED="")
    assert process.returncode != 0
    assert process.stderr == b""
