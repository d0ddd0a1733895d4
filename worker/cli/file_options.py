"""The options of every command that reads a file of names."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Annotated, TypeAlias

import typer
from msgspec import structs

from lgr_client.messages.labels import LabelResult
from worker.cli.options import as_text
from worker.cli.output import CommandError
from worker.label_files import Format, ReadOptions, label_in, read_labels
from worker.settings.zones import zone_key

FILE_HELP = "A list, CSV, .xlsx or DNS zone file; - is standard input."

NamesArgument: TypeAlias = Annotated[
    list[str] | None,
    typer.Argument(metavar="LABEL", help="U-labels or A-labels; with --zone, also full names."),
]
FileArgument: TypeAlias = Annotated[str, typer.Argument(metavar="FILE", help=FILE_HELP)]
FileOption: TypeAlias = Annotated[
    str | None, typer.Option("--file", "-f", metavar="FILE", help=FILE_HELP)
]
FormatOption: TypeAlias = Annotated[
    Format,
    typer.Option(
        "--format",
        metavar="auto|list|zone",
        help="CSV counts as a list. `auto` goes by the content.",
    ),
]
SheetOption: TypeAlias = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read, of a workbook with several.")
]
LabelColumn: TypeAlias = Annotated[
    str | None, typer.Option(metavar="HEADER", help="The column that holds the names.")
]
RegistrarColumn: TypeAlias = Annotated[
    str | None, typer.Option(metavar="HEADER", help="The column of registrars; '' takes none.")
]
RegistrantColumn: TypeAlias = Annotated[
    str | None, typer.Option(metavar="HEADER", help="The column of registrants; '' takes none.")
]
TableColumn: TypeAlias = Annotated[
    str | None, typer.Option(metavar="HEADER", help="The column of tables; '' takes none.")
]


def read_options(
    zone: str | None, file_format: Format, sheet: str | None, *columns: str | None
) -> ReadOptions:
    """`columns` are those of the label, the registrar, the registrant and the table, or fewer."""
    named = zip(("label", "registrar", "registrant", "table"), columns, strict=False)
    chosen = {role: as_text(name).strip() for role, name in named if name is not None}
    if chosen.get("label") == "":
        raise CommandError("--label-column needs a header")
    return ReadOptions(
        zone=None if zone is None else zone_key(as_text(zone)),
        file_format=file_format,
        sheet=sheet and as_text(sheet),
        columns=chosen,
    )


def given_names(
    arguments: Sequence[str] | None, file: str | None, options: ReadOptions
) -> Iterator[str]:
    """The arguments, and then the names in the file."""
    if not arguments and file is None:
        raise CommandError("give labels, or --file FILE")
    from_file = () if file is None else (name for _, name in read_labels(file, options))
    return chain(map(as_text, arguments or ()), from_file)


def bare_label(name: str, options: ReadOptions) -> str:
    """Without the zone's suffix. Any other stays, and makes the label invalid."""
    return name if options.zone is None else label_in(options.zone, name) or name


def as_asked(result: LabelResult, name: str, label: str) -> LabelResult:
    """With the full name as its input, so that it can be matched with the file's row."""
    return result if label == name else structs.replace(result, input=name)
