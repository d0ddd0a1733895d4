"""The help of every command. In a docstring, a line that starts with `$ ` is an example."""

import gc
import inspect
import re
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import typer
from typer.core import TyperCommand, TyperGroup

from lgr_client.settings.keys import hint

_F = TypeVar("_F", bound=Callable[..., Any])

_NARROWEST, _WIDEST = 60, 100
_WIDEST_TERM = 28


class _Helpful:
    def format_help(self, ctx: Any, formatter: Any) -> None:
        width = min(max(shutil.get_terminal_size().columns - 1, _NARROWEST), _WIDEST)
        formatter.write(help_text(self, ctx.command_path, width))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return _usage(self)


class HelpfulCommand(_Helpful, TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        if not gc.isenabled():  # As `__main__` leaves it. What was imported stays, so skip it.
            gc.freeze()
            gc.enable()
        return super().invoke(ctx)


class HelpfulGroup(_Helpful, TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        known = self.list_commands(ctx)
        if args[0] not in known and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"there is no command {args[0]!r}; {hint(args[0], known)}")
        return super().resolve_command(ctx, args)


class App(typer.Typer):
    """A command, or a group of them. A command's `rich_help_panel` is its heading in the group."""

    def __init__(self, help: str | None = None, cls: type[HelpfulGroup] = HelpfulGroup) -> None:
        super().__init__(
            cls=cls,
            help=help,
            no_args_is_help=True,
            add_completion=False,
            rich_markup_mode=None,
            # Tracebacks with local variables would show passwords.
            pretty_exceptions_enable=False,
        )

    def command(self, *arguments: Any, **options: Any) -> Callable[[_F], _F]:
        return super().command(*arguments, **{"cls": HelpfulCommand, **options})


def subcommands(command: Any) -> dict[str, Any]:
    names = command.list_commands(None) if hasattr(command, "list_commands") else ()
    return {name: command.get_command(None, name) for name in names}


def examples(command: Any) -> list[str]:
    return re.findall(r"^\$ (.*)$", inspect.cleandoc(command.help), re.MULTILINE)


def help_text(command: Any, path: str, width: int) -> str:
    """`path` is how the command is called, such as `lgr registry sync`."""
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, each in subcommands(command).items():
        sections[each.rich_help_panel or "Commands"].append((name, _paragraphs(each)[0]))
    for each in _parameters(command, "argument"):
        sections["Arguments"].append((_value(each), _meaning(each)))
    for each in _parameters(command, "option"):
        flags = ", ".join([*sorted(each.opts, key=len), *each.secondary_opts])
        term = flags if each.is_flag else f"{flags} {_value(each)}"
        sections["Options"].append((term, _meaning(each)))

    parts = [" ".join(["Usage:", path, *_usage(command)])]
    parts += ["\n".join(_wrapped(each, width)) for each in _paragraphs(command)]
    widest = max((len(term) for rows in sections.values() for term, _ in rows), default=0)
    for heading, rows in sections.items():
        parts.append("\n".join([f"{heading}:", *_listed(rows, min(widest, _WIDEST_TERM), width)]))
    shown = examples(command)
    parts.append("\n  ".join(["Example:" if len(shown) == 1 else "Examples:", *shown]))
    if isinstance(command, TyperGroup):
        parts.append(f"`{path} COMMAND --help` describes a command.")
    return "\n\n".join(parts) + "\n"


def _paragraphs(command: Any) -> list[str]:
    paragraphs = inspect.cleandoc(command.help).split("\n\n")
    return [" ".join(each.split()) for each in paragraphs if not each.startswith("$ ")]


def _parameters(command: Any, kind: str) -> list[Any]:
    return [each for each in command.params if each.param_type_name == kind]


def _usage(command: Any) -> list[str]:
    if isinstance(command, TyperGroup):
        return ["COMMAND ..."]
    pieces = []
    for each in _parameters(command, "argument"):
        name = _value(each) + "..." * (each.nargs == -1)
        pieces.append(name if each.required else f"[{name}]")
    options = _parameters(command, "option")
    pieces += [f"{each.opts[0]} {_value(each)}" for each in options if each.required]
    return pieces + ["[OPTIONS]"] * any(not each.required for each in options)


def _value(parameter: Any) -> str:
    return str(parameter.metavar)


def _meaning(parameter: Any) -> str:
    default = parameter.default
    has_default = default is not None and not isinstance(default, bool)
    return str(parameter.help) + (f" By default, {default}." if has_default else "")


def _listed(rows: Sequence[tuple[str, str]], column: int, width: int) -> Iterator[str]:
    for term, meaning in rows:
        if len(term) > column:
            yield f"  {term}"
            term = ""
        for line in _wrapped(meaning, width - column - 4):
            yield f"  {term:<{column}}  {line}"
            term = ""


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)
