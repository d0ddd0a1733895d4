"""`lgr registry publish`: the activated variants, for the DNS, RDAP and escrow."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Annotated

import typer
from msgspec import structs

from worker.cli.help import App
from worker.cli.options import ConfigFile, as_text, service_of
from worker.cli.output import EXIT_FINDINGS, CommandError, print_json, tell
from worker.cli.registry.session import CommandSession, ZoneOption, open_session, reporting
from worker.label_files import split_name
from worker.registry.bulk.snapshot import StoreSnapshot, store_snapshot
from worker.registry.publish.escrow import TableReference, write_escrow
from worker.settings import load_settings
from worker.settings.zones import zone_key

app = App(
    """Give the activated variants to the DNS, to RDAP or to escrow.

    $ lgr registry publish dns example.zone --config lgr.toml
    """
)

_IANA_TABLES = "https://www.iana.org/domains/idn-tables"


@app.command()
def dns(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="ZONEFILE",
            help="The zone's file, and those of its variant TLDs; - is standard input.",
        ),
    ],
    config: ConfigFile,
    zone: Annotated[
        str | None,
        typer.Option("--zone", "-z", metavar="NAME", help="By default, that of the first file."),
    ] = None,
) -> None:
    """Print the NS records that delegate each activated variant like its registered name.

    Exits with 1 if some variants need the file of a variant TLD, which was not given.

    $ lgr registry publish dns example.zone --config lgr.toml
    """
    # dnspython is slow to import.
    from worker.label_files.delegations import ZoneFile, open_zone_file
    from worker.registry.publish.dns_records import Delegations

    with open_session(config, zone, create=False) as session, ExitStack() as stack:
        asked = session.zone_names()
        default, known = asked[0] if len(asked) == 1 else None, session.settings.zones
        opened: dict[str, ZoneFile] = {}
        for path in files:
            file = stack.enter_context(open_zone_file(path, [*map(zone_key, known)], default))
            if (other := opened.setdefault(file.zone, file)) is not file:
                raise CommandError(f"{other.name} and {file.name} are both the zone {file.zone!r}")
        target = next(iter(opened)) if default is None else default
        report = stack.enter_context(reporting("published", prints_data=True))
        snapshot = stack.enter_context(
            store_snapshot(session.registry, target, report, to_publish=True)
        )
        for file in opened.values():
            if file.zone not in snapshot.states:
                raise CommandError(f"{file.name} is the zone {file.zone!r}, not {target!r}")
        delegations = Delegations(snapshot, target, report)
        for file in opened.values():
            delegations.read(file)
        sys.stdout.writelines(f"{record}\n" for record in delegations.records())
        lacking = {z: n for z, n in delegations.zones_needed().items() if z not in opened}
    if target not in opened:
        tell(f"warning: without the file of {target}, variants that it has already are printed too")
    for name, number in lacking.items():
        tell(f"{number:,} variants follow names in {name}; give that zone's file too")
    if lacking:
        raise typer.Exit(EXIT_FINDINGS)


@app.command()
def rdap(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A full name that is held.")],
    config: ConfigFile,
    zone: Annotated[
        str | None,
        typer.Option("--zone", "-z", metavar="NAME", help="Its zone, if NAME is only a label."),
    ] = None,
) -> None:
    """Print the member `variants` of a name's RDAP domain object (RFC 9083).

    $ lgr registry publish rdap straße.example --config lgr.toml
    """
    settings = load_settings(config)
    settings = structs.replace(settings, store=structs.replace(settings.store, create=False))
    label, own = split_name(as_text(name).strip())
    if own is not None and zone is not None and zone_key(own) != zone_key(as_text(zone)):
        raise CommandError(f"{name} is not in the zone {zone}")
    own = as_text(zone) if own is None and zone is not None else own
    with service_of(settings, [] if own is None else [own]) as service:
        print_json(service.rdap_variants(label if own is None else f"{label}.{own}"))


@app.command()
def escrow(config: ConfigFile, zone: ZoneOption = None) -> None:
    """Print the NNDN and idnTableRef objects of an escrow deposit (RFC 9022).

    $ lgr registry publish escrow --config lgr.toml
    """
    with open_session(config, zone, create=False) as session:
        first = session.zone_of_set()
        zones = session.zone_names() if session.means_whole_set else [first]
        with (
            reporting("variants", "tables", prints_data=True) as report,
            store_snapshot(session.registry, first, report, to_publish=True) as snapshot,
        ):
            if apart := [each for each in zones if each not in snapshot.states]:
                raise CommandError(
                    f"the store has not yet joined {first} with {', '.join(apart)}; give --zone"
                )
            tables = _table_references(session, snapshot, zones)
            write_escrow(snapshot, zones, tables, sys.stdout.buffer, report)


def _table_references(
    session: CommandSession, snapshot: StoreSnapshot, zones: Sequence[str]
) -> dict[str, TableReference]:
    """The zones' tables of today, and those that their names still have."""
    configured = {zone_key(name): each for name, each in session.settings.zones.items()}
    own = [configured[zone] for zone in zones]
    ids = {table for each in own for table in each.tables}.union(*map(snapshot.table_ids, zones))
    in_set = own + [configured[zone] for zone in snapshot.states if zone in configured]
    urls = {table: url for each in reversed(in_set) for table, url in each.table_urls.items()}
    policy_url = next((each.policy_url for each in own if each.policy_url), None)
    lacking = [] if policy_url else ["`policy_url`"]
    if without_url := sorted(ids - urls.keys()):
        lacking.append(f"`table_urls` for {', '.join(without_url)}")
    if lacking:
        tell(f"warning: the zone has no {' and no '.join(lacking)}; {_IANA_TABLES} stands in")
    return {
        table: TableReference(urls.get(table, _IANA_TABLES), policy_url or _IANA_TABLES)
        for table in sorted(ids)
    }
