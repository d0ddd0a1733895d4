"""`lgr registry`: load, save and reconcile the names of a zone."""

import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import Annotated, TextIO, TypeAlias

import typer

import lgr_engine
from worker.catalog import TableVersion, Zone
from worker.cli import registry_store
from worker.cli.options import JsonOption
from worker.cli.output import EXIT_FINDINGS, CommandError
from worker.cli.registry_session import ConfigFile, ZoneOption, open_session, reporting
from worker.registry.bulk.exporting import export_names
from worker.registry.bulk.history import read_history, write_history
from worker.registry.bulk.impact import assess_impact
from worker.registry.bulk.importing import import_names
from worker.registry.bulk.name_list import Format, NameList, open_name_list
from worker.registry.bulk.syncing import SuspectListError, sync_names
from worker.registry.policy.syncing import RegistryList

app = typer.Typer(
    help="Load, save and reconcile the names that the zones hold.",
    no_args_is_help=True,
    add_completion=False,
)

ListArgument: TypeAlias = Annotated[
    str, typer.Argument(metavar="FILE", help="A list, CSV or DNS zone file; - is standard input.")
]
FormatOption: TypeAlias = Annotated[
    Format, typer.Option("--format", help="CSV counts as a list. `auto` goes by the content.")
]
HistoryOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A folder of the tables that the packages were made with."),
]

_DAY = 86_400


@app.command("import")
def import_(
    file: ListArgument,
    config: ConfigFile,
    zone: ZoneOption = None,
    file_format: FormatOption = "auto",
    history: HistoryOption = None,
    as_json: JsonOption = False,
) -> None:
    """Load existing names. Those that collide or are invalid are kept, and reported."""
    with open_session(config, zone) as session, open_name_list(file, file_format) as name_list:
        target = session.zone(session.zone_name())
        if history:
            limits = session.settings.limits.for_tables()
            read_history(session.repository, target.name, history, limits)
        entries = name_list.entries(target.name, session.settings.store.max_identity_length)
        with reporting("added", "present", as_json=as_json) as report:
            import_names(session.repository, target, entries, report)
    if report.counts["unreadable"] or report.counts["outside"]:
        raise typer.Exit(EXIT_FINDINGS)


@app.command()
def export(
    config: ConfigFile,
    file: Annotated[str, typer.Argument(metavar="[FILE]", help="- is standard output.")] = "-",
    zone: ZoneOption = None,
    history: HistoryOption = None,
) -> None:
    """Write the zone's names as CSV, which `import` restores."""
    with open_session(config, zone) as session:
        name = session.zone_name()
        with reporting("exported") as report, _output(file) as output:
            export_names(session.repository, name, output, report)
        if history:
            write_history(session.repository, name, history)


@app.command()
def sync(
    file: ListArgument,
    config: ConfigFile,
    zone: ZoneOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When the list was taken, if not when it was written."),
    ] = None,
    grace: Annotated[
        int,
        typer.Option(min=0, metavar="SECONDS", help="Leave alone what changed this long before."),
    ] = 900,
    transfer_days: Annotated[
        int, typer.Option(min=0, max=3650, metavar="DAYS", help="How long a transfer may pend.")
    ] = 7,
    max_free: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Names it may free; by default 2%, or 10."),
    ] = None,
    file_format: FormatOption = "auto",
    as_json: JsonOption = False,
) -> None:
    """Make the store agree with the registry's complete list of names, and settle holds."""
    with open_session(config, zone) as session, open_name_list(file, file_format) as name_list:
        if name_list.is_zone_file and file_format == "auto":
            raise CommandError(
                f"{name_list.name} is a zone file, which lacks the names that are not delegated; "
                "to free those too, give --format zone"
            )
        taken = _time_taken(name_list, as_of)
        target = session.zone(session.zone_name())
        listed = RegistryList(
            zone=target.name,
            settled_before=taken - min(grace, taken),
            lapsed_before=taken - transfer_days * _DAY,
        )
        entries = name_list.entries(target.name, session.settings.store.max_identity_length)
        try:
            with reporting("added", "freed", as_json=as_json, dry_run=dry_run) as report:
                sync_names(
                    session.repository,
                    target,
                    entries,
                    listed,
                    report,
                    max_free=max_free,
                    dry_run=dry_run,
                )
        except SuspectListError as error:
            raise CommandError(f"{name_list.name}: {error}; nothing was changed") from None


@app.command()
def impact(
    table: Annotated[Path, typer.Argument(metavar="NEW-TABLE", help="The new table's file.")],
    config: ConfigFile,
    zone: ZoneOption = None,
    replaces: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The table it replaces, if the file's name does not say."),
    ] = None,
    add: Annotated[bool, typer.Option("--add", help="It replaces no table.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Say which held names a new table would make invalid, or make collide."""
    if add and replaces:
        raise CommandError("give --replaces or --add, not both")
    with open_session(config, zone) as session:
        new = lgr_engine.load(table, session.settings.limits.for_tables())
        target = session.zone(session.zone_name())
        replaced = None if add else _replaced_table(target, replaces, table)
        with reporting("examined", "invalid", "collides", as_json=as_json) as report:
            assess_impact(session.repository, target, new, replaced, report)
    if report.counts["invalid"] or report.counts["collides"]:
        raise typer.Exit(EXIT_FINDINGS)


app.command()(registry_store.status)
app.command()(registry_store.rekey)
app.command()(registry_store.migrate)


@contextmanager
def _output(file: str) -> Iterator[TextIO]:
    """UTF-8 whatever the locale. An earlier file is replaced only by a complete one."""
    if file == "-":
        stream = io.TextIOWrapper(sys.stdout.buffer, "utf-8", newline="")
        try:
            yield stream
        finally:
            stream.detach()
        return
    path = Path(os.path.realpath(file))
    is_plain = Path(file).is_file() or not Path(file).exists()
    draft = path.with_name(f"{path.name}.{os.getpid()}.part") if is_plain else Path(file)
    try:
        # With a byte-order mark, a spreadsheet reads the U-labels rightly.
        with draft.open("w", encoding="utf-8-sig", newline="") as output:
            yield output
        if is_plain:
            draft.replace(path)
    except OSError as error:
        raise CommandError(f"cannot write {file}: {error.strerror}") from None
    finally:
        if is_plain and draft.exists():
            draft.unlink()


def _time_taken(name_list: NameList, as_of: str | None) -> float:
    """Never in the future, which would leave no name too new to free."""
    if as_of is None:
        if name_list.written_at is None:
            raise CommandError(f"{name_list.name} has no date; give --as-of TIME, or --as-of now")
        return min(name_list.written_at, time.time())
    if as_of == "now":
        return time.time()
    try:
        moment = datetime.fromisoformat(as_of)
    except ValueError:
        raise CommandError("--as-of takes `now`, or a time such as 2025-03-01T04:00Z") from None
    taken = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    if taken > time.time():
        raise CommandError("--as-of lies in the future; a time without an offset is UTC")
    return taken


def _replaced_table(zone: Zone, table_id: str | None, file: Path) -> TableVersion:
    tables = {table.id: table for table in zone.tables + zone.collision_tables}
    if table_id is None:
        matches = [name for name in tables if PurePosixPath(name).name == file.stem]
        matches = matches or [name for name in tables if len(tables) == 1]
        table_id = matches[0] if len(matches) == 1 else None
    if table_id is None or table_id not in tables:
        raise CommandError(
            f"say which table {file.name} replaces, with --replaces and one of "
            f"{', '.join(tables)}; or give --add"
        )
    print(f"as a new version of {table_id}:", file=sys.stderr)
    return tables[table_id]
