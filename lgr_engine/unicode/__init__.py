"""Character properties of the Unicode version that a table declares (RFC 7940 6.2.3).

`tools.unicode_data` writes one file a version. A line holds a property, the names of one of its
values, and that value's code points as hexadecimal run lengths: so many out, so many in, and so on.
"""

from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import resources
from itertools import accumulate

__all__ = ["PROPERTIES", "VERSIONS", "UnknownPropertyError", "code_points", "parts", "script_code"]

VERSIONS: tuple[str, ...] = (
    "6.3.0",
    "7.0.0",
    "8.0.0",
    "9.0.0",
    "10.0.0",
    "11.0.0",
    "12.0.0",
    "12.1.0",
    "13.0.0",
    "14.0.0",
    "15.0.0",
    "15.1.0",
    "16.0.0",
    "17.0.0",
)

_LONG_NAMES = {
    "gc": "General_Category",
    "sc": "Script",
    "ccc": "Canonical_Combining_Class",
    "bc": "Bidi_Class",
    "jt": "Joining_Type",
    "InSC": "Indic_Syllabic_Category",
    "Dep": "Deprecated",
}
PROPERTIES: tuple[str, ...] = tuple(_LONG_NAMES)

# UAX 42 allows every number to 254, whether or not a character has it.
_COMBINING_CLASSES = frozenset(map(str, range(255)))


class UnknownPropertyError(ValueError):
    """There is no data for a Unicode version, a property or a value."""


def parts(version: str) -> list[int]:
    """A version as it sorts."""
    return [int(part) for part in version.split(".")]


@lru_cache(maxsize=512)
def code_points(property: str, value: str, version: str) -> tuple[tuple[int, int], ...]:
    """The sorted, inclusive ranges of the code points whose `property` has `value`.

    `value` may be any alias of the value, spelt exactly: RFC 7940 rules out loose matching.
    """
    if version not in VERSIONS:
        raise UnknownPropertyError(
            f"Unicode version {version} is not supported; these are: {', '.join(VERSIONS)}"
        )
    if property not in PROPERTIES:
        raise _unknown_property(property)
    values = _values(property, version)
    if value in values:
        edges = list(accumulate(int(run, 16) for run in values[value][1].split()))
        return tuple((first, end - 1) for first, end in zip(edges[::2], edges[1::2], strict=True))
    if property == "ccc" and value in _COMBINING_CLASSES:
        return ()
    meant = _loose_match(value, values)
    advice = f"; write {property}:{meant}" if meant else ""
    raise UnknownPropertyError(
        f"property {property} has no value {value!r} in Unicode {version}{advice}"
    )


def script_code(name: str) -> str | None:
    """The ISO 15924 code for any name of a script, spelt exactly."""
    found = _values("sc", VERSIONS[-1]).get(name)
    return found[0] if found else None


@cache
def _values(property: str, version: str) -> dict[str, tuple[str, str]]:
    """Each name of each value of `property`, with its first name and its run lengths as text."""
    text = (resources.files(__name__) / "data" / f"{version}.txt").read_text(encoding="ascii")
    rows = (line.split(";") for line in text.splitlines() if line.startswith(f"{property};"))
    return {name: (names.split()[0], runs) for _, names, runs in rows for name in names.split()}


def _unknown_property(property: str) -> UnknownPropertyError:
    for names in _LONG_NAMES.items():
        if _loose_match(property, names):
            return UnknownPropertyError(f"unknown property {property!r}; write {names[0]}")
    return UnknownPropertyError(
        f"property {property!r} is not supported; these are: {', '.join(PROPERTIES)}"
    )


def _loose_match(written: str, names: Iterable[str]) -> str | None:
    def folded(name: str) -> str:
        return "".join(filter(str.isalnum, name.lower()))

    return next((name for name in names if folded(name) == folded(written)), None)
