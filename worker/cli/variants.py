"""`lgr variants`: the variant labels of a label, with their dispositions."""

import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer
from msgspec import structs
from rich import box
from rich.table import Table

from lgr_client.messages.labels import LabelResult, LabelsReply, VariantsRequest
from worker.catalog import TableVersion
from worker.cli.file_options import (
    FileOption,
    FormatOption,
    LabelColumn,
    NamesArgument,
    SheetOption,
    as_asked,
    bare_label,
    given_names,
    read_options,
)
from worker.cli.options import ConfigOption, JsonOption, TableFinder, TablesOption, compile_zone
from worker.cli.output import EXIT_FINDINGS, CommandError, console, print_json, printable
from worker.service import Service

app = typer.Typer(add_completion=False)


@app.command()
def variants(
    labels: NamesArgument = None,
    table: TablesOption = None,
    zone: Annotated[
        str | None,
        typer.Option("--zone", "-z", help="Use the table by which this zone judges each label."),
    ] = None,
    file: FileOption = None,
    file_format: FormatOption = "auto",
    sheet: SheetOption = None,
    label_column: LabelColumn = None,
    disposition: Annotated[
        list[str] | None,
        typer.Option("--disposition", "-d", help="List only these, such as allocatable."),
    ] = None,
    limit: Annotated[
        int | None, typer.Option(min=0, help="The most to list for each label.")
    ] = None,
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """List the variants of labels. With several tables, their variants unite.

    Exits with 0, with 1 if a label is invalid, and with 2 on an error.
    """
    options = read_options(zone, file_format, sheet, label=label_column)
    names = given_names(labels, file, options)
    finder = TableFinder.from_config(config)
    tables_for = _table_choice(finder, table or [], options.zone)
    service = Service.from_settings(structs.replace(finder.settings, zones={}))
    dispositions = set[str]()
    for name in names:
        label = bare_label(name, options)
        tables = {str(number): each for number, each in enumerate(tables_for(label))}
        snapshot = structs.replace(service.catalog.snapshot, pinned=tables)
        request = VariantsRequest(
            labels=[label], tables=[*tables], dispositions=disposition, limit=limit
        )
        reply = service.answer(request, snapshot)
        assert isinstance(reply, LabelsReply)
        result = as_asked(reply.results[0], name, label)
        dispositions.add(result.disposition)
        if json:
            print_json(result)
        else:
            _print(result)
    if not dispositions:
        raise CommandError(f"{file} holds no labels")
    if "invalid" in dispositions:
        raise typer.Exit(EXIT_FINDINGS)


def _table_choice(
    finder: TableFinder, names: list[str], zone_name: str | None
) -> Callable[[str], Sequence[TableVersion]]:
    if names or zone_name is None:
        tables = finder.compile_all(names)
        return lambda _: tables
    zone = compile_zone(finder.settings, zone_name)
    return lambda label: zone.judge([label], exists=True)[0].tables or zone.tables[:1]


def _print(result: LabelResult) -> None:
    """Variants go to standard output and the summary to standard error, for pipes."""
    rows = [
        [printable(text) for text in (result.input, v.u_label, v.a_label, v.disposition)]
        for v in result.variants or ()
    ]
    if not sys.stdout.isatty():
        sys.stdout.buffer.write("".join("\t".join(row) + "\n" for row in rows).encode())
        sys.stdout.flush()
    elif rows:
        table = Table("variant", "A-label", "disposition", box=box.SIMPLE_HEAD, show_edge=False)
        for row in rows:
            table.add_row(*row[1:])
        console().print(table)
    console(stderr=True).print(printable(_summary(result, len(rows))))


def _summary(result: LabelResult, listed: int) -> str:
    if result.disposition == "invalid":
        return f"{result.input} is invalid: {'; '.join(r.message for r in result.reasons)}"
    summary = f"{result.input}: {listed:,} listed, from {result.permutations:,} permutations"
    if result.truncated:
        summary += "; there may be more: narrow it with --disposition, or raise --limit"
    return summary
