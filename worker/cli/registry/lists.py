"""The `lgr registry` commands that read the registry's own list of names."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Annotated

import typer

from worker.catalog import Zone
from worker.cli.file_options import (
    FileArgument,
    FormatOption,
    LabelColumn,
    RegistrantColumn,
    RegistrarColumn,
    SheetOption,
    TableColumn,
    read_options,
)
from worker.cli.options import ConfigFile, JsonOption
from worker.cli.output import EXIT_FINDINGS, CommandError, tell
from worker.cli.registry.session import (
    CommandSession,
    HistoryOption,
    ZoneOption,
    open_session,
    reporting,
)
from worker.label_files import LabelFile, ReadOptions, open_label_file
from worker.registry.bulk.exporting import READ, read_history
from worker.registry.bulk.importing import import_names
from worker.registry.bulk.name_list import NameList
from worker.registry.bulk.syncing import SuspectListError, sync_names
from worker.registry.policy.lists.syncing import RegistryList

_DAY = 86_400


def import_(
    file: FileArgument,
    config: ConfigFile,
    zone: ZoneOption = None,
    file_format: FormatOption = "auto",
    sheet: SheetOption = None,
    label_column: LabelColumn = None,
    registrar_column: RegistrarColumn = None,
    registrant_column: RegistrantColumn = None,
    table_column: TableColumn = None,
    history: HistoryOption = None,
    as_json: JsonOption = False,
) -> None:
    """Load the names that the registry already has.

    Names that collide or are invalid are kept, and reported. Exits with 1 if a line was left out,
    or if the file has no column for the holder that the policy needs.

    $ lgr registry import names.csv --config lgr.toml
    """
    with open_session(config, zone) as session:
        target = session.zone(session.zone_of_set())
        columns = label_column, registrar_column, registrant_column, table_column
        options = read_options(target.name, file_format, sheet, *columns)
        with _open_list(session, target, file, options) as names:
            if history:
                limits = session.settings.limits.for_tables()
                read_history(session.registry, target.name, history, limits)
            with reporting("added", "present", as_json=as_json) as report:
                import_names(session.registry, target, names.entries(), report)
    left_out = report.counts["unreadable"] or report.counts["outside"]
    if not (names.names or left_out or names.is_export):
        raise CommandError(f"{names.file.name} holds no names")
    if _warn_of_holders(names, options) or left_out:
        raise typer.Exit(EXIT_FINDINGS)


def sync(
    file: FileArgument,
    config: ConfigFile,
    zone: ZoneOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When the list was taken, if not when it was written."),
    ] = None,
    grace: Annotated[
        int,
        typer.Option(
            min=0, metavar="SECONDS", help="Leave alone what changed this long before the list."
        ),
    ] = 900,
    transfer_days: Annotated[
        int,
        typer.Option(min=0, max=3650, metavar="DAYS", help="How long a transfer may be pending."),
    ] = 7,
    max_free: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="The most names to free. By default, 2% or 10."),
    ] = None,
    file_format: FormatOption = "auto",
    sheet: SheetOption = None,
    label_column: LabelColumn = None,
    registrar_column: RegistrarColumn = None,
    registrant_column: RegistrantColumn = None,
    table_column: TableColumn = None,
    as_json: JsonOption = False,
) -> None:
    """Make the store agree with the registry's complete list of names.

    It adds what the store lacks, frees what the list lacks, and settles holds.

    $ lgr registry sync names.csv --dry-run --config lgr.toml
    """
    with open_session(config, zone) as session:
        target = session.zone(session.zone_name())
        columns = label_column, registrar_column, registrant_column, table_column
        options = read_options(target.name, file_format, sheet, *columns)
        with _open_list(session, target, file, options) as names:
            if names.file.is_zone_file and file_format == "auto":
                raise CommandError(
                    f"{names.file.name} is a zone file, which lacks the names that are not "
                    "delegated; to free those too, give --format zone"
                )
            listed = RegistryList(
                zone=target.name,
                taken=_time_taken(names.file, as_of),
                grace_seconds=grace,
                transfer_seconds=transfer_days * _DAY,
            )
            try:
                with reporting("added", "freed", as_json=as_json, dry_run=dry_run) as report:
                    before, doubt, unproven = sync_names(
                        session.registry,
                        target,
                        names.entries(),
                        listed,
                        report,
                        max_free=max_free,
                        dry_run=dry_run,
                    )
            except SuspectListError as error:
                raise CommandError(f"{names.file.name}: {error}; nothing was changed") from None
    if doubt:
        tell(f"zone {target.name!r} stays unavailable: {doubt}; {unproven or 'take a later list'}")
    elif before:
        tell(f"zone {target.name!r} is trusted again")
    if _warn_of_holders(names, options) or doubt:
        raise typer.Exit(EXIT_FINDINGS)


@contextmanager
def _open_list(
    session: CommandSession, zone: Zone, path: str, options: ReadOptions
) -> Iterator[NameList]:
    with open_label_file(path, READ, options) as file:
        names = NameList(file, zone, session.settings, in_full=session.means_whole_set)
        if file.header and not names.is_export:
            tell(_columns_taken(file))
        yield names


def _columns_taken(file: LabelFile) -> str:
    taken = {
        role: [file.header[place] for place in (column.place, *column.rivals)]
        for role, column in file.columns.items()
    }
    parts = [f"{role} from {' or '.join(map(repr, names))}" for role, names in taken.items()]
    unused = [cell for cell in file.header if cell and not any(cell in n for n in taken.values())]
    rest = f"; not used: {', '.join(map(repr, unused))[:500]}" if unused else ""
    return f"columns: {', '.join(parts)}{rest}"


def _warn_of_holders(names: NameList, options: ReadOptions) -> bool:
    """Returns whether the file has a header, and in it no column for what the policy needs."""
    identity = names.identity
    if not identity or not names.without_identity or options.columns.get(identity) == "":
        return False
    tell(
        f"warning: the list gives no {identity} for {names.without_identity:,} of {names.names:,} "
        "names; where the store has none either, nobody can have their variants"
    )
    if lacks_column := bool(names.file.header) and identity not in names.file.columns:
        tell(
            f"{names.file.name} has no column for the {identity}, which the zone's policy needs; "
            f"name it with --{identity}-column, or give that flag '' if there is none"
        )
    return lacks_column


def _time_taken(file: LabelFile, as_of: str | None) -> float:
    """Never in the future, which would leave no name too new to free."""
    if as_of is None:
        if file.written_at is None:
            raise CommandError(f"{file.name} has no date; give --as-of TIME, or --as-of now")
        return min(file.written_at, time.time())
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
