"""The names that a DNS zone file shows to be held (RFC 1035 section 5), read as a stream."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from lgr_engine.decoding import decode_lines, require_decoded
from worker.label_files.errors import RowError
from worker.settings.zones import ascii_name

_LONGEST_LINE = 200_000
_UNNAMED = "invalid"  # Stands for a zone that neither the caller nor the file names.
_TOKEN = re.compile(r';.*|[()]|"(?:\\.|[^"\\])*"|(?:\\.|[^\s;()"\\])+|\S')
_NEEDS_TOKENS = re.compile(r'[;()"\\]')
_ESCAPE = re.compile(r"\\([0-9]{3}|.)")
_TTL_OR_CLASS = re.compile(r"[0-9]\w*|IN|CH|HS|CLASS[0-9]+", re.IGNORECASE)
_TYPE = re.compile(r"[A-Z][A-Z0-9-]*")
_TELLTALE = re.compile(
    r"^(\$(ORIGIN|TTL)\s|[^\s,;#]+([ \t]+([0-9]\w*|IN)){0,2}[ \t]+SOA[ \t]"
    r"|[^\s,;#]+([ \t]+([0-9]\w*|IN)){0,2}[ \t]+NS[ \t]+\S+\.\S*[ \t\r]*$)",
    re.IGNORECASE | re.MULTILINE,
)
# The owner of an NSEC3 record, and so of its signature, is a hash.
_NOT_NAMES = {"NSEC3", "RRSIG", "TYPE50", "TYPE46"}


def looks_like_zone_file(sample: bytes) -> bool:
    sample = sample.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return _TELLTALE.search(sample.decode(errors="replace")) is not None


def read_zone_file(chunks: Iterable[bytes], zone: str | None) -> Iterator[tuple[int, str]]:
    """Each label directly below the zone that has any record, with its line.

    Names outside the zone come too, in full, for the caller to report.
    """
    records = _records(decode_lines(chunks, _LONGEST_LINE))
    owners = _owners(records, _UNNAMED if zone is None else zone)
    if zone is None and (first := next(owners, None)):
        _, owner, kind, origin = first
        is_below_origin = f".{owner}".endswith(f".{origin}")
        zone = owner if kind == "SOA" else origin if is_below_origin else owner.partition(".")[2]
        owners = chain([first], owners)
    previous = None
    for number, owner, kind, _ in owners:
        if kind == "SOA" and not f".{zone}".endswith(f".{owner}" if owner else ""):
            raise RowError(f"this is the zone {owner[:80]!r}, not {zone!r}", number)
        name = None if kind in _NOT_NAMES else _held_name(owner, zone or "")
        if name is not None and name != previous:
            previous = name
            yield number, name


def _held_name(owner: str, zone: str) -> str | None:
    suffix = f".{zone}" if zone else ""
    if owner == zone:
        return None
    if not owner.endswith(suffix):
        return f"{owner}."
    label = owner.removesuffix(suffix).rpartition(".")[2]
    return None if label.startswith(("_", "*")) else label


def _records(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """The first few fields of each entry. The first is empty where the owner is left out."""
    fields: list[str] = []
    depth = start = 0
    for number, line in enumerate(lines, 1):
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
        if token[0] not in ";()" and len(fields) < 5:  # owner, TTL, class, type, data
            fields.append(token)
    return depth


def _owners(
    records: Iterable[tuple[int, list[str]]], origin: str
) -> Iterator[tuple[int, str, str, str]]:
    """The line, owner, type and origin of each record."""
    owner = origin
    for number, (first, *rest) in records:
        require_decoded(first, number)
        if first.upper() == "$ORIGIN" and rest:
            origin = _absolute(require_decoded(rest[0], number), origin)
        elif first.startswith("$") and first.upper() != "$TTL":
            cause = f"{first[:20]} is not supported; write the zone out in full first"
            raise RowError(cause, number)
        elif not first.startswith("$"):
            owner = _absolute(first, origin) if first else owner
            yield number, owner, _type(rest, number), origin


def _type(fields: list[str], number: int) -> str:
    for place, field in enumerate(fields[:-1]):
        if place == 2 or not _TTL_OR_CLASS.fullmatch(field):
            if _TYPE.fullmatch(field.upper()):
                return field.upper()
            break
    raise RowError("this is not a record: expected NAME [TTL] [CLASS] TYPE DATA", number)


def _absolute(name: str, origin: str) -> str:
    """In lower case and A-labels, without the final dot."""
    if name == "@":
        return origin
    if "\\" in name:
        name = _ESCAPE.sub(_unescape, name)
    return ascii_name(name if name.endswith(".") else f"{name}.{origin}")


def _unescape(escape: re.Match[str]) -> str:
    """An escape that gives no letter, digit or hyphen stays, and is then no label of ours."""
    char = chr(int(escape[1])) if len(escape[1]) == 3 else escape[1]
    return char if char.isascii() and (char.isalnum() or char in "-_*") else f" {ord(char):03} "
