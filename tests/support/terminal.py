"""A command on a terminal."""

import os
import pty
import re
import select
import subprocess
from contextlib import contextmanager


class Screen:
    def __init__(self, process, screen):
        self.process, self._screen, self._shown = process, screen, b""

    def read(self, until=None):
        """All that was shown, once it has `until`, or else once the command has ended."""
        while until is None or until.encode() not in self._shown:
            assert select.select([self._screen], [], [], 60)[0], self._shown
            try:
                self._shown += os.read(self._screen, 65536)
            except OSError:
                assert until is None, self._shown
                break
        return self._shown.decode()


@contextmanager
def on_terminal(*command, **variables):
    screen, terminal = pty.openpty()
    streams = {"stdin": subprocess.DEVNULL, "stdout": terminal, "stderr": terminal}
    with subprocess.Popen(
        list(map(str, command)), env=os.environ | variables, **streams
    ) as process:
        os.close(terminal)
        try:
            yield Screen(process, screen)
        finally:
            process.kill()
            os.close(screen)


def as_shown(written):
    """Without the lines that were erased again."""
    return re.sub(r"[^\n]*\r\x1b\[K", "", written)
