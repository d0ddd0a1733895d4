"""A registry's own list of names: plain, CSV, or a DNS zone file."""

import gzip
import shlex
import shutil
import sys
import tempfile
import unicodedata
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, Literal, TypeAlias

import msgspec
from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from lgr_engine.idna2008 import MAX_OCTETS, Label, parse_label
from worker.label_files import LabelFileError, read_records
from worker.registry.bulk import columns
from worker.registry.bulk.report import Note
from worker.registry.bulk.zone_file import looks_like_zone_file, read_zone_file
from worker.registry.policy.list_entry import Details, Entry
from worker.registry.policy.names import Holder
from worker.registry.policy.requests import check_identities
from worker.registry.policy.spelling import a_label, stored_label
from worker.settings.zones import zone_key

Format: TypeAlias = Literal["auto", "list", "zone"]

_GZIP = b"\x1f\x8b"
_LONGEST_NAME = 255
_NO_FIELDS = dict.fromkeys(columns.READ, "")


class NameList(Struct, frozen=True):
    path: Path
    name: str
    """For messages."""
    is_zone_file: bool
    written_at: float | None
    """None for a pipe."""

    def entries(self, zone: str, longest_identity: int) -> Iterator[Entry | Note]:
        """A note, `outside` or `unreadable`, stands for a line that gives no name of the zone."""
        try:
            for line, text, fields in self._rows(zone):
                yield _entry(line, *columns.unescaped(text, fields), zone, longest_identity)
        except LabelFileError as error:
            raise LabelFileError(error.cause, self.name, error.line) from None

    def _rows(self, zone: str) -> Iterator[tuple[int, str, Mapping[str, str]]]:
        if self.is_zone_file:
            return ((line, name, _NO_FIELDS) for line, name in read_zone_file(self.path, zone))
        return ((r.line, r.label, r.fields) for r in read_records(self.path, columns.READ))


@contextmanager
def open_name_list(path: str, file_format: Format = "auto") -> Iterator[NameList]:
    """`-` is standard input. Pipes, and files packed with gzip, go through a temporary file."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:
        try:
            readable = Path(path)
            is_file = path != "-" and readable.is_file()
            written_at = readable.stat().st_mtime if is_file else None
            stream = sys.stdin.buffer if path == "-" else stack.enter_context(readable.open("rb"))
            head = stream.read(len(_GZIP))
            if head == _GZIP or not is_file:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lgr-")))
                readable = _spool(head, stream, folder, readable.name.removesuffix(".gz"))
            is_zone_file = file_format == "zone" or (
                file_format == "auto" and looks_like_zone_file(readable)
            )
        except (OSError, EOFError, zlib.error) as error:
            raise LabelFileError(getattr(error, "strerror", None) or str(error), name) from None
        yield NameList(readable, name, is_zone_file, written_at)


def _spool(head: bytes, stream: BinaryIO, folder: Path, name: str) -> Path:
    """The copy keeps the extension, by which CSV is told."""
    copy = folder / f"copy{Path(name).suffix}"
    with copy.open("wb") as target:
        target.write(head)
        shutil.copyfileobj(stream, target)
    if head != _GZIP:
        return copy
    with gzip.open(copy) as packed, copy.with_stem("unpacked").open("wb") as target:
        shutil.copyfileobj(packed, target)
    return copy.with_stem("unpacked")


def _entry(
    line: int, text: str, fields: Mapping[str, str], zone: str, longest: int
) -> Entry | Note:
    first, dot, rest = text.partition(".")
    if dot and rest != zone and (len(text) > _LONGEST_NAME or zone_key(rest) != zone):
        # A bare label may end in a dot, but so may a line that was cut short.
        kind = "outside" if rest else "unreadable"
        return Note(kind, text[:_LONGEST_NAME], f"not directly below the zone {zone!r}", line)
    label = _label(first)
    if label is None:
        return Note("unreadable", text[:_LONGEST_NAME], "no zone can hold such a label", line)
    try:
        return _describe(line, label, fields, longest)
    except (RequestError, ValueError, msgspec.DecodeError, RecursionError) as error:
        return Note("unreadable", label, str(error), line)


def _label(text: str) -> str | None:
    if text.isascii():
        return stored_label(text)
    # The DNS holds neither capitals nor decomposed text: such a list has only respelled a name.
    for spelling in (text, unicodedata.normalize("NFC", text.lower())):
        if isinstance(parsed := parse_label(spelling), Label):
            return parsed.u_label
    label = stored_label(text)
    return label if label and len(a_label(label)) <= MAX_OCTETS else None


def _describe(line: int, label: str, fields: Mapping[str, str], longest: int) -> Entry:
    registrar, registrant, tables = fields["registrar"], fields["registrant"], fields["table"]
    check_identities(longest, registrar=registrar, registrant=registrant)
    holder = Holder.of(registrar, registrant)
    needs_shlex = "'" in tables or '"' in tables
    table_ids = tuple(shlex.split(tables) if needs_shlex else tables.split())
    if not fields["lgr_details"]:
        return Entry(line, label, holder, table_ids)
    details = msgspec.json.decode(fields["lgr_details"], type=Details)
    package = fields["lgr_package"]
    if not (package.isascii() and package.isalnum() and len(package) <= longest):
        raise ValueError(f"{quoted(package)} is not the id of a package")
    if hold := details.hold:
        check_identities(
            longest, hold=hold.token, registrar=hold.registrar, registrant=hold.registrant
        )
    return Entry(line, label, holder, table_ids, package, details)
