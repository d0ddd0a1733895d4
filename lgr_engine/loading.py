"""From a file, or its bytes, to a compiled table."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from lgr_engine.errors import TableError
from lgr_engine.formats import read_ruleset
from lgr_engine.formats.detection import is_xml
from lgr_engine.limits import Limits
from lgr_engine.model import Ruleset
from lgr_engine.table import Table


def content_version(data: bytes) -> str:
    """The `version` of the table that these bytes hold."""
    return version_within(data, Limits(max_table_bytes=len(data), max_mappings=len(data)))


def version_within(data: bytes, limits: Limits) -> str:
    """As `content_version`, but quick for a table that `limits` will refuse."""
    with suppress(TableError):
        if len(data) <= limits.max_table_bytes and b";" in data and not is_xml(data):
            from lgr_engine.formats.text import has_canonical_column  # Slow to import.

            if has_canonical_column(data, limits):
                return _version(data, "canonical")
    return _version(data, "")


def possible_versions(data: bytes) -> set[str]:
    """Those under which these bytes may have been stored, by any release."""
    return {_version(data, ""), _version(data, "canonical")}


def load(path: str | os.PathLike[str], limits: Limits = Limits()) -> Table:
    """Compile a table file of any format, told by content. Raises `TableError`."""
    name = os.fspath(path)
    try:
        with Path(name).open("rb") as file:
            # One byte past the limit is enough for the reader to refuse it.
            data = file.read(limits.max_table_bytes + 1)
    except OSError as error:
        raise TableError(f"cannot read the table: {error.strerror}", name) from error
    return loads(data, name, limits)


def loads(data: bytes, name: str | None = None, limits: Limits = Limits()) -> Table:
    """As `load`, from the bytes of a file. `name` stands for the file in errors."""
    return _compile(read_ruleset(data, name, limits), data, name, limits)


def load_version(data: bytes, version: str, name: str, limits: Limits) -> Table:
    """As `loads`, for bytes that were stored under `version`.

    Earlier releases took every second column for preferred variants. Names that were registered
    then keep that reading, as they keep any table of their day (RFC 3743 3.6).
    """
    ruleset = read_ruleset(data, name, limits, preferred=version == _version(data, ""))
    return _compile(ruleset, data, name, limits)


def _compile(ruleset: Ruleset, data: bytes, name: str | None, limits: Limits) -> Table:
    try:
        return Table(ruleset, _version(data, ruleset.format), limits)
    except TableError as error:
        raise TableError(error.cause, name, error.line) from None


def _version(data: bytes, form: str) -> str:
    """The same bytes are another version once they are read as canonical columns."""
    digest = hashlib.sha256(data)
    if form == "canonical":
        digest = hashlib.sha256(b"canonical" + digest.digest())
    return digest.hexdigest()[:16]
