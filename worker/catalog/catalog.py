"""Keeps a snapshot in step with the folder of tables and the configured zones."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from worker.catalog.files.sources import TableSources
from worker.catalog.files.stored import StoredTables, TableArchive
from worker.catalog.files.watcher import FileChange, Watcher
from worker.catalog.metrics import CatalogMetrics
from worker.catalog.versions import TableCache, TableVersion, validity
from worker.catalog.zone import Snapshot, Zone
from worker.metrics import Instruments, Series
from worker.settings import Settings, SettingsError, load_settings
from worker.settings.zones import ZoneSettings, variant_sets, zone_key

if TYPE_CHECKING:
    from prometheus_client import CollectorRegistry

log = logging.getLogger(__name__)


class Catalog:
    """Read `snapshot` from any thread. `Reloader` calls the rest in the background."""

    def __init__(
        self,
        settings: Settings,
        registry: "CollectorRegistry | None" = None,
        store: Callable[[], TableArchive] | None = None,
        on_new_zone: Callable[[Zone], None] = lambda zone: None,
    ) -> None:
        """With no `store`, a table is only ever compared with what this catalog has served."""
        self._on_new_zone = on_new_zone
        tables, limits = settings.tables, settings.limits.for_tables()
        self._settings = settings
        self._zones: Mapping[str, ZoneSettings] = settings.zones
        self._metrics = CatalogMetrics(Instruments(registry))
        self._cache = TableCache(tables.cache_size, limits, self._metrics)
        self._sources = TableSources(self._cache, self._metrics)
        self._stored = StoredTables(self._sources, self._cache, store) if store else None
        self._watcher = Watcher(tables.dir, tables.settle_seconds, limits.max_table_bytes)
        self._lock = threading.Lock()
        self._folder_problem: str | None = None
        self._has_all_tables = False
        self.loaded = False
        self.snapshot = Snapshot(cache=self._cache)
        self._export_gauges(Instruments(registry))

    @property
    def ready(self) -> bool:
        """Whether every zone has all its tables, compiled. A store that is down does not count."""
        return self.loaded and self._has_all_tables

    @property
    def awaits_store(self) -> bool:
        return self._stored is not None and self._stored.is_waiting

    def load(self) -> Snapshot:
        """Read the folder, and compile the zones' tables. Raises `SettingsError`."""
        with self._lock:
            try:
                changes = self._all_files()
            except OSError as error:
                raise SettingsError(self._cannot_list(error)) from None
            for change in changes:
                self._sources.add_unchecked(change)
            self._publish()
            self.loaded = True
        return self.snapshot

    def poll(self) -> float | None:
        """Take up the files that have settled. Returns the seconds until the others will have."""
        with self._lock:
            if self._take_up_files(thorough=False):
                self._publish()
            return None if self._folder_problem else self._watcher.seconds_to_settle()

    def ask_store_again(self) -> None:
        with self._lock:
            if self.awaits_store:
                self._publish()

    def reload(self) -> None:
        """Read the zones and every table again, and return when they serve."""
        with self._lock:
            self._read_zones()
            self._take_up_files(thorough=True)
            self._publish()

    def warm_up(self) -> bool:
        """Compile one table that never has been. Returns whether there was one."""
        with self._lock:
            waiting = self._sources.unchecked()
            if waiting:
                self._sources.compiled(waiting[0])
                self._publish(asks_store=False)
            return bool(waiting)

    def _settled_files(self) -> list[FileChange]:
        as_of = time.monotonic()
        self._watcher.look()
        return list(self._watcher.changes(as_of))

    def _all_files(self) -> list[FileChange]:
        """Waits once for files that were just written. One still changing is left for `poll`."""
        self._watcher.look(thorough=True)
        time.sleep(self._watcher.seconds_to_settle() or 0)
        return self._settled_files()

    def _take_up_files(self, *, thorough: bool) -> bool:
        try:
            changes = self._all_files() if thorough else self._settled_files()
        except OSError as error:
            self._note_folder_problem(self._cannot_list(error))
            return False
        unreadable = self._watcher.unreadable.items()
        self._note_folder_problem("; ".join(f"cannot read {a}: {b}" for a, b in unreadable) or None)
        applied = [self._sources.apply(change) for change in changes]
        return any(applied)

    def _cannot_list(self, error: OSError) -> str:
        return f"cannot read the [tables] dir {self._settings.tables.dir}: {error.strerror}"

    def _note_folder_problem(self, problem: str | None) -> None:
        if problem and problem != self._folder_problem:
            log.error("%s; the tables already loaded go on serving", problem)
            self._metrics.reloads_failed.inc()
        self._folder_problem = problem
        self._metrics.reload_ok.labels("tables").set(problem is None)

    def _read_zones(self) -> None:
        if self._settings.source is None:
            return
        succeeded = self._metrics.reload_ok.labels("configuration")
        try:
            settings = load_settings(self._settings.source)
        except SettingsError as error:
            log.error("the zones stay as they were: %s", error)
            succeeded.set(0)
            return
        succeeded.set(1)
        _log_changes(self._zones, settings.zones)
        self._zones = settings.zones
        for name in Settings.__struct_fields__:
            if name != "zones" and getattr(settings, name) != getattr(self._settings, name):
                log.warning("[%s] has changed, which takes effect only after a restart", name)

    def _publish(self, *, asks_store: bool = True) -> None:
        ids = {zone_key(name): _table_ids(zone) for name, zone in self._zones.items()}
        wanted = {key for each in ids.values() for key in each}
        pinned = {key: table for key in sorted(wanted) if (table := self._pin(key))}
        if self._stored and asks_store:
            self._stored.review(ids, pinned)
        usable = pinned.keys() - (self._stored.uncompared if self._stored else ())
        alone, lacking = {}, {}
        for spelled, settings in self._zones.items():
            name = zone_key(spelled)
            if missing := [key for key in ids[name] if key not in usable]:
                lacking[name] = "; ".join(map(self._why_missing, missing))
            else:
                alone[name] = self._zone(name, settings, pinned)
        zones, broken = {}, {}
        for name, members in variant_sets(self._zones).items():
            causes = (f"of its set, zone {m!r}: {lacking[m]}" for m in members if m in lacking)
            if cause := lacking.get(name) or "; ".join(causes):
                broken[name] = cause
                if self.snapshot.broken_zones.get(name) != cause:
                    log.error("zone %r answers nothing: %s", name, cause)
            else:
                old = self.snapshot.zones.get(name)
                zone = alone[name].among(alone[member] for member in members)
                zones[name] = old if old and _content(old) == _content(zone) else zone
                if zones[name] is not old:
                    self._on_new_zone(zone)
        self.snapshot = Snapshot(
            cache=self._cache,
            sources=dict(sorted(self._sources.serving.items())),
            problems=dict(sorted(self._sources.problems.items())),
            pinned=pinned,
            zones=zones,
            broken_zones=broken,
        )
        self._has_all_tables = wanted <= pinned.keys()

    def _pin(self, table_id: str) -> TableVersion | None:
        held, source = self.snapshot.pinned.get(table_id), self._sources.serving.get(table_id)
        if held and source and held.version == source.version:
            return held
        return self._sources.compiled(table_id)

    def _why_missing(self, table_id: str) -> str:
        if self._stored and (cause := self._stored.uncompared.get(table_id)):
            return f"its table {table_id!r} has yet to be compared with the store's; {cause}"
        problem = self._sources.problems.get(table_id)
        return f"its table {table_id!r} " + (
            f"does not load: {problem}" if problem else "is missing"
        )

    def _zone(self, name: str, settings: ZoneSettings, pinned: Mapping[str, TableVersion]) -> Zone:
        tables = tuple(pinned[key] for key in settings.tables)
        others = tuple(pinned[key] for key in settings.collision_tables)
        return Zone(name, settings, tables, others, self._settings.tables.enforce_validity)

    def _export_gauges(self, make: Instruments) -> None:
        @make.live_gauge(
            "lgr_table_info", "1 for the version of each table that serves.", "table", "version"
        )
        def versions() -> Series:
            return {(key, file.version): 1 for key, file in self.snapshot.sources.items()}

        @make.live_gauge("lgr_table_broken", "1 while a table's file does not load.", "table")
        def broken() -> Series:
            return _flags(self.snapshot.sources, self.snapshot.problems)

        @make.live_gauge("lgr_table_in_force", "0 for a table outside its validity dates.", "table")
        def in_force() -> Series:
            known = ((key, file.metadata) for key, file in self.snapshot.sources.items())
            return {(key,): validity(each) == "in_force" for key, each in known if each is not None}

        @make.live_gauge("lgr_zone_ready", "0 while a zone lacks one of its tables.", "zone")
        def ready() -> Series:
            return _flags(self.snapshot.broken_zones, self.snapshot.zones)


def _log_changes(before: Mapping[str, ZoneSettings], after: Mapping[str, ZoneSettings]) -> None:
    old, new = ({zone_key(name): zone for name, zone in each.items()} for each in (before, after))
    for name in sorted(old.keys() | new.keys()):
        if name not in old:
            log.info("zone %r was added", name)
        elif name not in new:
            log.warning("zone %r was dropped", name)
        elif changes := [
            f"{key} from {was!r} to {now!r}"
            for key in ZoneSettings.__struct_fields__
            if (was := getattr(old[name], key)) != (now := getattr(new[name], key))
        ]:
            log.info("zone %r was changed: %s", name, "; ".join(changes))


def _table_ids(zone: ZoneSettings) -> tuple[str, ...]:
    return zone.tables + zone.collision_tables


def _content(zone: Zone) -> list[object]:
    return [(z.name, z.settings, z.tables, z.collision_tables) for z in (zone, *zone.others)]


def _flags(off: Mapping[str, object], on: Mapping[str, object]) -> Series:
    return {(key,): key in on for key in (*off, *on)}
