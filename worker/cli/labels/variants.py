"""`lgr variants`: the variant labels of a label, with their dispositions."""

import sys
from typing import Annotated

import typer
from msgspec import structs

from lgr_client.messages.labels import LabelResult, LabelsReply, VariantsRequest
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
from worker.cli.help import App
from worker.cli.options import ConfigOption, JsonOption, TableChoice, TableFinder, TablesOption
from worker.cli.output import (
    EXIT_FINDINGS,
    CommandError,
    print_columns,
    print_json,
    printable,
    tell,
)
from worker.service import Service
from worker.service.labels import label_result
from worker.service.variants import unknown_dispositions

app = App()


@app.command()
def variants(
    labels: NamesArgument = None,
    table: TablesOption = None,
    zone: Annotated[
        str | None,
        typer.Option(
            "--zone",
            "-z",
            metavar="NAME",
            help="Use the table by which this zone judges each label.",
        ),
    ] = None,
    file: FileOption = None,
    file_format: FormatOption = "auto",
    sheet: SheetOption = None,
    label_column: LabelColumn = None,
    disposition: Annotated[
        list[str] | None,
        typer.Option(
            "--disposition",
            "-d",
            metavar="NAME",
            help="List only these, such as allocatable. May be repeated.",
        ),
    ] = None,
    limit: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The most to list for each label.")
    ] = None,
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """List the variants of labels.

    With several tables, their variants unite. Exits with 0, with 1 if a label is invalid, and with
    2 on an error.

    $ lgr variants --table zh --disposition allocatable 联想集团
    $ lgr variants --zone example straße --config lgr.toml
    """
    options = read_options(zone, file_format, sheet, label_column)
    names = given_names(labels, file, options)
    finder = TableFinder.from_config(config)
    choice = TableChoice(finder, table, options.zone)
    if cause := unknown_dispositions(disposition, choice.tables):
        raise CommandError(f"--disposition: {cause}")
    service = Service(structs.replace(finder.settings, zones={}), None)
    dispositions = set[str]()
    for name in names:
        label = bare_label(name, options)
        result = as_asked(_listed(service, choice, label, disposition, limit), name, label)
        dispositions.add(result.disposition)
        if json:
            print_json(result)
        else:
            _print(result)
    if not dispositions:
        raise CommandError(f"{file} holds no labels")
    if "invalid" in dispositions:
        raise typer.Exit(EXIT_FINDINGS)


def _listed(
    service: Service, choice: TableChoice, label: str, wanted: list[str] | None, limit: int | None
) -> LabelResult:
    """The store is not asked, so a zone only chooses the tables."""
    tables = {str(number): each for number, each in enumerate(choice.tables_for(label))}
    if not tables:
        (judged,) = choice.judgements(label)
        return structs.replace(
            label_result(judged), variants=[], permutations=int(judged.registrable), truncated=False
        )
    snapshot = structs.replace(service.catalog.snapshot, pinned=tables)
    request = VariantsRequest(labels=[label], tables=[*tables], dispositions=wanted, limit=limit)
    reply = service.answer(request, snapshot)
    assert isinstance(reply, LabelsReply)
    return reply.results[0]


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
        print_columns(["variant", "A-label", "disposition"], (row[1:] for row in rows))
    tell(_summary(result, len(rows)))


def _summary(result: LabelResult, listed: int) -> str:
    if result.disposition == "invalid":
        return f"{result.input} is invalid: {'; '.join(r.message for r in result.reasons)}"
    summary = f"{result.input}: {listed:,} listed, from {result.permutations:,} permutations"
    if result.truncated:
        summary += "; there may be more: narrow it with --disposition, or raise --limit"
    return summary
