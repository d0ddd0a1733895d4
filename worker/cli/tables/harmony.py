"""`lgr harmony`: whether the tables of a zone agree on which labels belong together."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

import lgr_engine
from lgr_engine import Undecided, Unharmonized, UnlinkedScripts
from lgr_engine.results import notation
from worker.catalog.look_alikes import ZoneTables
from worker.cli.help import App
from worker.cli.options import (
    AllOption,
    ConfigOption,
    JsonOption,
    TableFinder,
    as_text,
    compile_zone,
)
from worker.cli.output import (
    EXIT_FINDINGS,
    CommandError,
    print_json,
    print_some,
    printable,
    shown_pair,
)
from worker.cli.tables.lint import counted

app = App()


@app.command()
def harmony(
    tables: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE|ID", help="The tables of one zone."),
    ] = None,
    zone: Annotated[
        str | None,
        typer.Option(
            "--zone", "-z", metavar="NAME", help="Use this zone's tables and collision tables."
        ),
    ] = None,
    config: ConfigOption = None,
    show_all: AllOption = False,
    json: JsonOption = False,
) -> None:
    """Find where the tables of a zone disagree on variants.

    It reports labels that one table links and another does not, and look-alike scripts that no
    table links. Exits with 0 if there are none, 1 if there are, and 2 on an error.

    $ lgr harmony --zone example --config lgr.toml
    """
    judging, linking, ascii_labels = _tables(config, tables or [], zone)
    findings = lgr_engine.harmony(judging, linking, ascii_labels=ascii_labels)
    if json:
        for finding in findings:
            print_json(finding)
    else:
        print(printable(f"Tables: {', '.join(judging)}"))
        _report(findings, show_all)
    if findings:
        raise typer.Exit(EXIT_FINDINGS)


def _tables(config: Path | None, names: list[str], zone: str | None) -> ZoneTables:
    if not names and zone is None:
        raise CommandError("give the tables of a zone, or --zone NAME with --config FILE")
    finder = TableFinder.from_config(config)
    own = ZoneTables({}, [], False)
    if zone is not None:
        own = ZoneTables.of(compile_zone(finder.settings, zone))
    given = {name: finder.compile(name) for name in names}
    ids = [*own.judging, *(table.id for table in given.values())]
    for name, table in given.items():
        own.judging[table.id if ids.count(table.id) == 1 else as_text(name)] = table.table
    return own


def _report(
    findings: tuple[Unharmonized | UnlinkedScripts | Undecided, ...], show_all: bool
) -> None:
    by_tables = defaultdict(list)
    for found in findings:
        if isinstance(found, UnlinkedScripts):
            scripts, pair = " and ".join(found.scripts), shown_pair(found.label, found.variant)
            lines = [f"{shown_pair(x, y)}  [{notation(x + y)}]" for x, y in found.letters]
            print_some(f"{scripts} are unlinked, so two holders may get {pair}", lines, show_all)
            print(f"  To mend it, {found.remedy}.")
        elif isinstance(found, Unharmonized):
            line = f"{shown_pair(found.label, found.variant)}  [{found.mapping}]"
            by_tables[found.linked_by, found.not_by].append(line)
    for (linked_by, not_by), lines in by_tables.items():
        heading = f"{linked_by} links these, and {not_by} accepts them as unrelated"
        print_some(f"{heading} ({len(lines):,})", lines, show_all)
        print(printable(f"  To mend it, add each mapping to {not_by} as blocked, both ways."))
    print()
    for found in findings:
        if isinstance(found, Undecided):
            print(printable(f"Undecided: {found.message}."))
    print(f"{counted(len(findings), 'finding')}.")
