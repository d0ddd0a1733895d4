"""Write docs/commands.md from the commands' help: `python -m tools.command_reference`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from worker.cli.help import help_text, subcommands
from worker.cli.main import app

PATH = Path(__file__).resolve().parents[1] / "docs" / "commands.md"

_WIDTH = 96
_OPENING = """\
# Commands

This page is what `--help` prints for each command. Every command exits with 2 on an error.

<!-- Written by `python -m tools.command_reference`. -->
"""


def commands(command: Any = None, path: str = "lgr") -> Iterator[tuple[str, Any]]:
    command = command or typer.main.get_command(app)
    yield path, command
    for name, each in subcommands(command).items():
        yield from commands(each, f"{path} {name}")


def render() -> str:
    return _OPENING + "".join(
        f"\n## {path}\n\n```text\n{help_text(command, path, _WIDTH)}```\n"
        for path, command in commands()
    )


if __name__ == "__main__":
    PATH.write_text(render(), "utf-8")
