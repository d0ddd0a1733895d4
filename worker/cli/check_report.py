"""What `lgr check` prints: a table on a terminal, tab-separated lines in a pipe, or JSON lines."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Self

from rich import box
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Column, Table
from rich.text import Text

from lgr_client.messages.labels import Conflict, LabelResult, LabelsReply
from lgr_engine import Reason
from lgr_engine.results import REGISTRABLE
from worker.cli.output import console, described, print_json, printable

_HEADINGS = ("label", "result", "other form", "table", "index label", "why")
_CHUNK_BYTES = 1 << 20


class Report:
    """Prints replies as they come, so that a list of any length takes the memory of one batch."""

    def __init__(self, file: str | None, *, as_json: bool) -> None:
        self._as_json = as_json
        self._warned: set[Reason] = set()
        self._errors = console(stderr=True)
        shows_bar = file is not None and sys.stderr.isatty()
        self._progress = Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=self._errors,
            transient=True,
            redirect_stdout=False,
            disable=not shows_bar,
        )
        lines = _count_lines(Path(file)) if file and shows_bar else None
        self._task = self._progress.add_task("Checking", total=lines)
        self._shows_bar = shows_bar
        self.total = 0
        self.refused = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._hide_bar()
        if self._shows_bar and self.total:
            self._errors.print(f"{self.total - self.refused:,} of {self.total:,} may be registered")

    def add(self, reply: LabelsReply) -> None:
        if sys.stdout.isatty():
            self._hide_bar()
        for warning in reply.warnings or ():
            if warning not in self._warned:
                self._warned.add(warning)
                self._errors.print(f"lgr: warning: {printable(warning.message)}")
        self._print(reply.results)
        sys.stdout.flush()
        self.total += len(reply.results)
        self.refused += sum(not _may_register(result) for result in reply.results)
        if self._shows_bar:
            self._progress.update(self._task, completed=self.total)
            self._progress.start()

    def _hide_bar(self) -> None:
        if self._shows_bar:
            self._progress.stop()

    def _print(self, results: Sequence[LabelResult]) -> None:
        if self._as_json:
            for result in results:
                print_json(result)
        elif sys.stdout.isatty():
            console().print(_table(results, with_headings=not self.total))
        else:
            lines = ("\t".join(_cells(result)) + "\n" for result in results)
            sys.stdout.buffer.write("".join(lines).encode())


def _may_register(result: LabelResult) -> bool:
    return result.disposition in REGISTRABLE and result.available is not False


def _table(results: Sequence[LabelResult], *, with_headings: bool) -> Table:
    columns = (Column(heading, overflow="fold") for heading in _HEADINGS)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, show_header=with_headings)
    for result in results:
        cells = [Text(cell) for cell in _cells(result)]
        cells[1].stylize("green" if _may_register(result) else "red")
        table.add_row(*cells)
    return table


def _cells(result: LabelResult) -> list[str]:
    verdict = result.disposition
    if isinstance(result.available, bool) and verdict in REGISTRABLE:
        verdict = "available" if result.available else "taken"
    other_form = result.u_label if result.input.isascii() else result.a_label
    why = [described(reason) for reason in result.reasons]
    why += map(_conflict, result.conflicts or ())
    cells = (result.input, verdict, other_form, result.table, result.index_label, "; ".join(why))
    return [printable(cell or "") for cell in cells]


def _conflict(held: Conflict) -> str:
    zone = f" in {held.zone}" if held.zone else ""
    table = f" (table {held.table})" if held.table else ""
    return f"{held.disposition}: {held.u_label} is held{zone}{table}"


def _count_lines(path: Path) -> int | None:
    """About how many labels a file has. A pipe cannot be read twice."""
    try:
        if str(path) == "-" or not path.is_file():
            return None
        with path.open("rb") as file:
            chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
            return sum(chunk.count(b"\n") for chunk in chunks) or None
    except OSError:
        return None
