"""The files that `lgr init` makes: all of them, or none."""

import json
import os
from collections.abc import Iterable
from contextlib import ExitStack, closing, suppress
from pathlib import Path, PurePosixPath

from msgspec import Struct, structs

from worker.catalog.look_alikes import warn_of_unlinked_scripts
from worker.cli.options import CONFIG, compile_zone
from worker.cli.output import CommandError
from worker.registry.registry import Registry
from worker.settings import load_settings
from worker.settings.zones import VariantPolicy

_TABLES = "tables"
_STORE = "registry.db"
_STORE_FILES = tuple(_STORE + ending for ending in ("", "-wal", "-shm", "-journal"))

_TEMPLATE = """\
# Paths start at this file. The manual's page "Configuration" has every setting.

[tables]
# A table's id is its path in this folder, without the extension.
# Running workers take up a changed file by themselves.
dir = "{folder}"

[zones.{zone}]
# A label is judged by the first of these tables that accepts it.
tables = {tables}
# These accept no label. They only make look-alikes collide, as across scripts.
collision_tables = {collision_tables}
# Who may have a variant of a held name, where its table allows that:
# nobody ("blocked"), the "same-registrant" or the "same-registrar".
variant_policy = "{policy}"

[store]
# The names that are held. Workers on several machines need PostgreSQL.
url = "sqlite:///{store}"
# A mistyped URL or zone is then an error, and not an empty store in which all is free.
# `lgr registry migrate` makes a new one.
create = false

# `lgr worker` needs a broker. Name it here, or in LGR_BROKER_URL.
# [broker]
# url = "amqp://USER:PASSWORD@localhost:5672/%2F"

# For /metrics, /healthz and /readyz.
# [metrics]
# listen = "127.0.0.1:9464"
"""


class Plan(Struct, frozen=True):
    zone: str
    tables: dict[str, bytes]
    """By path below the folder of tables."""
    collision_tables: dict[str, bytes]
    variant_policy: VariantPolicy


def make_folder(folder: Path, plan: Plan) -> None:
    files = {folder / CONFIG: _configuration(plan).encode(), folder / _STORE: b""}
    for name, content in (plan.tables | plan.collision_tables).items():
        if not _holds(path := folder / _TABLES / name, content):
            files[path] = content
    store = [folder / name for name in _STORE_FILES]
    if taken := [str(path) for path in dict.fromkeys([*files, *store]) if os.path.lexists(path)]:
        raise CommandError(f"init overwrites nothing, and found {', '.join(taken)}")
    with ExitStack() as undo:
        try:
            for path, content in files.items():
                _create(path, content, undo)
        except OSError as error:
            raise CommandError(f"cannot write {error.filename or path}: {error.strerror}") from None
        for path in store:
            undo.callback(path.unlink, missing_ok=True)
        _make_store(folder / CONFIG, plan.zone)
        undo.pop_all()


def _configuration(plan: Plan) -> str:
    is_bare_key = plan.zone.isascii() and "." not in plan.zone
    return _TEMPLATE.format(
        folder=_TABLES,
        store=_STORE,
        zone=plan.zone if is_bare_key else json.dumps(plan.zone, ensure_ascii=False),
        tables=_ids(plan.tables),
        collision_tables=_ids(plan.collision_tables),
        policy=plan.variant_policy,
    )


def _ids(paths: Iterable[str]) -> str:
    ids = [str(PurePosixPath(path).with_suffix("")) for path in paths]
    return json.dumps(ids, ensure_ascii=False)


def _holds(path: Path, content: bytes) -> bool:
    """The table may be in its place already, as with `lgr init . --table tables/de.xml`."""
    with suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def _create(path: Path, content: bytes, undo: ExitStack) -> None:
    for parent in reversed(path.parents):
        if not parent.is_dir():
            parent.mkdir()
            undo.callback(parent.rmdir)
    with path.open("xb") as file:
        undo.callback(path.unlink, missing_ok=True)
        file.write(content)


def _make_store(config: Path, zone_name: str) -> None:
    # Without the environment, which may name a store that is in use.
    settings = load_settings(config, {})
    settings = structs.replace(
        settings,
        tables=structs.replace(settings.tables, settle_seconds=0),
        store=structs.replace(settings.store, create=True),
    )
    zone = compile_zone(settings, zone_name)
    with closing(Registry(settings)) as registry:
        registry.migrate()
        registry.add_zone(zone.name)
    warn_of_unlinked_scripts(zone)
