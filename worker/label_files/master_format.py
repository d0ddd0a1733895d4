"""The records of a DNS zone file (RFC 1035 section 5), read as a stream.

dnspython's reader takes some forty times as long, as it parses the data of every record.
"""

import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from lgr_engine.decoding import decode_lines, require_decoded
from worker.label_files.errors import RowError
from worker.settings.zones import ascii_name

UNNAMED = "invalid"
"""Stands for an origin that neither the caller nor the file names."""

Entry: TypeAlias = tuple[int, list[str]]
"""A line and its fields. The first is empty where the owner is left out."""
ResourceRecord: TypeAlias = tuple[int, str, str, str, str | None, list[str]]
"""Its line, owner, type, origin, TTL and data. Names are as `absolute` gives them."""

_LONGEST_LINE = 200_000
_MOST_FIELDS = 300  # An NS record in the form of RFC 3597 can have one for each octet.
_TOKEN = re.compile(r';.*|[()]|"(?:\\.|[^"\\])*"|(?:\\.|[^\s;()"\\])+|\S')
_NEEDS_TOKENS = re.compile(r'[;()"\\]')
_ESCAPE = re.compile(r"\\([0-9]{3}|.)")
_KEPT_ESCAPE = re.compile(r" ([0-9]{3}) ")
_TTL_OR_CLASS = re.compile(r"([0-9]\w*)|IN|CH|HS|CLASS[0-9]+", re.IGNORECASE)
_TYPE = re.compile(r"[A-Z][A-Z0-9-]*")


def entries(chunks: Iterable[bytes]) -> Iterator[Entry]:
    fields: list[str] = []
    depth = start = 0
    for number, line in enumerate(decode_lines(chunks, _LONGEST_LINE), 1):
        if not depth:
            start, fields = number, [""] if line[:1].isspace() else []
        if depth or _NEEDS_TOKENS.search(line):
            depth = _add_tokens(fields, line, depth, number)
        else:
            fields += line.split()
        if not depth and any(fields):
            yield start, fields
    if depth:
        raise RowError("a parenthesis opens here and is never closed", start)


def _add_tokens(fields: list[str], line: str, depth: int, number: int) -> int:
    for token in _TOKEN.findall(line):
        depth += (token == "(") - (token == ")")
        if depth < 0 or token == '"':
            raise RowError(f"{token} has no partner", number)
        if token[0] not in ";()" and len(fields) < _MOST_FIELDS:
            fields.append(token)
    return depth


def resource_records(found: Iterable[Entry], origin: str) -> Iterator[ResourceRecord]:
    """A record without a TTL has that of `$TTL` (RFC 2308 4), or else of the record before."""
    owner, default_ttl, ttl = origin, None, None
    for number, (first, *rest) in found:
        require_decoded(first, number)
        if not first.startswith("$"):
            owner = absolute(first, origin) if first else owner
            own_ttl, kind, data = _parts(rest, number)
            ttl = own_ttl or default_ttl or ttl
            if ttl is None and kind == "SOA":
                ttl = default_ttl = data[-1]  # As BIND has it.
            yield number, owner, kind, origin, ttl, data
        elif first.upper() == "$ORIGIN" and rest:
            origin = absolute(require_decoded(rest[0], number), origin)
        elif first.upper() == "$TTL":
            default_ttl = rest[0] if rest else None
        else:
            cause = f"{first[:20]} is not supported; write the zone out in full first"
            raise RowError(cause, number)


def _parts(fields: list[str], number: int) -> tuple[str | None, str, list[str]]:
    ttl = None
    for place, field in enumerate(fields[:-1]):
        if place == 2 or not (found := _TTL_OR_CLASS.fullmatch(field)):
            if _TYPE.fullmatch(kind := field.upper()):
                return ttl, kind, fields[place + 1 :]
            break
        ttl = found[1] or ttl
    raise RowError("this is not a record: expected NAME [TTL] [CLASS] TYPE DATA", number)


def absolute(name: str, origin: str) -> str:
    """In lower case and A-labels, without the final dot."""
    if name == "@":
        return origin
    if "\\" in name:
        name = _ESCAPE.sub(_unescape, name)
    return ascii_name(name if name.endswith(".") else f"{name}.{origin}")


def as_written(name: str) -> str:
    """What `absolute` gave, as a zone file has it."""
    return _KEPT_ESCAPE.sub(r"\\\1", name) + "."


def is_within(name: str, zone: str) -> bool:
    return not zone or f".{name}".endswith(f".{zone}")


def require_soa_of(zone: str, owner: str, line: int) -> None:
    """The SOA of a zone above it will do."""
    if not is_within(zone, owner):
        raise RowError(f"this is the zone {owner[:80]!r}, not {zone!r}", line)


def label_below(zone: str, name: str) -> str:
    """Of a name within the zone: the label next to the zone's, or nothing for the zone itself."""
    return name.removesuffix(zone).rstrip(".").rpartition(".")[2]


def _unescape(escape: re.Match[str]) -> str:
    """An escape that gives no letter, digit or hyphen stays, and is then no label of ours."""
    char = chr(int(escape[1])) if len(escape[1]) == 3 else escape[1]
    return char if char.isascii() and (char.isalnum() or char in "-_*") else f" {ord(char):03} "
