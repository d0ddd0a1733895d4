"""Which files below the folder are tables, and their ids."""

import os
import re
import stat
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from msgspec import Struct

_USUAL_SUFFIXES = (".xml", ".txt", ".lgr")

# Hidden names cover Kubernetes' ..data, whose files are reached through the links beside it.
_IGNORED = re.compile(
    r"""[.\#].* | .*~ | lost\+found | (readme|licen[cs]e|notice|copying|changelog)([.-].*)?
    | .*\.(bak|old|orig|new|rej|te?mp|swp|part|partial|crdownload|dpkg-\w+|rpm\w+)
    | .*\.(md|rst|pdf|toml|ya?ml|jsonl?|log|sig|asc|sha\d+|rng|rnc|xsd|zip|gz|py|sh)
    | .*\.(db|sqlite3?)(-\w+)?""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


class File(Struct, frozen=True):
    """Equal as long as the file is untouched. No program can set `changed_ns` back."""

    name: str
    """The path below the folder."""
    path: Path
    inode: int
    size: int
    modified_ns: int
    changed_ns: int

    @classmethod
    def of(cls, name: str, path: Path, status: os.stat_result) -> "File":
        return cls(
            name, path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        )

    def read(self, most: int) -> bytes | None:
        """Up to `most` bytes, or None if the file is no longer as it was listed."""
        try:
            with self.path.open("rb") as stream:
                data = stream.read(min(most, self.size))
                now = File.of(self.name, self.path, os.fstat(stream.fileno()))
        except FileNotFoundError:
            return None
        return data if now == self else None


class Listing(Struct):
    files: dict[str, tuple[File, ...]] = {}
    """By id. Several files may claim one."""
    unreadable: dict[str, str] = {}
    """The cause, by the path of each folder or link that could not be looked into."""


def is_ignored(name: str) -> bool:
    return bool(_IGNORED.fullmatch(name))


def is_named_as_table(name: str) -> bool:
    """Files with other extensions are tried too, but nothing is amiss if they are no tables."""
    return name.lower().endswith(_USUAL_SUFFIXES)


def list_tables(folder: Path) -> Listing:
    """Links are followed. Raises OSError if the folder itself cannot be read."""
    listing = Listing()
    claims = defaultdict(list)
    for file in _walk(folder, "", (folder.stat(),), listing.unreadable):
        claims[file.name.removesuffix(PurePosixPath(file.name).suffix)].append(file)
    for table_id, files in claims.items():
        usual = [file for file in files if is_named_as_table(file.name)]
        listing.files[table_id] = tuple(usual or files)
    return listing


def _walk(
    folder: Path, prefix: str, parents: tuple[os.stat_result, ...], unreadable: dict[str, str]
) -> Iterator[File]:
    for path in sorted(folder.iterdir()):
        if is_ignored(path.name):
            continue
        name = prefix + os.fsencode(path.name).decode(errors="replace")
        try:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                yield File.of(name, path, status)
            elif stat.S_ISDIR(status.st_mode) and not _among(status, parents):
                yield from _walk(path, f"{name}/", (*parents, status), unreadable)
        except FileNotFoundError:
            continue  # Removed just now, or a link to nothing.
        except OSError as error:
            unreadable[name] = error.strerror or "cannot be read"


def _among(status: os.stat_result, parents: tuple[os.stat_result, ...]) -> bool:
    return any(os.path.samestat(status, parent) for parent in parents)
