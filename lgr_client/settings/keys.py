"""Which keys a section has, as its type declares them."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache

from msgspec import inspect

from lgr_client.settings.section import Secret, Section

FILE_SUFFIX = "_file"


def key_types(section: type[Section]) -> dict[str, inspect.Type]:
    """Every key of a section, `<key>_file` of each secret among them."""
    files = {key + FILE_SUFFIX: inspect.StrType() for key in secret_keys(section)}
    return {**field_types(section), **files}


def secret_keys(section: type[Section]) -> list[str]:
    return [key for key, kind in field_types(section).items() if _holds_secret(kind)]


def alternatives(kind: inspect.Type) -> tuple[inspect.Type, ...]:
    return kind.types if isinstance(kind, inspect.UnionType) else (kind,)


def item_type(kind: inspect.Type) -> inspect.Type | None:
    """What a list holds; None for anything else."""
    lists = (option for option in alternatives(kind) if isinstance(option, inspect.CollectionType))
    return next((option.item_type for option in lists), None)


def hint(unknown: str, known: Iterable[str]) -> str:
    """What to write instead of an unknown name."""
    names = sorted(known)
    close = get_close_matches(unknown.lower(), names, n=1)
    return f"did you mean `{close[0]}`?" if close else f"known are {', '.join(names)}"


@cache
def field_types(struct: type) -> Mapping[str, inspect.Type]:
    info = inspect.type_info(struct)
    assert isinstance(info, inspect.StructType)
    return {field.encode_name: field.type for field in info.fields}


def _holds_secret(kind: inspect.Type) -> bool:
    if isinstance(kind, inspect.UnionType):
        return any(map(_holds_secret, kind.types))
    if isinstance(kind, inspect.CollectionType):
        return _holds_secret(kind.item_type)
    return isinstance(kind, inspect.CustomType) and issubclass(kind.cls, Secret)
