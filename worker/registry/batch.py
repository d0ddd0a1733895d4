"""Looking up the names around some labels, and deciding on them with any number of rules."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property, partial
from itertools import count
from typing import TypeAlias, TypeVar

from lgr_engine import Budget
from worker.catalog import TableVersion
from worker.registry.policy.availability import FREE, Availability, availability
from worker.registry.policy.facts import Change, Decision, Facts
from worker.registry.policy.names import Holder, Name, NameId
from worker.registry.policy.package import purge_expired
from worker.registry.policy.table_history import TableHistory
from worker.registry.store.name_rows import Found
from worker.registry.store.transaction import Author, Transaction
from worker.registry.zones.views import ZoneView

Q = TypeVar("Q")
T = TypeVar("T")

Rule: TypeAlias = Callable[[Q, Facts, str], Decision[T]]
"""Takes a question, the facts, and the id that a new package would get."""

# What a lookup that is not whole reads at most, in each zone.
_SOME_NAMES = 40
_SOME_NAMES_A_KEY = 4


class Lookup:
    """The keys under which names that collide with some labels are stored."""

    def __init__(self, view: ZoneView, labels: Collection[str], budget: Budget) -> None:
        """Raises `BudgetExceededError`."""
        self.view = view
        self.maps = maps = [state.live.keys for state in view.states.values()]
        self.probes = {label: [keys.probes(label, budget) for keys in maps] for label in labels}
        """For each label, its digests in each zone of the set."""

    def lock(self, txn: Transaction, *, whole_set: bool) -> None:
        # Labels that collide have the same probes, so the lowest stands for them all. Writers
        # take their locks in one order, and so cannot deadlock.
        for place, zone in enumerate(self.view.states):
            lowest = (min(each[place]) for each in self.probes.values())
            for part in [None] if whole_set else sorted(set(lowest)):
                txn.lock(zone, part)

    def find(self, txn: Transaction, *, whole: bool) -> Found | None:
        """None if the view is stale. The labels' own names are always among those found."""
        states = self.view.states
        digests = {digest for each in self.probes.values() for in_map in each for digest in in_map}
        some = (_SOME_NAMES + _SOME_NAMES_A_KEY * len(digests)) * len(states)
        found = txn.find(states, digests, None if whole else some)
        if found and not found.is_whole:
            found.names.extend(txn.names.with_labels(self.view.state, self.probes))
        return found


class Batch:
    """Each decision sees those before it. All of them are made at one `now`."""

    def __init__(
        self, lookup: Lookup, found: Found, tables: TableHistory, max_package_names: int
    ) -> None:
        self.now = next(iter(found.statuses.values())).now
        self.is_whole = found.is_whole
        """If not, its facts may lack any name but the label's own."""
        self.changes: list[Change] = []
        """Those that are not yet saved."""
        self.view = lookup.view
        self.tables = tables
        self._maps, self._probes = lookup.maps, lookup.probes
        self._digest = lookup.maps[0].digest
        self._for_every_label = tables, max_package_names, self.now, datetime.now(UTC).date()
        self._names: dict[int, dict[NameId, Name]] = defaultdict(dict)
        self._ages: dict[NameId, int] = {}
        self._next_age = count()
        self.has_expired_names = False
        for name in found.names:
            self._add(self._digest(name.label), name)
            self.has_expired_names |= name.has_expired(self.now)

    def availability(
        self, label: str, holder: Holder, tables: Sequence[TableVersion]
    ) -> Availability:
        """The only shortcut in a check: most labels have no name near them, and need no facts."""
        if self._names.keys().isdisjoint(self._probes[label][0]):
            return FREE
        return availability(self.facts(label), holder, [table.id for table in tables])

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
        own = self.view.zone.members[zone] if zone else self.view.zone
        return Facts(own, label, names, covers, *self._for_every_label)

    def decide(self, rule: Rule[Q, T], question: Q, label: str, zone: str | None = None) -> T:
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
        """Drop the names whose redemption period is over. That takes all of their packages."""
        if self.has_expired_names and self.is_whole:
            for label in self._probes:
                self.decide(purge_expired, None, label)

    def save(self, txn: Transaction, by: Author) -> None:
        txn.save(self.view.states, self.changes, by)
        self.changes = []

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
