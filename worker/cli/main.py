"""The commands. A subcommand is imported when it is called, so `lgr check` starts quickly."""

import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

from lgr_client.errors import RequestError
from lgr_engine import TableError
from worker.cli.help import App, HelpfulGroup
from worker.cli.output import (
    EXIT_ERROR,
    CommandError,
    discard_output,
    flush_output,
    printable,
    set_output_encoding,
)
from worker.label_files import LabelFileError
from worker.settings import SettingsError

_GROUPS = {
    ("start", "Start"): ("init",),
    ("labels", "Labels and names"): ("check", "why", "variants", "explain", "collisions"),
    ("tables", "Tables"): ("info", "lint", "convert", "diff", "harmony"),
    ("registry", "A registry"): ("registry", "rehearse"),
    ("services", "Services"): ("worker", "serve", "epp-proxy", "dead-letters"),
}
COMMANDS = {name: group for group, names in _GROUPS.items() for name in names}
"""The folder and the heading of each."""


class LazyGroup(HelpfulGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        folder, heading = COMMANDS[cmd_name]
        module = import_module(f"worker.cli.{folder}.{cmd_name.replace('-', '_')}")
        command: Any = typer.main.get_command(module.app)
        command.name, command.rich_help_panel = cmd_name, heading
        return command


app = App(
    """Check domain labels, their variants and collisions against Label Generation Rulesets.

    $ lgr check --table de straße
    $ lgr init my-tld --zone example --table de --table und-Cyrl
    """,
    cls=LazyGroup,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata  # Slow to import.

        print(metadata.version("lgr-worker"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    pass


def main() -> None:
    set_output_encoding()
    try:
        _run()
    except (CommandError, LabelFileError, RequestError, SettingsError, TableError) as error:
        _fail(str(error))
    except BrokenPipeError:
        discard_output()
        sys.exit(EXIT_ERROR)
    except OSError as error:
        discard_output()
        _fail(str(error))


def _run() -> None:
    try:
        app(prog_name="lgr")
    finally:
        # A full disk would otherwise show only as the interpreter exits.
        flush_output()


def _fail(message: str) -> NoReturn:
    print(f"lgr: {printable(message)}", file=sys.stderr)
    sys.exit(EXIT_ERROR)
