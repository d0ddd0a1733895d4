"""`lgr init`: a working folder for one zone."""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from lgr_engine import Reason
from lgr_engine.formats.detection import is_xml
from lgr_engine.idna2008 import parse_label
from worker.catalog.files.folder import is_ignored, is_named_as_table
from worker.cli.help import App, HelpfulCommand
from worker.cli.options import CONFIG, TableFinder, as_text
from worker.cli.output import CommandError, printable, tell
from worker.cli.start.working_folder import Plan, make_folder
from worker.settings import load_settings
from worker.settings.zones import VariantPolicy, u_labels, zone_key

app = App()

_TABLE_FLAGS = ("--table", "-t", "--collision-table")


class _TakesSeveralTables(HelpfulCommand):
    """`--table a b`, as a shell makes of `--table *.xml`, is `--table a --table b`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        flag, has_value, has_folder = "", True, False
        for each in args:
            if each.startswith("-") and has_value:
                flag, equals, _ = each.partition("=")
                has_value = bool(equals) or flag == "--"
            elif not has_value:
                has_value = True
            elif has_folder and flag in _TABLE_FLAGS:
                spread.append(flag)
            else:
                has_folder = True
            spread.append(each)
        return super().parse_args(ctx, spread)


@app.command(cls=_TakesSeveralTables)
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder. It may exist.")],
    zone: Annotated[
        str, typer.Option("--zone", "-z", metavar="NAME", help="The zone, such as your TLD.")
    ],
    table: Annotated[
        list[str],
        typer.Option(
            "--table",
            "-t",
            metavar="FILE|ID",
            help="The zone's tables, one or more: files, or ids of the example tables.",
        ),
    ],
    collision_table: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE|ID", help="Tables that count for collisions only."),
    ] = None,
    variant_policy: Annotated[
        VariantPolicy,
        typer.Option(
            metavar="POLICY",
            help="Who may have a variant of a held name: same-registrant, same-registrar, or "
            "blocked for nobody.",
        ),
    ] = "blocked",
) -> None:
    """Make a folder with a configuration, the tables and an empty store.

    It overwrites nothing.

    $ lgr init my-tld --zone example --table de und-Cyrl
    """
    finder = TableFinder(load_settings(None, {}))
    plan = Plan(
        zone=_zone_name(as_text(zone)),
        tables=_files(finder, table, ""),
        collision_tables=_files(finder, collision_table or [], "collisions/"),
        variant_policy=variant_policy,
    )
    make_folder(folder, plan)
    for variable in sorted({"LGR_STORE_URL", "LGR_STORE_URL_FILE"} & os.environ.keys()):
        tell(f"lgr: warning: {variable} is set, so commands will not use the new store")
    config = f"--config {shlex.quote(str(folder / CONFIG))}"
    for line in (
        f"Made {folder / CONFIG}, the tables, and an empty store for the zone {plan.zone}.",
        "",
        "Load the names that the registry already has. Until then, every name is available:",
        f"  lgr registry import names.csv {config}",
        "Ask about a name:",
        f"  lgr why {shlex.quote(f'name.{plan.zone}')} {config}",
        f"Name your RabbitMQ under [broker] in {CONFIG}, and start a worker:",
        f"  lgr worker {config}",
    ):
        print(printable(line))


def _zone_name(given: str) -> str:
    """Nothing else would notice a zone that no name can be in."""
    key = zone_key(given)
    for label in key.split("."):
        if isinstance(fault := parse_label(label), Reason):
            raise CommandError(f"--zone: {given!r} is no domain name: {fault.message}")
    name = ".".join(u_labels(key))
    if not (name.isprintable() and zone_key(name) == key):
        return key
    return name


def _files(finder: TableFinder, names: list[str], prefix: str) -> dict[str, bytes]:
    """The content of each table, by the path that it gets below the folder of tables."""
    files: dict[str, bytes] = {}
    given: dict[str, str] = {}
    for name in dict.fromkeys(names):
        table = finder.compile(name)
        suffix = Path(name).suffix
        if not is_named_as_table(name):
            suffix = ".xml" if is_xml(table.source) else ".txt"
        if is_ignored(table.id + suffix) or not table.id.isprintable():
            raise CommandError(f"a worker would not take {name} for a table; rename the file")
        if (other := given.setdefault(table.id, name)) != name:
            raise CommandError(f"{other} and {name} would both have the id {table.id}; rename one")
        files[prefix + table.id + suffix] = table.source
    return files
