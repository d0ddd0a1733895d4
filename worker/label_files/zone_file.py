"""The names that a DNS zone file shows to be held (RFC 1035 section 5)."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from worker.label_files.master_format import (
    UNNAMED,
    entries,
    is_within,
    label_below,
    require_soa_of,
    resource_records,
)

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
    owners = resource_records(entries(chunks), UNNAMED if zone is None else zone)
    if zone is None and (first := next(owners, None)):
        _, owner, kind, origin, _, _ = first
        is_below_origin = f".{owner}".endswith(f".{origin}")
        zone = owner if kind == "SOA" else origin if is_below_origin else owner.partition(".")[2]
        owners = chain([first], owners)
    previous = None
    for number, owner, kind, _, _, _ in owners:
        if kind == "SOA":
            require_soa_of(zone or "", owner, number)
        name = None if kind in _NOT_NAMES else _held_name(owner, zone or "")
        if name is not None and name != previous:
            previous = name
            yield number, name


def _held_name(owner: str, zone: str) -> str | None:
    if owner == zone:
        return None
    if not is_within(owner, zone):
        return f"{owner}."
    label = label_below(zone, owner)
    return None if label.startswith(("_", "*")) else label
