"""The names that a DNS zone file has, and the servers to which it delegates them."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import NamedTuple

import dns.exception
import dns.name
import dns.rdata
import dns.ttl

from lgr_engine.decoding import require_decoded
from worker.label_files.errors import RowError, faults_of, guarded
from worker.label_files.master_format import (
    UNNAMED,
    Entry,
    ResourceRecord,
    absolute,
    as_written,
    entries,
    is_within,
    label_below,
    require_soa_of,
    resource_records,
)
from worker.label_files.source import open_source

_NS = ("NS", "TYPE2")


class ZoneFile(NamedTuple):
    name: str
    zone: str
    records: Iterator[tuple[str, ResourceRecord | None]]
    """For each record at or below a name of the zone, that name's A-label; and the record too, if
    it delegates the name."""

    def name_server(self, record: ResourceRecord) -> tuple[int, str]:
        """The TTL and the absolute name in an NS record. Raises `LabelFileError`."""
        number, _, _, origin, ttl, data = record
        with faults_of(self.name):
            if ttl is None:
                raise RowError("this NS record has no TTL, and there is no $TTL", number)
            # dnspython would turn ß into ss, as IDNA2003 does.
            text = " ".join(
                each if each.isascii() else as_written(absolute(each, origin))
                for each in (require_decoded(field, number) for field in data)
            )
            try:
                base = dns.name.from_text(as_written(origin))
                rdata = dns.rdata.from_text("IN", "NS", text, base, relativize=False)
                # Written anew, since the form of RFC 3597 comes back relative to the origin.
                target = dns.name.from_text(rdata.to_text(), base).canonicalize()
                return dns.ttl.from_text(ttl), target.to_text()
            except (dns.exception.DNSException, ValueError) as error:
                raise RowError(f"this NS record cannot be read: {error}", number) from None


@contextmanager
def open_zone_file(path: str, zones: Collection[str], default: str | None) -> Iterator[ZoneFile]:
    """The file of one of these zones: of `default`, if it does not say. Raises `LabelFileError`."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:
        with faults_of(name):
            found, head = entries(stack.enter_context(open_source(path)).chunks), list[Entry]()
            first = next(resource_records(_noting(found, head), UNNAMED), None)
            if first is None:
                raise RowError("the file has no records")
            zone = _zone_of(first, zones, default)
        records = resource_records(chain(head, found), zone)
        yield ZoneFile(name, zone, guarded(_below(zone, records), name))


def _noting(found: Iterator[Entry], seen: list[Entry]) -> Iterator[Entry]:
    for entry in found:
        seen.append(entry)
        yield entry


def _zone_of(first: ResourceRecord, zones: Collection[str], default: str | None) -> str:
    number, owner, kind, *_ = first
    if is_within(owner, UNNAMED) and UNNAMED not in zones:
        if default is None:
            raise RowError("the file does not name its zone; give --zone, or add $ORIGIN", number)
        return default
    if kind != "SOA":
        fitting = [zone for zone in zones if is_within(owner, zone)]
    elif owner in zones or default is None:
        fitting = [zone for zone in zones if zone == owner]
    else:
        # As when `co.example` has no file of its own, and its names are in that of `example`.
        fitting = [default] if is_within(default, owner) else []
    if not fitting:
        raise RowError(f"this is {owner[:80]!r}, which is not in {' or '.join(zones)}", number)
    return max(fitting, key=len)


def _below(
    zone: str, records: Iterator[ResourceRecord]
) -> Iterator[tuple[str, ResourceRecord | None]]:
    for record in records:
        number, owner, kind, _, _, _ = record
        if kind == "SOA":
            require_soa_of(zone, owner, number)
        if owner != zone and is_within(owner, zone):
            label = label_below(zone, owner)
            delegates = kind in _NS and owner == f"{label}.{zone}".rstrip(".")
            yield label, record if delegates else None
