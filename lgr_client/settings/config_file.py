"""From a TOML file to sections, with errors in the terms of the file."""

import os
import re
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from lgr_client.errors import SettingsError
from lgr_client.settings import environment, keys
from lgr_client.settings.section import Section
from lgr_client.settings.stray_characters import syntax_error, unseen_in
from lgr_engine.decoding import DecodingError, decode_text

_S = TypeVar("_S", bound=Section)

_MAX_FILE_BYTES = 16 * 1024 * 1024


def read_document(path: Path) -> dict[str, Any]:
    text = _read_text(path, comments=True)
    import tomllib  # Slow to import.

    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise SettingsError(f"{path}: not TOML: {syntax_error(text, str(error))}") from None
    except RecursionError:
        raise SettingsError(f"{path}: values are nested too deeply") from None


def require_sections(document: Mapping[str, object], known: Collection[str], path: Path) -> None:
    for name, values in document.items():
        if name not in known:
            what = "section" if isinstance(values, dict) else "key, outside any section,"
            raise SettingsError(f"{path}: unknown {what} `{name}`; {keys.hint(name, known)}")
        if not isinstance(values, dict):
            raise SettingsError(f"{path}: `{name}` must be a section, written [{name}]")


def build_section(name: str, section: type[_S], values: dict[str, Any], folder: Path) -> _S:
    """`folder` is where relative paths start."""
    kinds = keys.key_types(section)
    for key, value in values.items():
        if key not in kinds:
            advice = keys.hint(key, kinds)
            group, dot, member = name.partition(".")
            if isinstance(value, dict) and dot:
                advice = f'a name with dots needs quotes: [{group}."{member}.{key}"]'
            raise SettingsError(f"unknown key `{key}` in [{name}]; {advice}")
    _read_secret_files(name, section, values, folder)
    try:
        built = msgspec.convert(values, section, dec_hook=partial(_convert_text, folder))
        return built.anchored(folder)
    except (msgspec.ValidationError, ValueError) as error:
        raise SettingsError(_explain(name, section, str(error), values)) from None


def _read_secret_files(
    name: str, section: type[Section], values: dict[str, Any], folder: Path
) -> None:
    for key in keys.secret_keys(section):
        file_key = key + keys.FILE_SUFFIX
        if file_key not in values:
            continue
        if key in values:
            raise SettingsError(f"[{name}] has both `{key}` and `{file_key}`; keep one")
        file = folder / str(values.pop(file_key))
        # Naming the file would show the secret itself, were it put here by mistake.
        if not os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises for an overlong name)
            raise SettingsError(f"[{name}] {file_key}: there is no such file")
        values[key] = environment.parse(_read_text(file).strip(), keys.key_types(section)[key])


def _convert_text(folder: Path, kind: type, value: object) -> object:
    if not isinstance(value, str):
        raise TypeError(f"expected text in quotes, got `{type(value).__name__}`")
    if kind is not Path:
        return kind(value)
    if not value or b"\0" in os.fsencode(value):
        raise ValueError("expected a path")
    return folder / os.path.expanduser(value)  # noqa: PTH111 (Path's raises for an unknown user)


def _explain(name: str, section: type[Section], message: str, values: Mapping[str, object]) -> str:
    """Put msgspec's message in the terms of the file."""
    message = message.replace("Object missing required field", "missing key")
    cause, _, place = message.partition(" - at `$.")
    if not place:
        return f"[{name}]: {cause}"
    key = re.split(r"\W", place)[0]
    kind = keys.key_types(section)[key]
    subject = "must"
    if isinstance(kind, msgspec.inspect.DictType) and "[" in place:
        kind, subject = kind.value_type, "each value must"
    if isinstance(kind, msgspec.inspect.LiteralType):
        cause = f"{subject} be one of {', '.join(map(str, kind.values))}"
        cause += unseen_in(values.get(key))
    return f"[{name}] {key} (or LGR_{re.sub(r'[.-]', '_', name).upper()}_{key.upper()}): {cause}"


def _read_text(path: Path, *, comments: bool = False) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > _MAX_FILE_BYTES:
        raise SettingsError(f"{path} is larger than {_MAX_FILE_BYTES} bytes")
    try:
        return decode_text(data, comments=comments)
    except DecodingError as error:
        raise SettingsError(f"{path}: {error}") from None
