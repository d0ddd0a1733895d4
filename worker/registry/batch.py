"""The names that one query found for some labels, on which any number of rules decide in turn."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import cached_property, partial
from itertools import count
from typing import TypeAlias, TypeVar

from worker.registry.policy.facts import Change, Decision, Facts
from worker.registry.policy.names import Name, NameId
from worker.registry.policy.package import purge_expired
from worker.registry.policy.table_history import TableHistory
from worker.registry.store.name_rows import Found
from worker.registry.zones.views import ZoneView

Q = TypeVar("Q")
T = TypeVar("T")

Probes: TypeAlias = Mapping[str, Sequence[Sequence[int]]]
"""For each label, what `KeyMap.probes` gives in each zone of the set."""


class Batch:
    """Each decision sees those before it. All of them are made at one `now`."""

    def __init__(
        self,
        view: ZoneView,
        probes: Probes,
        found: Found,
        tables: TableHistory,
        max_package_names: int,
    ) -> None:
        self.now = next(iter(found.sightings.values())).now
        self.is_whole = found.is_whole
        """False for a sample, whose facts may lack any name but the label's own."""
        self.changes: list[Change] = []
        self.zone_id = view.state.id
        self.tables = tables
        self._zone = view.zone
        self._maps = [state.live.keys for state in view.states.values()]
        self._digest = self._maps[0].digest
        self._probes = probes
        self._for_every_label = tables, max_package_names, self.now, datetime.now(UTC).date()
        self._names: dict[int, dict[NameId, Name]] = defaultdict(dict)
        self._ages: dict[NameId, int] = {}
        self._next_age = count()
        for name in found.names:
            self._add(self._digest(name.label), name)

    def names(self) -> Iterator[Name]:
        return (name for with_key in self._names.values() for name in with_key.values())

    def has_names_near(self, label: str) -> bool:
        """False if its facts would have no name, which is cheaper to tell."""
        return not self._names.keys().isdisjoint(self._probes[label][0])

    def facts(self, label: str, zone: str | None = None) -> Facts:
        """For one of the labels that the query was for. They hold until the next decision.

        `zone` is another of the set than the one that was asked about.
        """
        probes = self._probes[label]
        digests, covers = probes[0], partial(self._has_keys_among, probes)
        if len(digests) == 1:
            names = self._names.get(digests[0], {})
        else:
            found = [name for d in digests if d in self._names for name in self._names[d].items()]
            names = dict(sorted(found, key=lambda name: self._ages[name[0]]))
        if len(probes) > 1:
            # A name that only some maps lead to cannot collide, and may lack part of its package.
            names = {at: name for at, name in names.items() if covers(name.label)}
        own = self._zone.members[zone] if zone else self._zone
        return Facts(own, label, names, covers, *self._for_every_label)

    def decide(
        self,
        rule: Callable[[Q, Facts, str], Decision[T]],
        question: Q,
        label: str,
        zone: str | None = None,
    ) -> T:
        """Keep the rule's changes, and return its verdict."""
        decision = rule(question, self.facts(label, zone), f"{next(self._packages):016x}")
        for change in decision.changes:
            name, digest = change.name, self._digest(change.name.label)
            if change.kind == "add":
                self._add(digest, name)
            elif change.kind == "remove":
                del self._names[digest][name.id]
            else:
                self._names[digest][name.id] = name
        self.changes += decision.changes
        return decision.verdict

    def purge_expired(self) -> None:
        """Drop the names whose redemption period is over."""
        if any(name.purge_at is not None for name in self.names()):
            for label in self._probes:
                self.decide(purge_expired, None, label)

    @cached_property
    def _packages(self) -> Iterator[int]:
        """Ids for new packages. Asking the system for each would be a twentieth of an import."""
        return count(secrets.randbits(63))

    def _add(self, digest: int, name: Name) -> None:
        self._names[digest][name.id] = name
        self._ages[name.id] = next(self._next_age)

    def _has_keys_among(self, probes: Sequence[Sequence[int]], label: str) -> bool:
        pairs = zip(self._maps, probes, strict=True)
        return all(keys.digest(label) in digests for keys, digests in pairs)
