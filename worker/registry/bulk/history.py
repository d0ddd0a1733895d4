"""Every version of a set's tables as a folder, to take packages to another store unchanged."""

from pathlib import Path
from typing import Annotated

import msgspec

from lgr_engine import Limits, TableError
from lgr_engine.loading import load_version, possible_versions
from worker.catalog import TableVersion
from worker.label_files import LabelFileError
from worker.registry.repository import Repository
from worker.registry.rollout.rollout import stored_versions

_INDEX = "table-sets.json"
_Sets = list[dict[str, Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]+\Z")]]]


def write_history(repository: Repository, zone: str, folder: Path) -> None:
    """Each table goes in a file named by its version. Raises `OSError`."""
    states = repository.rollout.load_set([zone], {}).values()
    known = {d: state.sets[number] for state in states for d, number in state.digests.items()}
    sets = [each.versions for each in known.values()]
    folder.mkdir(parents=True, exist_ok=True)
    for version in stored_versions(states):
        (folder / version).write_bytes(repository.archive.source(version))
    (folder / _INDEX).write_bytes(msgspec.json.format(msgspec.json.encode(sets)) + b"\n")


def read_history(repository: Repository, zone: str, folder: Path, limits: Limits) -> None:
    """Raises `OSError`, `LabelFileError` and `TableError`."""
    try:
        sets = msgspec.json.decode((folder / _INDEX).read_bytes(), type=_Sets)
    except (ValueError, RecursionError) as error:
        raise LabelFileError(str(error), str(folder / _INDEX)) from None
    for versions in sets:
        tables = [_load(folder / version, name, limits) for name, version in versions.items()]
        repository.rollout.announce([zone], tables, runs=False)


def _load(path: Path, table_id: str, limits: Limits) -> TableVersion:
    source = path.read_bytes()
    if path.name not in possible_versions(source):
        raise TableError("the file has changed since it was exported", str(path))
    table = load_version(source, path.name, str(path), limits)
    return TableVersion(table_id, path.name, source, table)
