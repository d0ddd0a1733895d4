"""What the `lgr registry` commands share: opening a zone, and telling how the work goes."""

import gc
import io
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr
from pathlib import Path
from typing import Annotated, TypeAlias

import typer
from msgspec import structs

from worker.catalog import Zone
from worker.cli.options import compile_zone
from worker.cli.output import CommandError, print_json, printable, tell, warn_of_zone_change
from worker.registry.bulk.job import Note, Report
from worker.registry.registry import Registry
from worker.settings import Settings, load_settings
from worker.settings.zones import variant_sets, zone_key

ZoneOption: TypeAlias = Annotated[
    str | None,
    typer.Option("--zone", "-z", metavar="NAME", help="Needed if there are several zones."),
]
HistoryOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A folder of the tables that the packages were made with."),
]

# More than a batch makes. At the usual 700, batches have the collector walk every table often.
_OBJECTS_TO_COLLECT = 50_000
_PROGRESS_SECONDS = {"terminal": 0.2, "log": 5.0}
_PROGRESS_NAMES = 1000
"""A job with fewer shows no progress."""


class CommandSession:
    def __init__(self, settings: Settings, registry: Registry, zone: str | None) -> None:
        self.settings = settings
        self.registry = registry
        self._asked_for = zone

    def zone_names(self) -> list[str]:
        """The zone that was asked for, or all."""
        known = [zone_key(name) for name in self.settings.zones]
        if not known:
            raise CommandError("the configuration has no zone; add a section [zones.NAME]")
        if self._asked_for is None:
            return known
        if zone_key(self._asked_for) not in known:
            raise CommandError(f"there is no zone {self._asked_for!r}, only {', '.join(known)}")
        return [zone_key(self._asked_for)]

    def zone_name(self) -> str:
        name, *others = self.zone_names()
        if others:
            raise CommandError(f"give --zone, one of {', '.join([name, *others])}")
        return name

    @property
    def means_whole_set(self) -> bool:
        """No zone was asked for, and there are several, all in one set."""
        sets = set(variant_sets(self.settings.zones).values())
        return self._asked_for is None and len(sets) == 1 and len(sets.pop()) > 1

    def zone_of_set(self) -> str:
        """For work on a whole set, where any of its zones will do."""
        return self.zone_names()[0] if self.means_whole_set else self.zone_name()

    def stored_zone_name(self) -> str:
        """Also one that the store has, though the configuration does not."""
        asked_for = zone_key(self._asked_for or "")
        if asked_for and asked_for in self.registry.zone_names():
            return asked_for
        return self.zone_of_set()

    def warn_of_doubt(self, *zones: str) -> None:
        for zone in zones:
            if doubt := self.registry.objection(zone):
                tell(f"warning: zone {zone!r} may lack names: {doubt}")

    def zone(self, name: str) -> Zone:
        return compile_zone(self.settings, name, lambda: self.registry.archive)


@contextmanager
def open_session(
    config: Path, zone: str | None = None, *, create: bool | None = None, rolls_out: bool = False
) -> Iterator[CommandSession]:
    """`create` overrides `[store] create`. A command that `rolls_out` is meant to change zones."""
    settings = load_settings(config)
    if create is not None:
        settings = structs.replace(settings, store=structs.replace(settings.store, create=create))
    warn = None if rolls_out else warn_of_zone_change
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_TO_COLLECT)
    try:
        with closing(Registry(settings, before_change=warn)) as registry:
            yield CommandSession(settings, registry, zone)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(f"{error.filename or 'cannot write'}: {error.strerror}") from None
    finally:
        gc.set_threshold(*thresholds)


class ProgressLine(io.TextIOBase):
    """Standard error, with one line that is rewritten on a terminal, and a line now and then else.

    Whatever else is written, be it a log or a warning, first takes that line away.
    """

    def __init__(self) -> None:
        self._stream = sys.stderr
        self._interval = _PROGRESS_SECONDS["terminal" if self.isatty() else "log"]
        self._began = self._shown = time.monotonic()
        self._stage, self._done, self._is_on_screen = "", 0, False

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, text: str) -> int:
        self._stream.write("\r\x1b[K" * self._is_on_screen + text)
        self._stream.flush()
        self._is_on_screen = False
        return len(text)

    def advance(self, names: int, stage: str) -> None:
        now = time.monotonic()
        self._stage, self._done = stage, names + (self._done if stage == self._stage else 0)
        if now - self._shown >= self._interval and self._done >= _PROGRESS_NAMES:
            end = "" if self.isatty() else "\n"
            self.write(f"{self._done:,} names {stage}, after {now - self._began:.0f} s{end}")
            self._shown, self._is_on_screen = now, not end


@contextmanager
def reporting(
    *always: str, as_json: bool = False, dry_run: bool = False, prints_data: bool = False
) -> Iterator[Report]:
    """Notes go to standard output. The totals, with zeros for `always`, come even after a fault."""
    progress = ProgressLine()

    def show(note: Note) -> None:
        progress.write("")
        if as_json:
            print_json(note)
        else:
            place = f"line {note.line}: " if note.line else ""
            detail = f": {note.detail}" if note.detail else ""
            name = f"{note.label}.{note.zone}" if note.zone else note.label
            print(printable(f"{place}{note.kind} {name}{detail}"))

    shares_terminal = prints_data and sys.stdout.isatty()
    report = Report(show, (lambda *_: None) if shares_terminal else progress.advance)
    finished = False
    try:
        with redirect_stderr(progress):
            yield report
        finished = True
    finally:
        progress.write("")
        totals = dict.fromkeys(always, 0) | report.counts
        if as_json and finished:
            print_json({"kind": "totals", "totals": totals, "dry_run": dry_run})
        elif finished or report.counts["added"] or report.counts["freed"]:
            summary = ", ".join(f"{number:,} {kind}" for kind, number in totals.items())
            sys.stdout.flush()
            print(summary + (" (dry run: nothing changed)" if dry_run else ""), file=sys.stderr)
