"""A name as a row of the CSV that `export` writes and `import` restores."""

import shlex
from collections.abc import Iterable, Mapping

import msgspec

from worker.label_files.headers import OWN_COLUMN
from worker.registry.policy.list_entry import Details, Hold
from worker.registry.policy.names import Name
from worker.registry.policy.reviews import AwaitedReview
from worker.registry.policy.spelling import a_label

READ = ("registrar", "registrant", "table", "lgr_package", OWN_COLUMN)
WRITTEN = ("label", "u_label", *READ)

# What makes a spreadsheet take a cell for a formula; what starts a comment; and our own mark.
_MARK = "'"
_RISKY = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠", "#", _MARK)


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
