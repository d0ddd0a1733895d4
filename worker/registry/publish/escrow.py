"""The activated variants and the tables of a zone, as objects of an escrow deposit (RFC 9022)."""

import re
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from typing import Any, BinaryIO, NamedTuple

from lxml import etree

from lgr_client.errors import RequestError
from lgr_engine.idna2008 import to_a_label
from worker.registry.bulk.job import Report
from worker.registry.bulk.snapshot import StoreSnapshot
from worker.registry.policy.names import ldh_name, unicode_name
from worker.registry.policy.publishing import ZoneVariant

_NAMESPACES = {
    prefix: f"urn:ietf:params:xml:ns:{prefix}-1.0" for prefix in ("rde", "rdeIDN", "rdeNNDN")
}
_TABLE_ID = re.compile(r"(?=.{1,64}\Z)\S+( \S+)*")


class TableReference(NamedTuple):
    url: str
    policy_url: str


def write_escrow(
    snapshot: StoreSnapshot,
    zones: Collection[str],
    tables: Mapping[str, TableReference],
    output: BinaryIO,
    report: Report,
) -> None:
    """A deposit of only these objects, for the registry to merge into its own."""
    for table_id in tables:
        if not (_TABLE_ID.fullmatch(table_id) and table_id.isprintable()):
            cause = f"RFC 9022 takes no table id like {table_id!r}; at most 64 characters fit"
            raise RequestError("bad_request", cause)
    with etree.xmlfile(output, encoding="UTF-8") as file:
        file.write_declaration()
        attributes = {"type": "FULL", "id": str(int(snapshot.now))}
        with file.element(_tag("rde:deposit"), attributes, _NAMESPACES):
            file.write("\n")
            _write_value(file, "rde:watermark", _time(snapshot.now))
            with file.element(_tag("rde:rdeMenu")):
                _write_value(file, "rde:version", "1.0")
                for prefix in ("rdeIDN", "rdeNNDN"):
                    _write_value(file, "rde:objURI", _NAMESPACES[prefix])
            with file.element(_tag("rde:contents")):
                for table_id, (url, policy_url) in tables.items():
                    fields = {"url": url, "urlPolicy": policy_url}
                    _write_object(file, "rdeIDN", "idnTableRef", fields, id=table_id)
                    report.counts["tables"] += 1
                for variant in snapshot.zone_variants():
                    if variant.name.zone in zones:
                        _write_object(file, "rdeNNDN", "NNDN", _nndn(variant))
                        report.counts["variants"] += 1
                file.write("\n")
    output.write(b"\n")


def _nndn(variant: ZoneVariant) -> dict[str, str | None]:
    name, original = variant.name, variant.original
    a_name, u_name = ldh_name(name.label, name.zone), unicode_name(name.label, name.zone)
    return {
        "aName": a_name,
        # An imported label may have no U-label, nor be text that XML can hold.
        "uName": u_name if u_name != a_name and to_a_label(name.label) else None,
        "idnTableId": next(iter(name.table_ids), None),
        "originalName": ldh_name(original.label, original.zone),
        "nameState": "mirrored" if variant.is_mirrored else "withheld",
        # Some escrow agents' schemas demand it, and the store has no earlier date.
        "crDate": _time(name.changed_at),
    }


def _write_object(
    file: Any, prefix: str, kind: str, fields: Mapping[str, str | None], **attributes: str
) -> None:
    file.write("\n")
    with file.element(_tag(f"{prefix}:{kind}"), attributes):
        for field, value in fields.items():
            if value is not None:
                _write_value(file, f"{prefix}:{field}", value)


def _write_value(file: Any, name: str, value: str) -> None:
    with file.element(_tag(name)):
        file.write(value)


def _tag(name: str) -> str:
    prefix, _, local = name.partition(":")
    return f"{{{_NAMESPACES[prefix]}}}{local}"


def _time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
