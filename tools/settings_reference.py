"""Write the reference in docs/configuration.md: `python -m tools.settings_reference`.

A setting is described once, in the docstring below its field.
"""

import ast
import inspect
import io
import json
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec

from lgr_client.settings.keys import key_types, secret_keys
from lgr_client.settings.section import Section
from worker.settings import Secret, Settings
from worker.settings.reading import ZONES, section_types

PATH = Path(__file__).resolve().parents[1] / "docs" / "configuration.md"
_MARK = "<!-- The rest is written by `python -m tools.settings_reference`. -->\n"


def render() -> str:
    introduction, _ = PATH.read_text("utf-8").split(_MARK)
    sections = section_types()
    names = [name for name in Settings.__struct_fields__ if name in sections]
    return introduction + _MARK + "".join(_section(name, sections[name]) for name in names)


def _section(name: str, section: type[Section]) -> str:
    descriptions = _docstrings(section)
    title = "zones.NAME" if name == ZONES else name
    lines = [f"\n## [{title}]\n", "| key | default | meaning |", "| --- | --- | --- |"]
    for field in msgspec.structs.fields(section):
        if field.name not in descriptions:
            raise ValueError(f"{section.__name__}.{field.name} needs a docstring")
        meaning = descriptions[field.name] + _notes(section, field.name)
        lines.append(f"| `{field.name}` | {_default(field)} | {meaning} |")
    return "\n".join(lines) + "\n"


def _docstrings(section: type[Section]) -> dict[str, str]:
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = " ".join(text.split()).replace("|", r"\|")
    return found


def _notes(section: type[Section], key: str) -> str:
    kind = key_types(section)[key]
    if isinstance(kind, msgspec.inspect.LiteralType):
        return " One of " + ", ".join(f"`{value}`" for value in kind.values) + "."
    return " A secret." if key in secret_keys(section) else ""


def default_of(field: msgspec.structs.FieldInfo) -> Any:
    """As a process with no terminal has it: the log's format depends on that."""
    with redirect_stderr(io.StringIO()):
        return field.default_factory() if callable(field.default_factory) else field.default


def _default(field: msgspec.structs.FieldInfo) -> str:
    if field.required:
        return "required"
    value = default_of(field)
    if value is None:
        return "unset"
    return f"`{json.dumps(value.reveal() if isinstance(value, Secret) else value, default=str)}`"


if __name__ == "__main__":
    PATH.write_text(render(), "utf-8")
