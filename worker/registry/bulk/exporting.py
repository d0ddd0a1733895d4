"""An export: a zone's names as CSV, and the versions of tables that its packages need."""

import csv
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, TextIO

import msgspec

from lgr_engine import Limits, TableError
from lgr_engine.loading import load_version, possible_versions
from worker.catalog import TableVersion
from worker.label_files import LabelFileError
from worker.label_files.headers import OWN_COLUMN
from worker.registry.bulk.job import Report
from worker.registry.bulk.snapshot import store_snapshot
from worker.registry.policy.lists.entry import Details, Hold
from worker.registry.policy.names import Name, a_label
from worker.registry.policy.observations.reviews import AwaitedReview
from worker.registry.registry import Registry
from worker.registry.zones.rollout import stored_versions

READ = ("registrar", "registrant", "table", "lgr_package", OWN_COLUMN)
WRITTEN = ("label", "u_label", *READ)

# What makes a spreadsheet take a cell for a formula; what starts a comment; and our own mark.
_MARK = "'"
_RISKY = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠", "#", _MARK)

_INDEX = "table-sets.json"
_Sets = list[dict[str, Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]+\Z")]]]


def export_names(
    registry: Registry, zone: str, output: TextIO, report: Report, *, whole_set: bool = False
) -> None:
    """Package by package, in the order that `import` needs."""
    with store_snapshot(registry, zone, report) as snapshot:
        states = snapshot.states.values()
        digests = {n: digest for state in states for digest, n in state.digests.items()}
        writer = csv.writer(output, lineterminator="\n")
        writer.writerow(WRITTEN)
        for package in snapshot.packages():
            zones = {name.zone for name in package if name.is_registered}
            for name in package:
                if whole_set or name.zone == zone:
                    digest = digests[name.table_set]
                    writer.writerow(to_row(name, digest, zones, in_full=whole_set))
                    report.counts["exported"] += 1


def to_row(name: Name, table_set: str, zones: Iterable[str], *, in_full: bool) -> list[str]:
    """`zones` are those in which its package has registered names."""
    hold = None
    if name.hold and name.hold_op:
        awaited = name.next_registrar, name.next_registrant
        hold = Hold(name.hold, name.hold_op, name.held_at or 0.0, *awaited)
    shown = name.deletion, name.purge_at, name.apart, AwaitedReview.of(name)
    others = () if name.is_registered else tuple(sorted({*zones} - {name.zone}))
    details = msgspec.json.encode(
        Details(table_set, name.state, name.parent, hold, *shown, name.parent_zone, others)
    ).decode()
    holder = name.registrar or "", name.registrant or ""
    written = f"{a_label(name.label)}.{name.zone}" if in_full else a_label(name.label)
    cells = (written, name.label, *holder, shlex.join(name.table_ids))
    # The letter keeps a spreadsheet from taking the package for a number.
    return [*map(_escape, cells), f"p{name.package}", details]


def unescaped(label: str, fields: Mapping[str, str]) -> tuple[str, Mapping[str, str]]:
    """Only our own exports carry the mark."""
    if not fields[OWN_COLUMN]:
        return label, fields
    cells = {column: text.removeprefix(_MARK) for column, text in fields.items()}
    cells["lgr_package"] = cells["lgr_package"].removeprefix("p")
    return label.removeprefix(_MARK), cells


def _escape(cell: str) -> str:
    return _MARK + cell if cell.startswith(_RISKY) else cell


def write_history(registry: Registry, zone: str, folder: Path) -> None:
    """Each table goes in a file named by its version. Raises `OSError`."""
    states = registry.rollout.load_set([zone], {}).values()
    known = {d: state.sets[number] for state in states for d, number in state.digests.items()}
    sets = [each.versions for each in known.values()]
    folder.mkdir(parents=True, exist_ok=True)
    for version in stored_versions(states):
        (folder / version).write_bytes(registry.archive.source(version))
    (folder / _INDEX).write_bytes(msgspec.json.format(msgspec.json.encode(sets)) + b"\n")


def read_history(registry: Registry, zone: str, folder: Path, limits: Limits) -> None:
    """Raises `OSError`, `LabelFileError` and `TableError`."""
    try:
        sets = msgspec.json.decode((folder / _INDEX).read_bytes(), type=_Sets)
    except (ValueError, RecursionError) as error:
        raise LabelFileError(str(error), str(folder / _INDEX)) from None
    for versions in sets:
        tables = [_load(folder / version, name, limits) for name, version in versions.items()]
        registry.rollout.announce([zone], tables, runs=False)


def _load(path: Path, table_id: str, limits: Limits) -> TableVersion:
    source = path.read_bytes()
    if path.name not in possible_versions(source):
        raise TableError("the file has changed since it was exported", str(path))
    table = load_version(source, path.name, str(path), limits)
    return TableVersion(table_id, path.name, source, table)
