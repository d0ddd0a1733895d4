"""ICANN's files of test labels, one for each language tag."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import msgspec
import yaml
from msgspec import Meta, Struct, field

from lgr_client.messages.envelope import quoted
from worker.label_files import LabelFileError

_SUFFIXES = (".yaml", ".yml", ".json")
_MOST_BYTES = 256 * 1024
_DEEPEST = 16

_LABEL = re.compile(r"[^\x00-\x20.\x7f\ud800-\udfff]{1,255}")
IcannPolicy: TypeAlias = Literal["allblockvar", "mayallocatevar"]


class ListedVariant(Struct, frozen=True, kw_only=True):
    label: str
    tags: tuple[str, ...] = field(name="variantTLDAllocatability")
    """Those of the tables under which the holder may have it."""


class AllocatableLabel(ListedVariant, frozen=True, kw_only=True):
    variants: tuple[ListedVariant, ...]


class _Labels(Struct, frozen=True):
    allocatable: Annotated[tuple[AllocatableLabel, ...], Meta(min_length=1)] = field(
        name="allocatableLabels"
    )
    unallocatable: tuple[str, ...] = field(name="unallocatableLabels")

    def __post_init__(self) -> None:
        listed = (each for first in self.allocatable for each in (first, *first.variants))
        for label in (*(each.label for each in listed), *self.unallocatable):
            if not _LABEL.fullmatch(label):
                raise ValueError(f"{quoted(label)} is not one label, as an EPP command can carry")


class LabelSet(Struct, frozen=True):
    tag: str
    policies: tuple[IcannPolicy, ...] = field(name="permittedVariantPolicies")
    labels: _Labels = field(name="testLabels")


def read_label_sets(place: Path) -> dict[str, LabelSet]:
    """Of a folder or of one file, by tag in lower case. Raises `LabelFileError`."""
    found: dict[str, tuple[Path, LabelSet]] = {}
    try:
        for path in _files(place):
            labels = _read(path)
            first, _ = found.setdefault(labels.tag.lower(), (path, labels))
            if first != path:
                raise LabelFileError(f"{first.name} has the tag {labels.tag!r} too", str(path))
    except OSError as error:
        raise LabelFileError(error.strerror or str(error), str(error.filename or place)) from None
    if not found:
        raise LabelFileError(f"it holds no label files{_advice(place)}", str(place))
    return {tag: labels for tag, (_, labels) in found.items()}


def _files(place: Path) -> Iterator[Path]:
    if not place.is_dir():
        yield place
        return
    for path in sorted(place.iterdir()):
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith("."):
            yield path


def _read(path: Path) -> LabelSet:
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise LabelFileError(f"it is larger than {_MOST_BYTES:,} bytes", str(path))
    try:
        _require_plain(data, path)
        # This loader keeps all as text: the tag `no` is Norwegian, and `010` is a label.
        return msgspec.convert(yaml.load(data, yaml.BaseLoader), LabelSet)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise LabelFileError(error.problem or "it is not YAML", str(path), line) from None
    except yaml.YAMLError as error:
        raise LabelFileError(str(error).partition("\n")[0], str(path)) from None
    except msgspec.ValidationError as error:
        cause = f"it is not one of ICANN's label files: {error}{_advice(path.parent)}"
        raise LabelFileError(cause, str(path)) from None


def _require_plain(data: bytes, path: Path) -> None:
    """A few aliases can stand for millions of labels, and deep nesting takes minutes to read."""
    depth = 0
    for event in yaml.parse(data, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        line = event.start_mark.line + 1 if event.start_mark else None
        if isinstance(event, yaml.AliasEvent):
            raise LabelFileError("write this alias out", str(path), line)
        if depth > _DEEPEST:
            raise LabelFileError("it is nested too deeply", str(path), line)


def _advice(folder: Path) -> str:
    inner = [each.name for each in sorted(folder.iterdir()) if each.is_dir()]
    with_labels = [name for name in inner if any((folder / name).glob("*.yaml"))]
    return f"; try its folder {' or '.join(with_labels[:5])}" if with_labels else ""
