"""`lgr registry`: load, save and reconcile the names of a zone."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Annotated, TextIO

import typer

import lgr_engine
from worker.catalog import TableVersion, Zone
from worker.cli.help import App
from worker.cli.options import ConfigFile, JsonOption
from worker.cli.output import EXIT_FINDINGS, CommandError, tell
from worker.cli.registry import lists, publish, store
from worker.cli.registry.session import (
    CommandSession,
    HistoryOption,
    ZoneOption,
    open_session,
    reporting,
)
from worker.registry.bulk.exporting import export_names, write_history
from worker.registry.bulk.impact import assess_impact, assess_join
from worker.registry.bulk.variant_sets import stored_members
from worker.settings.zones import variant_sets

app = App(
    """Load, save and reconcile the names that the zones hold.

    $ lgr registry status --config lgr.toml
    """
)


def export(
    config: ConfigFile,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Where to write; - is standard output.")
    ] = "-",
    zone: ZoneOption = None,
    history: HistoryOption = None,
    whole_set: Annotated[
        bool, typer.Option("--set", help="Also the zone's variant TLDs, all as full names.")
    ] = False,
) -> None:
    """Write the zone's names as CSV, which `import` restores.

    $ lgr registry export saved.csv --history saved-tables --config lgr.toml
    """
    with open_session(config, zone, create=False) as session:
        name = session.stored_zone_name()
        whole_set = whole_set or session.means_whole_set
        members = session.registry.members(name)
        apart = {*variant_sets(session.settings.zones).get(name, ())} - {*members}
        if whole_set and apart:
            raise CommandError(
                f"the store has not yet joined {name} with {', '.join(sorted(apart))}; "
                "run `lgr registry join`, or export each with --zone"
            )
        session.warn_of_doubt(*members if whole_set else [name])
        with reporting("exported", prints_data=file == "-") as report, _output(file) as output:
            export_names(session.registry, name, output, report, whole_set=whole_set)
            if history:
                _write_history(session, name, history)


def impact(
    config: ConfigFile,
    table: Annotated[
        Path | None, typer.Argument(metavar="NEW-TABLE", help="The new table's file.")
    ] = None,
    zone: ZoneOption = None,
    replaces: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The table it replaces, if the file's name does not say."),
    ] = None,
    add: Annotated[bool, typer.Option("--add", help="It replaces no table.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Say which held names a new table would make invalid, or make collide.

    It writes nothing. With no table, or while the store has a set's zones apart, it says which
    names collide across those zones. Exits with 1 if it finds any.

    $ lgr registry impact drafts/de.xml --replaces de --config lgr.toml
    """
    if add and replaces:
        raise CommandError("give --replaces or --add, not both")
    with open_session(config, zone, create=False) as session:
        registry, limits = session.registry, session.settings.limits.for_tables()
        new = None if table is None else lgr_engine.load(table, limits)
        target = session.zone(session.zone_of_set())
        members = stored_members(registry, target)
        if table is None and (add or replaces or not (target.others or members[1:])):
            raise CommandError("give NEW-TABLE; only a zone in a set (`variant_of`) needs none")
        session.warn_of_doubt(*members)
        for name in sorted({*target.members} - {*members}):
            tell(f"warning: the store has no zone {name!r} yet, so none of its names are examined")
        replaced = _replaced_table(target, replaces, table) if table and not add else None
        totals = ("examined", "invalid", "collides") if new else ("collides",)
        with reporting(*totals, as_json=as_json) as report:
            if new is None or registry.members(members[0]) != tuple(members):
                assess_join(registry, target, report)
            if new:
                assess_impact(registry, target, new, replaced, report)
    if report.counts["invalid"] or report.counts["collides"]:
        raise typer.Exit(EXIT_FINDINGS)


app.command("import", rich_help_panel="Names")(lists.import_)
app.command(rich_help_panel="Names")(export)
app.command(rich_help_panel="Names")(lists.sync)
app.command(rich_help_panel="Tables")(impact)
app.command(rich_help_panel="Tables")(store.rekey)
app.command(rich_help_panel="Variant TLDs")(store.join)
app.command(rich_help_panel="Variant TLDs")(store.separate)
app.command(rich_help_panel="The store")(store.status)
app.command(rich_help_panel="The store")(store.migrate)
app.command(rich_help_panel="The store")(store.vouch)
app.add_typer(publish.app, name="publish", rich_help_panel="Names")


def _write_history(session: CommandSession, zone: str, folder: Path) -> None:
    try:
        write_history(session.registry, zone, folder)
    except OSError as error:
        raise CommandError(f"{error.filename or folder}: {error.strerror}") from None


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


def _replaced_table(zone: Zone, table_id: str | None, file: Path) -> TableVersion:
    tables = {table.id: table for table in zone.all_tables}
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
