"""Options that several commands share, and finding the tables and zones that they name."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer
from msgspec import structs

import lgr_engine
from lgr_client.settings.keys import hint
from worker.catalog import Catalog, Judgement, Snapshot, TableVersion, Zone, judge
from worker.catalog.files.folder import is_named_as_table
from worker.catalog.files.stored import TableArchive
from worker.cli.output import CommandError, tell, warn_of_zone_change
from worker.settings import Settings, load_settings
from worker.settings.tables import example_tables
from worker.settings.zones import ZoneSettings, only_set

if TYPE_CHECKING:
    from worker.service import Service

CONFIG = "lgr.toml"
"""What `lgr init` calls the configuration."""

ConfigFile: TypeAlias = Annotated[
    Path,
    typer.Option("--config", "-c", metavar="FILE", help="The configuration."),
]
ConfigOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        "--config",
        "-c",
        metavar="FILE",
        help="The configuration. Without it, table ids are those of the example tables.",
    ),
]
TablesOption: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--table", "-t", metavar="FILE|ID", help="A table's file, or its id. May be repeated."
    ),
]
AllOption: TypeAlias = Annotated[
    bool, typer.Option("--all", help="Show every finding, not only the first few of each group.")
]
JsonOption: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]


class TableFinder:
    """Takes a name for a file if there is such a file, and otherwise for an id."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._snapshot: Snapshot | None = None

    @classmethod
    def from_config(cls, config: Path | None) -> "TableFinder":
        return cls(load_settings(config))

    def read(self, name: str) -> tuple[bytes, str]:
        """The table's bytes, and its file's name for messages. Nothing is parsed."""
        if is_file(name):
            return self._read_file(name), name
        if self._snapshot is None:
            self._snapshot = Catalog(structs.replace(self.settings, zones={})).load()
        if source := self._snapshot.sources.get(name):
            self._warn_if_taken_for_own(name)
            return source.source, str(self.settings.tables.dir / source.file_name)
        if problem := self._snapshot.problems.get(name):
            raise CommandError(problem)
        if is_named_as_table(name):
            raise CommandError(f"there is no file {name}")
        ids = self._snapshot.sources
        advice = hint(name, ids) if ids else f"{self.settings.tables.dir} holds no tables"
        raise CommandError(f"{name} is neither a file nor the id of a table; {advice}")

    def compile(self, name: str) -> TableVersion:
        """Raises `TableError`. A file's id is its name without the extension."""
        data, file_name = self.read(name)
        table = lgr_engine.loads(data, file_name, self.settings.limits.for_tables())
        table_id = Path(as_text(name)).stem if is_file(name) else name
        return TableVersion(table_id, table.version, data, table)

    def compile_all(self, names: Iterable[str] | None) -> tuple[TableVersion, ...]:
        if not names:
            raise CommandError("give a table, as --table FILE or --table ID")
        return tuple(map(self.compile, dict.fromkeys(names)))

    def _warn_if_taken_for_own(self, name: str) -> None:
        """In a working folder, a forgotten --config would give an answer from the wrong table."""
        if self.settings.tables.dir == example_tables() and is_file(CONFIG):
            tell(f"lgr: warning: {name} is the example table; for yours, give --config {CONFIG}")

    def _read_file(self, name: str) -> bytes:
        try:
            with Path(name).open("rb") as file:
                # One byte more than a table may have, for the reader to refuse.
                return file.read(self.settings.limits.max_table_bytes + 1)
        except OSError as error:
            raise CommandError(f"cannot read {name}: {error.strerror}") from None


def set_settings(settings: Settings, name: str) -> dict[str, ZoneSettings]:
    """Of this zone, and the rest of its set."""
    if zones := only_set(settings.zones, as_text(name)):
        return zones
    if settings.source is None:
        raise CommandError(f"there is no zone {name!r} without a configuration; give --config FILE")
    advice = hint(name, settings.zones) if settings.zones else "add a section [zones.NAME]"
    raise CommandError(f"the configuration has no zone {name}; {advice}")


def compile_zone(
    settings: Settings, name: str, store: Callable[[], TableArchive] | None = None
) -> Zone:
    """Compiles the tables of this zone's set alone.

    A broken file stops a command: its user may take the store's version for the file's.
    """
    zones = set_settings(settings, name)
    snapshot = Catalog(structs.replace(settings, zones=zones), store=store).load()
    zone = snapshot.zone(as_text(name))
    for table in zone.all_tables:
        if problem := snapshot.problems.get(table.id):
            raise CommandError(f"table {table.id!r} does not load: {problem}")
    return zone


@contextmanager
def service_of(settings: Settings, zones: Sequence[str]) -> Iterator["Service"]:
    """A service for a few questions. Only the tables of these zones' sets are compiled."""
    from worker.service import Service  # Few of this module's users need it.

    wanted = {name: each for zone in zones for name, each in only_set(settings.zones, zone).items()}
    service = Service(structs.replace(settings, zones=wanted), None, warn_of_zone_change)
    with closing(service):
        if zones:
            service.start(background=False)
        yield service


def is_file(name: str) -> bool:
    """Pipes count, as from `<(...)`. Unlike `Path`'s, these tests never raise."""
    return os.path.exists(name) and not os.path.isdir(name)  # noqa: PTH110, PTH112


def as_text(argument: str) -> str:
    """An argument read as UTF-8, should the locale have failed to decode it."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


class TableChoice:
    def __init__(self, finder: TableFinder, names: list[str] | None, zone: str | None) -> None:
        self.zone: Zone | None = None
        if names:
            self.tables = finder.compile_all(names)
        elif zone is None:
            raise CommandError("give a table, as --table FILE or --table ID, or a --zone")
        else:
            self.zone = compile_zone(finder.settings, zone)
            self.tables = self.zone.tables

    def tables_for(self, label: str) -> tuple[TableVersion, ...]:
        """The tables of `judgements`. Named tables are known without judging the label."""
        if self.zone is None:
            return self.tables
        return tuple(each.table for each in self.judgements(label) if each.table)

    def judgements(self, label: str) -> list[Judgement]:
        """One for each table that decides. A zone may decide with none, as on plain ASCII."""
        tables = self.tables
        if self.zone is not None:
            (judged,) = self.zone.judge([label], exists=True)
            if len(tables := judged.tables) < 2:
                return [judged]
        return [judge([label], (table,))[0] for table in tables]
