"""The names of some facts while a rule edits them."""

from collections.abc import Iterable, Iterator

from worker.registry.policy.facts import Change, Facts
from worker.registry.policy.names import Name, NameId


class WorkingCopy:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._names = dict(facts.names)

    def __contains__(self, name: NameId) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[Name]:
        return iter(self._names.values())

    def __getitem__(self, name: NameId) -> Name:
        return self._names[name]

    def package(self, package: str) -> list[Name]:
        """Oldest first."""
        return [name for name in self._names.values() if name.package == package]

    def put(self, name: Name) -> None:
        self._names[name.id] = name

    def remove(self, names: Iterable[Name]) -> None:
        for name in names:
            del self._names[name.id]

    def changes(self) -> list[Change]:
        before, after = self.facts.names, self._names
        removed = [Change("remove", name) for at, name in before.items() if at not in after]
        return removed + [
            Change("update" if at in before else "add", name)
            for at, name in after.items()
            if name != before.get(at)
        ]
