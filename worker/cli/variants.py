"""`lgr variants`: the variant labels of a label, with their dispositions."""

import sys
from typing import Annotated

import typer
from msgspec import structs
from rich import box
from rich.table import Table

from lgr_client.messages.labels import LabelResult, LabelsReply, VariantsRequest
from worker.cli.options import ConfigOption, JsonOption, TableFinder, TablesOption, as_text
from worker.cli.output import EXIT_FINDINGS, console, print_json, printable
from worker.service import Service

app = typer.Typer(add_completion=False)


@app.command()
def variants(
    labels: Annotated[list[str], typer.Argument(metavar="LABEL...", help="U-labels or A-labels.")],
    table: TablesOption = None,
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
    finder = TableFinder.from_config(config)
    tables = {str(number): each for number, each in enumerate(finder.compile_all(table))}
    service = Service.from_settings(structs.replace(finder.settings, zones={}))
    snapshot = structs.replace(service.catalog.snapshot, pinned=tables)
    invalid = False
    for label in labels:
        request = VariantsRequest(
            labels=[as_text(label)], tables=[*tables], dispositions=disposition, limit=limit
        )
        reply = service.answer(request, snapshot)
        assert isinstance(reply, LabelsReply)
        (result,) = reply.results
        invalid |= result.disposition == "invalid"
        if json:
            print_json(result)
        else:
            _print(result)
    if invalid:
        raise typer.Exit(EXIT_FINDINGS)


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
