"""What `lgr check` prints: a table on a terminal, tab-separated lines in a pipe, or JSON lines."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from lgr_client.messages.labels import Conflict, LabelResult, LabelsReply
from lgr_engine import Reason
from lgr_engine.results import REGISTRABLE
from worker.cli.output import Style, described, print_columns, print_json, printable, tell

if TYPE_CHECKING:
    from rich.progress import Progress

_HEADINGS = ("label", "result", "other form", "table", "index label", "why")
_CHUNK_BYTES = 1 << 20


class CheckReport:
    """Prints replies as they come, so that a list of any length takes the memory of one batch."""

    def __init__(self, file: str | None, *, as_json: bool) -> None:
        self._as_json = as_json
        self._warned: set[Reason] = set()
        self._bar = _progress_bar(file) if file is not None and sys.stderr.isatty() else None
        self.total = 0
        self.refused = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._hide_bar()
        if self._bar and self.total:
            tell(f"{self.total - self.refused:,} of {self.total:,} may be registered")

    def add(self, reply: LabelsReply) -> None:
        if sys.stdout.isatty():
            self._hide_bar()
        for warning in reply.warnings or ():
            if warning not in self._warned:
                self._warned.add(warning)
                tell(f"lgr: warning: {warning.message}")
        self._print(reply.results)
        sys.stdout.flush()
        self.total += len(reply.results)
        self.refused += sum(not _may_register(result) for result in reply.results)
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self.total)
            self._bar.start()

    def _hide_bar(self) -> None:
        if self._bar:
            self._bar.stop()

    def _print(self, results: Sequence[LabelResult]) -> None:
        if self._as_json:
            for result in results:
                print_json(result)
        elif sys.stdout.isatty():
            _print_table(results)
        else:
            lines = ("\t".join(_cells(result)) + "\n" for result in results)
            sys.stdout.buffer.write("".join(lines).encode())


def _may_register(result: LabelResult) -> bool:
    return result.disposition in REGISTRABLE and result.available is not False


def _progress_bar(file: str) -> "Progress":
    from rich.console import Console  # Slow to import.
    from rich.progress import MofNCompleteColumn, Progress

    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("Checking", total=_count_lines(Path(file)))
    return bar


def _print_table(results: Sequence[LabelResult]) -> None:
    def style(row: int, column: int) -> Style:
        if _HEADINGS[column] != "result":
            return None
        return "green" if _may_register(results[row]) else "red"

    print_columns(_HEADINGS, map(_cells, results), style)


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
