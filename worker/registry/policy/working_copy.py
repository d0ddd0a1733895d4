"""The names of some facts while a rule edits them."""

from collections.abc import Iterable, Iterator

from msgspec import structs

from worker.registry.policy.facts import Change, Facts
from worker.registry.policy.names import Name, NameId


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
        removed = [Change("remove", self._removed[at]) for at in before if at not in after]
        return removed + [
            _change(before.get(at), name) for at, name in after.items() if name != before.get(at)
        ]


def _change(before: Name | None, after: Name) -> Change:
    if before is None:
        return Change("add", after)
    is_note = structs.replace(before, evidence=after.evidence) == after
    return Change("note" if is_note else "update", after)
