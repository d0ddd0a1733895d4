"""The entry point. A subcommand is imported when it is called, so `lgr check` starts quickly."""

import sys
from importlib import import_module, metadata
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from lgr_client.errors import RequestError
from lgr_engine import TableError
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

COMMANDS = (
    "check",
    "why",
    "variants",
    "explain",
    "collisions",
    "info",
    "lint",
    "convert",
    "diff",
    "harmony",
    "worker",
    "serve",
    "dead-letters",
    "registry",
    "rehearse",
    "epp-proxy",
)


class LazyGroup(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"worker.cli.{cmd_name.replace('-', '_')}")
        command = typer.main.get_command(module.app)
        command.name = cmd_name
        return command


# Tracebacks with local variables would show passwords.
app = typer.Typer(
    cls=LazyGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(metadata.version("lgr-worker"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Check domain labels, their variants and collisions against Label Generation Rulesets."""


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
