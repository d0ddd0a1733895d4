"""How long the command takes for one label, against importing the libraries that it is built on."""

import os
import pty
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import print_table, ratio_cells

_ROUNDS = 41
_MOST = 2.5
_COMMAND = (str(Path(sys.executable).with_name("lgr")), "check", "--table", "de", "straße")
_FLOOR = (sys.executable, "-c", "import idna, lxml.etree, msgspec, typer")


def _seconds(command: tuple[str, ...], folder: str, output: int) -> float:
    """Both sides have their bytecode cached, as they do once pip has installed them."""
    variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=output, cwd=folder, env=variables)
    return time.perf_counter() - started


def _row(title: str, reader: int, writer: int) -> list[str]:
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(_ROUNDS):
            rounds.append([_seconds(each, folder, writer) for each in (_COMMAND, _FLOOR)])
            os.read(reader, 65536)
    ours, floor = zip(*rounds[1:], strict=True)
    return [title, *ratio_cells(ours, floor, _MOST)]


def main() -> None:
    print_table(
        f"`lgr {' '.join(_COMMAND[1:])}`",
        ["output", "µs", "the imports alone, µs", "ratio", "at most"],
        [_row("a pipe", *os.pipe()), _row("a terminal", *pty.openpty())],
    )


if __name__ == "__main__":
    main()
