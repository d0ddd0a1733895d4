"""`lgr collisions`: the groups of colliding labels in a list."""

import sys
from collections import defaultdict
from typing import Annotated

import typer

from lgr_engine import Collisions, Reason
from lgr_engine.idna2008 import parse_label
from worker.cli.file_options import (
    FileArgument,
    FormatOption,
    LabelColumn,
    SheetOption,
    bare_label,
    read_options,
)
from worker.cli.help import App
from worker.cli.options import ConfigOption, JsonOption, TableFinder, TablesOption, set_settings
from worker.cli.output import EXIT_FINDINGS, CommandError, print_json, printable, tell
from worker.label_files import ReadOptions, read_labels

app = App()


@app.command()
def collisions(
    file: FileArgument,
    table: TablesOption = None,
    zone: Annotated[
        str | None,
        typer.Option(
            "--zone", "-z", metavar="NAME", help="Use this zone's tables and collision tables."
        ),
    ] = None,
    file_format: FormatOption = "auto",
    sheet: SheetOption = None,
    label_column: LabelColumn = None,
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """Find the labels of a list that collide with each other.

    It prints one group a line. A label need not be valid under the tables, but one that IDNA2008
    refuses is left out and reported. Exits with 0 if all is well, 1 if labels collide or were left
    out, and 2 on an error.

    $ lgr collisions names.csv --table de
    """
    finder = TableFinder.from_config(config)
    tables = finder.compile_all([*(table or ()), *_zone_tables(finder, zone)])
    lines, left_out = _read(file, read_options(zone, file_format, sheet, label_column))
    groups = Collisions(version.table for version in tables).groups(lines)
    for group in groups:
        if json:
            print_json({"labels": [{"u_label": label, "lines": lines[label]} for label in group]})
        else:
            sys.stdout.buffer.write("\t".join(map(printable, group)).encode() + b"\n")
    sys.stdout.flush()
    tell(
        f"labels: {len(lines):,}; colliding: {sum(map(len, groups)):,};"
        f" groups: {len(groups):,}; left out: {left_out:,}"
    )
    if groups or left_out:
        raise typer.Exit(EXIT_FINDINGS)


def _zone_tables(finder: TableFinder, zone: str | None) -> list[str]:
    if zone is None:
        return []
    members = set_settings(finder.settings, zone).values()
    return [table for each in members for table in (*each.tables, *each.collision_tables)]


def _read(file: str, options: ReadOptions) -> tuple[dict[str, list[int]], int]:
    """The lines of each name, in whichever spelling, and how many lines hold no label."""
    lines = defaultdict(list)
    left_out = 0
    for line, text in read_labels(file, options):
        label = parse_label(bare_label(text, options))
        if isinstance(label, Reason):
            left_out += 1
            tell(f"{file}:{line}: left out: {label.message}")
        else:
            lines[label.u_label].append(line)
    if not lines and not left_out:
        raise CommandError(f"{file} holds no labels")
    return lines, left_out
