"""Joining zones into a set of variant TLDs, with the names that they held before."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby, islice
from operator import itemgetter

import msgspec

from lgr_engine.collision_key import mappings
from worker.catalog import Zone
from worker.registry.bulk.job import Note, Report, batches, scratch_database
from worker.registry.policy.lists import joining
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.table_history import TableHistory, TableSets
from worker.registry.registry import Registry
from worker.registry.store.key_map import KeyMap
from worker.registry.zones.rollout import stored_sets, stored_versions, versions_of

_CONFIGURED = 0  # The id of no stored table set.


def stored_members(registry: Registry, zone: Zone) -> list[str]:
    """The zones of its set, by the configuration or by the store, but for those yet to be made."""
    stored = [name for name in registry.zone_names() if name in zone.members]
    # A set that the store lacks wholly is an error, as a wrong URL would show no collision.
    return list(registry.rollout.load_set(stored or [zone.name], {}))


def report_collisions(registry: Registry, zone: Zone, report: Report) -> None:
    """Each pair from different packages that collides across the zones. Nothing is written."""
    for one, other, table in _collisions(registry, zone, report):
        detail = f"with {other.shown_in(one.zone)}" + (f", under {table}" if table else "")
        if one.holder == other.holder != Holder():
            detail += "; they have one holder"
        report.note(Note("collides", one.label, detail, zone=one.zone))


def join_packages(registry: Registry, zone: Zone, report: Report) -> None:
    """Make one package of what one holder has in several zones."""
    pairs = _collisions(registry, zone, report)
    names = (one.id for one, other, _ in pairs if one.registrar == other.registrar)
    for batch in batches(names, registry.settings.batch_size):
        own = [name for name in dict.fromkeys(batch) if name[0] in zone.members]
        found = registry.decide_each(zone, joining.decide, [(None, name) for name in own], "join")
        for (place, label), findings in zip(own, found, strict=True):
            for kind, detail in findings:
                report.note(Note(kind, label, detail, zone=place))


def _collisions(
    registry: Registry, zone: Zone, report: Report
) -> Iterator[tuple[Name, Name, str | None]]:
    """With the table that links them: one of the configuration, or of either name's day."""
    members = stored_members(registry, zone)
    compiled = {each.version: each.table for each in zone.all_tables}
    with scratch_database() as scratch:
        scratch.execute("CREATE TABLE names (label TEXT, name BLOB)")
        existing = (name for name in registry.all_names(*members) if name.exists)
        for names in batches(existing, registry.settings.batch_size):
            rows = [(name.label, msgspec.json.encode(name)) for name in names]
            scratch.executemany("INSERT INTO names VALUES (?, ?)", rows)
            report.advance(len(names), "examined")
        # Read last, so that they have the tables of names that were registered meanwhile.
        states = registry.rollout.load_set(members, {}).values()
        compiled |= {v: registry.archive.load(v) for v in stored_versions(states) - compiled.keys()}
        versions = stored_sets(states) | {_CONFIGURED: versions_of(zone.all_tables)}
        sets = TableSets(versions, {}, _CONFIGURED, (_CONFIGURED,))
        tables = TableHistory(sets, compiled.get, registry.settings.activation_budget)
        pairs = {pair for table in compiled.values() for pair in mappings(table.ruleset)}
        scratch.create_function("digest", 1, KeyMap({}).closed(pairs).digest)
        by_key = scratch.execute("SELECT digest(label) AS key, name FROM names ORDER BY key, rowid")
        for _, group in groupby(by_key, itemgetter(0)):
            if len(with_key := list(group)) > 1:
                decoded = [msgspec.json.decode(name, type=Name) for _, name in with_key]
                yield from _across_zones(decoded, tables)


def _across_zones(
    names: Sequence[Name], tables: TableHistory
) -> Iterator[tuple[Name, Name, str | None]]:
    def partners(one: Name, others: Sequence[Name]) -> Iterator[tuple[Name, Name, str | None]]:
        for other in others:
            if other.package != one.package:
                table = tables.linking_table(one, other.label) or tables.linking_table(
                    other, one.label
                )
                if table or one.label == other.label:
                    yield one, other, table

    by_zone = defaultdict(list)
    for name in names:
        by_zone[name.zone].append(name)
    for own, others in combinations(by_zone.values(), 2):
        for one in own:
            yield from islice(partners(one, others), joining.MOST_NAMED)


def finish_rebuild(registry: Registry, zone: Zone, report: Report) -> None:
    """Announce the tables and links of the zone's set, and give all its names their keys."""
    while state := (view := registry.views.refresh(zone)).rebuilding:
        done = registry.rollout.rebuild(state)
        report.counts["rekeyed"] += done
        report.advance(done, "rekeyed")
    for name in view.states:
        while registry.rollout.sweep(name):
            pass
