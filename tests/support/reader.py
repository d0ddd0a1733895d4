"""Follows a page of the manual as its reader would, at a terminal.

A `console` block has commands after `$ `, each with its output, in which `…` stands for any text.
A `diff` block edits, and a block of any other language is saved as, the file that the paragraph
before it names last. `sh` blocks are for other tests.
"""

import fcntl
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
import time
from contextlib import suppress

from tests.support import ROOT
from tests.support.terminal import as_shown

_BLOCK = re.compile(r"(.*?)^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_DONE = re.compile(rb"\0(\d+)\0")
_SECONDS = 120
# These ask a server that the reader has given time to start or reload, and they change nothing.
_MAY_BE_EARLY = re.compile(r"^curl |^lgr check .*--broker")


def sections(page):
    """The text under each second-level heading. That before the first is under ''."""
    first, *rest = re.split(r"(?m)^## (.*)$", (ROOT / page).read_text("utf-8"))
    return {"": first, **dict(zip(rest[::2], rest[1::2], strict=True))}


def matches(expected, printed):
    """Where lines break depends on the terminal, so all white space is alike."""
    parts = (re.escape(" ".join(part.split())) for part in expected.split("…"))
    return re.fullmatch(".*".join(parts), " ".join(printed.split())) is not None


class Reader:
    def __init__(self, folder, environment):
        self.folder = folder
        self._screen, terminal = pty.openpty()
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 50, 120, 0, 0))
        self._shell = subprocess.Popen(
            ["bash"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=terminal,
            stderr=terminal,
            cwd=folder,
            env=environment,
            start_new_session=True,
        )
        os.close(terminal)

    def close(self):
        """Also ends what the page left running."""
        with suppress(ProcessLookupError):
            os.killpg(self._shell.pid, signal.SIGKILL)
        self._shell.stdin.close()
        self._shell.wait()
        os.close(self._screen)

    def follow(self, text):
        """Returns how many commands were run."""
        count = 0
        for before, language, body in _BLOCK.findall(text):
            if language == "console":
                assert body.startswith("$ "), body
                for command, expected in _COMMAND.findall(body):
                    self._expect(command, expected)
                    count += 1
            elif language != "sh":
                path = self.folder / re.findall(r"`([\w/]+\.\w+)`", before)[-1]
                if language == "diff":
                    body = _edited(path.read_text("utf-8"), body)
                path.write_text(body, "utf-8")
        return count

    def _expect(self, command, expected):
        deadline = time.monotonic() + (30 if _MAY_BE_EARLY.search(command) else 0)
        status, printed = self.run(command)
        while not matches(expected, printed) and time.monotonic() < deadline:
            time.sleep(0.1)
            status, printed = self.run(command)
        told = f"$ {command}\n{printed}exit status {status}, where the page has:\n{expected}"
        assert matches(expected, printed), told
        # The status of lgr is also an answer, and its errors begin with its name.
        allowed = (0, 1) if command.startswith("lgr ") else (0,)
        assert status in allowed or expected.startswith("lgr: "), told

    def run(self, command):
        self._shell.stdin.write(f"{{ {command}\n}} </dev/null; printf '\\0%s\\0' $?\n".encode())
        received = b""
        while not (done := _DONE.search(received)):
            assert select.select([self._screen], [], [], _SECONDS)[0], (command, received)
            received += os.read(self._screen, 65536)
        return int(done[1]), as_shown(received[: done.start()].decode())


def _edited(text, diff):
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
    if not old:
        return f"{text}\n{new}"
    assert text.count(old) == 1, old
    return text.replace(old, new)
