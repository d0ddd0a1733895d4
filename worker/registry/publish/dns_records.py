"""The NS records that put a zone's activated variants in the DNS (RFC 3743 3.2.3, step 8)."""

from collections.abc import Iterator

import dns.exception
import dns.name

from lgr_client.errors import RequestError
from worker.label_files.delegations import ZoneFile
from worker.registry.bulk.job import Report, batches
from worker.registry.bulk.snapshot import StoreSnapshot
from worker.registry.policy.names import a_label, ldh_name

_TABLES = """
    CREATE TABLE variants (label PRIMARY KEY, original_zone, original, in_file) WITHOUT ROWID;
    CREATE INDEX originals ON variants (original_zone, original);
    CREATE TABLE servers (zone, label, server, ttl, PRIMARY KEY (zone, label, server))
        WITHOUT ROWID;
"""
_IS_ORIGINAL = "SELECT 1 FROM variants WHERE original_zone = ? AND original = ? LIMIT 1"
_RECORDS = """
    SELECT variants.label, in_file, server, ttl FROM variants
    LEFT JOIN servers ON zone = original_zone AND servers.label = original AND NOT in_file
    ORDER BY variants.label, server
"""
_BATCH_SIZE = 1000


class Delegations:
    """Give it the zone files, and then take its records. All is kept on disk."""

    def __init__(self, snapshot: StoreSnapshot, zone: str, report: Report) -> None:
        self._scratch = scratch = snapshot.scratch
        self._zone = zone
        self._report = report
        scratch.executescript(_TABLES)
        rows = (
            (a_label(each.name.label), each.original.zone, a_label(each.original.label))
            for each in snapshot.zone_variants()
            if each.is_mirrored and each.name.zone == zone
        )
        # An imported `xn--` label that encodes nothing valid may spell another name's A-label.
        scratch.executemany("INSERT OR IGNORE INTO variants VALUES (?, ?, ?, 0)", rows)

    def zones_needed(self) -> dict[str, int]:
        """The zones of the variants' registered names, each with the number of its variants."""
        return dict(
            self._scratch.execute("SELECT original_zone, count(*) FROM variants GROUP BY 1")
        )

    def read(self, file: ZoneFile) -> None:
        """Raises `LabelFileError`."""
        scratch, previous, is_original = self._scratch, None, False
        for batch in batches(file.records, _BATCH_SIZE):
            if file.zone == self._zone:
                labels = {(label,) for label, _ in batch}
                scratch.executemany("UPDATE variants SET in_file = 1 WHERE label = ?", labels)
            for label, record in batch:
                if record is None:
                    continue
                if label != previous:
                    self._report.advance(1, "delegated")
                    previous = label
                    is_original = scratch.execute(_IS_ORIGINAL, (file.zone, label)).fetchone()
                if is_original:
                    ttl, server = file.name_server(record)
                    row = file.zone, label, server, ttl
                    scratch.execute("INSERT OR IGNORE INTO servers VALUES (?, ?, ?, ?)", row)

    def records(self) -> Iterator[str]:
        """A DS record names its owner's own key, so a variant never gets one."""
        counts, previous, owner = self._report.counts, None, ""
        for label, in_file, server, ttl in self._scratch.execute(_RECORDS):
            if server is None:
                counts["present" if in_file else "not delegated"] += 1
                continue
            if label != previous:
                counts["published"] += 1
                previous, owner = label, self._owner(label)
            yield f"{owner} {ttl} IN NS {server}"

    def _owner(self, label: str) -> str:
        """Escaped, as an imported name may hold any character."""
        name = ldh_name(label, self._zone)
        try:
            return dns.name.Name([*name.encode().split(b"."), b""]).to_text()
        except dns.exception.DNSException as error:
            raise RequestError("invalid_label", f"{name!r} cannot be in the DNS: {error}") from None
