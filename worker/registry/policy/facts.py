"""What a rule is given, the copy that it edits, and what it returns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Generic, Literal, TypeVar

from msgspec import Struct, structs

from lgr_client.errors import RequestError
from worker.catalog import Zone
from worker.registry.policy.names import Name, NameId
from worker.registry.policy.table_history import TableHistory
from worker.settings.zones import VariantPolicy, holder_policy

T = TypeVar("T")


class Facts(Struct, frozen=True, gc=False):
    """All that a rule knows when it decides on one label of one zone."""

    zone: Zone
    label: str
    names: Mapping[NameId, Name]
    """Every name of the set that may collide with the label, with its package. Oldest first."""
    covers: Callable[[str], bool]
    """Whether `names` also has every name that may collide with this other label."""
    tables: TableHistory
    max_package_names: int
    now: float
    """By the store's clock, which dates holds."""
    today: date
    """By the worker's clock, which says whether a table is in force."""

    @property
    def id(self) -> NameId:
        return self.zone.name, self.label

    @property
    def held(self) -> Name | None:
        """The name that is this very label, though it may be a deleted one."""
        return self.names.get(self.id)

    def package(self, package: str) -> list[Name]:
        return [name for name in self.names.values() if name.package == package]

    def policies(self, name: Name) -> set[VariantPolicy]:
        """Those of its tables in its zone. Raises `RequestError` if this worker cannot tell."""
        if (zone := self.zone.members.get(name.zone)) is None:
            raise RequestError(
                "unavailable",
                f"the store has {self.zone.name!r} and {name.zone!r} in one set, and this "
                "configuration does not; give it their `variant_of`",
            )
        settings = zone.settings
        return settings.policies(name.table_ids if settings.table_policies else ())

    def policy(self, names: Iterable[Name], *more: VariantPolicy) -> VariantPolicy:
        """The one that says who is the same holder of these names."""
        policies = set(more)
        for name in names:
            if name.parent is None:
                policies |= self.policies(name)
        return holder_policy(policies)

    def collisions(self, name: Name) -> Iterator[Name]:
        """The names of other packages that this one collides with, under the tables of either."""
        collide, has_old_tables = self.tables.collide, name.table_set != self.tables.sets.current
        for other in self.names.values():
            if other.package == name.package or other.id == name.id:
                continue
            if collide(other, name.label) or (has_old_tables and collide(name, other.label)):
                yield other


class Change(Struct, frozen=True, gc=False):
    kind: Literal["add", "update", "note", "remove"]
    """A `note` is an update of the evidence alone, which does not count as a change of the name."""
    name: Name
    """As it is to be, or as it was last if it is removed."""
    before: Name | None = None


class Decision(Struct, Generic[T], frozen=True, gc=False):
    """What to answer, and what to store. Nothing has happened until the caller stores it."""

    verdict: T
    changes: Sequence[Change] = ()


class WorkingCopy:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._names = dict(facts.names)
        self._removed: dict[NameId, Name] = {}

    def __contains__(self, name: NameId) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[Name]:
        return iter(self._names.values())

    def __getitem__(self, name: NameId) -> Name:
        return self._names[name]

    def package(self, package: str) -> list[Name]:
        """Oldest first."""
        return [name for name in self._names.values() if name.package == package]

    def packages(self) -> dict[str, list[Name]]:
        packages: dict[str, list[Name]] = {}
        for name in self._names.values():
            packages.setdefault(name.package, []).append(name)
        return packages

    def put(self, name: Name) -> None:
        self._names[name.id] = name

    def remove(self, names: Iterable[Name]) -> None:
        for name in names:
            self._removed[name.id] = self._names.pop(name.id)

    def facts_of(self, label: str) -> Facts:
        """The names as they now stand, for a label that the facts cover."""
        return structs.replace(self.facts, label=label, names=self._names)

    def changes(self) -> list[Change]:
        before, after = self.facts.names, self._names
        removed = [
            Change("remove", self._removed[at], before[at]) for at in before if at not in after
        ]
        return removed + [
            _change(before.get(at), name) for at, name in after.items() if name != before.get(at)
        ]


def _change(before: Name | None, after: Name) -> Change:
    if before is None:
        return Change("add", after)
    is_note = structs.replace(before, evidence=after.evidence) == after
    return Change("note" if is_note else "update", after, before)
