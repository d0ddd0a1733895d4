"""`lgr check`: may these labels be registered?"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import starmap
from typing import Annotated, TypeAlias

import typer
from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import Reply
from lgr_client.messages.labels import CheckRequest, LabelsReply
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
from worker.cli.labels.check_report import CheckReport
from worker.cli.options import (
    ConfigOption,
    JsonOption,
    TableFinder,
    TablesOption,
    as_text,
    service_of,
    set_settings,
)
from worker.cli.output import EXIT_FINDINGS, CommandError
from worker.settings import Settings, load_settings
from worker.settings.limits import LimitsSettings

app = App()

Asker: TypeAlias = Callable[[CheckRequest], Reply]


@app.command()
def check(
    labels: NamesArgument = None,
    table: TablesOption = None,
    zone: Annotated[
        str | None,
        typer.Option(
            "--zone", "-z", metavar="NAME", help="Also say whether each is free in this zone."
        ),
    ] = None,
    registrar: Annotated[
        str | None, typer.Option(metavar="ID", help="The registrar who asks, with --zone.")
    ] = None,
    registrant: Annotated[
        str | None, typer.Option(metavar="ID", help="The registrant it asks for, with --zone.")
    ] = None,
    file: FileOption = None,
    file_format: FormatOption = "auto",
    sheet: SheetOption = None,
    label_column: LabelColumn = None,
    config: ConfigOption = None,
    broker: Annotated[
        bool, typer.Option("--broker", help="Ask the workers, through the configured broker.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Say whether labels may be registered.

    IDNA2008 and every table that you name must accept a label. With --zone, it must also collide
    with no held name. Exits with 0 if every label may be registered, 1 if one may not, and 2 on an
    error.

    $ lgr check --table de straße xn--mnchen-3ya
    $ lgr check --zone example --file names.csv --config lgr.toml
    """
    options = read_options(zone, file_format, sheet, label_column)
    names = given_names(labels, file, options)
    if not table and zone is None:
        raise CommandError("give a table, as --table FILE or --table ID, or a --zone")
    if zone is None and (registrar or registrant):
        raise CommandError("--registrar and --registrant need --zone")
    settings = load_settings(config)
    request = _request(table or [], zone, registrar, registrant)
    asker = (
        _through_broker(settings) if broker else _in_process(settings, request.zone, table or [])
    )
    with asker as ask, CheckReport(file, as_json=json) as report:
        for batch in _batches(names, settings.limits):
            bare = [bare_label(name, options) for name in batch]
            reply = _in_parts(ask, request, bare)
            results = list(starmap(as_asked, zip(reply.results, batch, bare, strict=True)))
            report.add(structs.replace(reply, results=results))
    if not report.total:
        raise CommandError(f"{file} holds no labels")
    if report.refused:
        raise typer.Exit(EXIT_FINDINGS)


def _request(
    names: list[str], zone: str | None, registrar: str | None, registrant: str | None
) -> CheckRequest:
    ids = [as_text(name) for name in names]
    return CheckRequest(
        labels=[],
        table=ids[0] if len(ids) == 1 else None,
        tables=ids if len(ids) > 1 else None,
        zone=zone and as_text(zone),
        registrar=registrar and as_text(registrar),
        registrant=registrant and as_text(registrant),
    )


def _batches(labels: Iterable[str], limits: LimitsSettings) -> Iterator[list[str]]:
    most_characters = limits.max_request_bytes // 8  # JSON spends up to 6 bytes on one.
    batch: list[str] = []
    characters = 0
    for label in labels:
        batch.append(label)
        characters += len(label)
        if len(batch) == limits.max_labels or characters >= most_characters:
            yield batch
            batch, characters = [], 0
    if batch:
        yield batch


def _in_parts(ask: Asker, request: CheckRequest, labels: list[str]) -> LabelsReply:
    """Only the service can tell what a batch costs, so one that is too large is halved."""
    try:
        reply = ask(structs.replace(request, labels=labels))
    except RequestError as error:
        if error.code != "too_large" or len(labels) == 1:
            raise
        half = len(labels) // 2
        first, second = (_in_parts(ask, request, part) for part in (labels[:half], labels[half:]))
        return structs.replace(first, results=[*first.results, *second.results])
    assert isinstance(reply, LabelsReply)
    return reply


@contextmanager
def _in_process(settings: Settings, zone: str | None, names: list[str]) -> Iterator[Asker]:
    """Only what the command asks about is compiled."""
    if zone is not None:
        set_settings(settings, zone)
    with service_of(settings, [zone] if zone else []) as service:
        snapshot = service.catalog.snapshot
        if zone is None:
            finder = TableFinder(settings)
            pinned = {as_text(name): finder.compile(name) for name in names}
            snapshot = structs.replace(snapshot, pinned=pinned)
        yield lambda request: service.answer(request, snapshot)


@contextmanager
def _through_broker(settings: Settings) -> Iterator[Asker]:
    from lgr_client import Client  # pika is slow to import.

    if settings.broker is None:
        raise CommandError("--broker needs [broker] url in the configuration, or LGR_BROKER_URL")
    with Client(settings.broker) as client:
        yield lambda request: client.check(
            request.labels,
            table=request.table,
            tables=request.tables,
            zone=request.zone,
            registrar=request.registrar,
            registrant=request.registrant,
        )
