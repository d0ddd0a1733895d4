"""`lgr rehearse`: ICANN's IDN test, before ICANN runs it."""

import logging
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer
from msgspec import structs

from worker.cli.help import App
from worker.cli.options import ConfigFile, JsonOption, as_text, set_settings
from worker.cli.output import EXIT_FINDINGS, CommandError, print_json, printable, tell
from worker.rehearsal.findings import RehearsalFinding
from worker.rehearsal.label_sets import read_label_sets
from worker.rehearsal.rehearsal import Rehearsal
from worker.settings import load_settings
from worker.settings.zones import zone_key

app = App()


@app.command()
def rehearse(
    labels: Annotated[Path, typer.Argument(metavar="LABELS", help="A folder of ICANN's labels.")],
    config: ConfigFile,
    zone: Annotated[
        str | None, typer.Option("--zone", "-z", metavar="NAME", help="Only this zone's set.")
    ] = None,
    idn_only: Annotated[
        list[str] | None,
        typer.Option(metavar="ZONE", help="ICANN was told that it is IDN-only. May be repeated."),
    ] = None,
    registrants: Annotated[
        bool,
        typer.Option(
            "--registrants", help="The TLDs have registrants, so a variant needs the same."
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Play ICANN's IDN tests against your zones.

    The creates of idn-01 and idn-02 go through the EPP plugin, on a temporary store. Exits with 0
    if all go as ICANN expects, 1 if not, and 2 on an error.

    $ lgr rehearse labels/second-level-reference --config lgr.toml
    """
    settings = load_settings(config)
    if not settings.zones:
        raise CommandError("the configuration has no zone; add a section [zones.NAME]")
    for name in idn_only or ():
        set_settings(settings, name)
    if zone is not None:
        settings = structs.replace(settings, zones=set_settings(settings, zone))
    declared = [zone_key(as_text(name)) for name in idn_only or ()]
    rehearsal = Rehearsal(
        settings, read_label_sets(labels), idn_only=declared, registrants=registrants
    )
    # It would warn of making the scratch store, as if that were the real one.
    logging.getLogger("worker.registry").setLevel(logging.ERROR)
    kinds, failed = Counter[str](), False
    for finding in rehearsal.run():
        kinds[finding.kind] += 1
        failed |= finding.fails
        if as_json:
            print_json(finding)
        else:
            print("\n  ".join(map(printable, _lines(finding))))
    counts = rehearsal.counts
    untested = f"; tables untested: {kinds['untested']:,}" if kinds["untested"] else ""
    tell(
        f"tables: {counts['tables']:,}; creates: {counts['creates']:,}; "
        f"not as ICANN expects: {kinds['create']:,}{untested}"
    )
    if failed:
        raise typer.Exit(EXIT_FINDINGS)


def _lines(finding: RehearsalFinding) -> list[str]:
    table = f"table {finding.table}" if finding.table else "no table"
    look_at = [f"look at: {finding.look_at}"] if finding.look_at else []
    if finding.code is None:
        return [f"{finding.kind}: zone {finding.zone}, {table}: {finding.reason}", *look_at]
    beside = f" by {finding.by}, beside {finding.held}" if finding.held else ""
    return [
        finding.code,
        f"create {finding.name} ({finding.u_label}) with {table}{beside}: got {finding.result}",
        f"because: {finding.reason}",
        *look_at,
    ]
