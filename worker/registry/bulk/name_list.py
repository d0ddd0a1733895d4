"""What the rows of a registry's own list say of its names."""

import re
import shlex
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache

import msgspec
from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from lgr_engine.idna2008 import MAX_OCTETS, Label, parse_label
from worker.catalog import Zone
from worker.label_files import LabelFile, LabelFileError, Record, label_in, split_name
from worker.label_files.cells import LONGEST_NAME, is_null
from worker.label_files.headers import OWN_COLUMN
from worker.registry.bulk.exporting import unescaped
from worker.registry.bulk.job import Note
from worker.registry.policy.lists.entry import Details, ListEntry, stated
from worker.registry.policy.names import Holder, a_label, deciding_identity, stored_label
from worker.registry.policy.requests import check_identities
from worker.settings import Settings
from worker.settings.tables import tagged_table
from worker.settings.zones import zone_key

# Old zones hold symbols and underscores, but no other punctuation of ASCII.
_NO_HOST_NAME = re.compile(r"[^-\w\x80-\U0010ffff]|^[-_]+$")
_FOOTER = "it looks like a footer; if it is a name, write it with the zone's suffix"
_CACHED_TABLE_CELLS = 256


class NameList:
    def __init__(
        self, file: LabelFile, zone: Zone, settings: Settings, *, in_full: bool = False
    ) -> None:
        """A full name may be in any zone of the set. With `in_full`, a bare label is an error."""
        self.file = file
        self.is_export = OWN_COLUMN in file.columns
        self.identity = deciding_identity(zone.policies)
        self.names = self.without_identity = 0
        """So far, of all entries and of those that lack `identity`."""
        self._zone = zone
        self._in_full = in_full
        self._aliases = settings.epp.languages
        self._longest = settings.store.max_identity_length
        self._table_ids = lru_cache(_CACHED_TABLE_CELLS)(self._tables_named)

    def entries(self) -> Iterator[ListEntry | Note]:
        """A note that is `outside` or `unreadable` stands for a line that gives no name."""
        for record in self.file.records:
            for each in self._read(record):
                if isinstance(each, ListEntry):
                    self.names += 1
                    if self.identity and getattr(each.holder, self.identity) is None:
                        self.without_identity += 1
                yield each

    def _read(self, record: Record) -> list[ListEntry | Note]:
        line, (text, fields) = record.line, unescaped(record.label, record.fields)
        shown = text[:LONGEST_NAME]
        if record.is_footer:
            return [Note("unreadable", shown, _FOOTER, line)]
        for zone in self._zone.members:
            if (written := label_in(zone, text)) is not None:
                break
        else:
            # A bare label may end in a dot, but so may a line that was cut short.
            kind = "outside" if split_name(text)[1] else "unreadable"
            zones = " or ".join(map(repr, self._zone.members))
            return [Note(kind, shown, f"not directly below the zone {zones}", line)]
        label = _label(written)
        if label is None or (not fields[OWN_COLUMN] and _NO_HOST_NAME.search(written)):
            return [Note("unreadable", shown, "no zone can hold such a label", line)]
        if self._in_full and written == text:
            raise LabelFileError(f"{quoted(text)} has no zone; give --zone", self.file.name, line)
        try:
            entry = self._entry(line, zone, label, fields)
        except (RequestError, ValueError, msgspec.DecodeError, RecursionError) as error:
            return [Note("unreadable", label, str(error), line)]
        if self._in_full or zone != self._zone.name:
            entry = structs.replace(entry, zone=zone)
        if written == label or (written.isascii() and written == written.lower()):
            return [entry]
        change = "lower-cased" if written.isascii() or written.lower() == label else "repaired"
        return [Note("respelled", label, f"{change} from {written!r}", line, entry.zone), entry]

    def _entry(self, line: int, zone: str, label: str, fields: Mapping[str, str]) -> ListEntry:
        registrar, registrant, longest = fields["registrar"], fields["registrant"], self._longest
        check_identities(longest, registrar=registrar, registrant=registrant)
        holder = Holder.of(registrar, registrant)
        if not fields[OWN_COLUMN]:
            table_ids = self._table_ids(zone, fields["table"])
            return ListEntry(
                line, label, stated(holder), table_ids, may_repeat=self.file.is_zone_file
            )
        details = msgspec.json.decode(fields[OWN_COLUMN], type=Details)
        package = fields["lgr_package"]
        if not (package.isascii() and package.isalnum() and len(package) <= longest):
            raise ValueError(f"{quoted(package)} is not the id of a package")
        if hold := details.hold:
            check_identities(
                longest, hold=hold.token, registrar=hold.registrar, registrant=hold.registrant
            )
        return ListEntry(line, label, holder, tuple(_words(fields["table"])), package, details)

    def _tables_named(self, zone: str, cell: str) -> tuple[str, ...]:
        """A tag that names no table stays, for the import to report."""
        tables = self._zone.members[zone].tables
        languages = {each.id: each.table.metadata.languages for each in tables}

        def find(tag: str) -> str | None:
            return tagged_table(tag, list(languages), self._aliases, languages)

        if whole := find(cell):
            return (whole,)
        return () if is_null(cell) else tuple(find(tag) or tag for tag in _words(cell))


def _words(cell: str) -> list[str]:
    return shlex.split(cell) if "'" in cell or '"' in cell else cell.split()


def _label(text: str) -> str | None:
    if text.isascii() or len(text) > LONGEST_NAME:
        return stored_label(text)
    # The DNS holds no capitals, nor decomposed or invisible text: a list has only respelled these.
    for spell in (str, _composed, zone_key):
        if isinstance(parsed := parse_label(spell(text)), Label):
            return parsed.u_label
    label = stored_label(text)
    return label if label and len(a_label(label)) <= MAX_OCTETS else None


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text.lower())
