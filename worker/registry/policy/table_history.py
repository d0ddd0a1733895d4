"""The tables, of today and of the past, that say what a label is to a held name."""

from collections.abc import Callable, Collection, Iterator, Mapping

from msgspec import Struct

from lgr_client.messages.labels import TableUsed
from lgr_engine import Budget, Table
from lgr_engine.errors import BudgetExceededError
from lgr_engine.limits import UNLIMITED
from worker.catalog import united_disposition, united_variants
from worker.registry.policy.names import Name

_DERIVATION_STEPS_PER_CODE_POINT = 6


class NotCompiledError(Exception):
    """Compiling takes long, so it is done between two attempts, with no lock held."""

    def __init__(self, versions: Collection[str]) -> None:
        super().__init__(versions)
        self.versions = versions


class TableSets(Struct, frozen=True):
    """Each is all the tables that counted in a zone at one time. No two in a store have one id."""

    versions: Mapping[int, Mapping[str, str]]
    """By the set's id, then the table's."""
    ids: Mapping[str, int]
    """By the set's digest, under which an export names it."""
    current: int
    """The zone's tables as this worker has them."""
    in_force: tuple[int, ...]
    """That set, and those that other workers run, here or in a variant TLD."""


class TableHistory:
    """`compiled` gives a table by its version. For a None, methods raise `NotCompiledError`."""

    def __init__(
        self, sets: TableSets, compiled: Callable[[str], Table | None], steps: int
    ) -> None:
        self.sets = sets
        self._compiled = compiled
        self._steps = steps
        self._for_collisions: dict[tuple[int, str], list[tuple[str, Table]]] = {}
        self.budget = UNLIMITED
        """That of the check being answered. Past it, methods raise `BudgetExceededError`."""

    def collide(self, name: Name, label: str) -> bool:
        return name.label == label or self.linking_table(name, label) is not None

    def linking_table(self, name: Name, label: str) -> str | None:
        link = self.link(name, label)
        return link[0] if link else None

    def link(self, name: Name, label: str) -> tuple[str, Table] | None:
        """A table under which two labels collide: of today, or of the name's day (RFC 3743 3.6)."""
        if name.label == label:
            return None
        kind = name.table_set, name.tables
        if kind not in self._for_collisions:
            # The name's own first, as the likeliest to say yes.
            ids = {used.version: used.id for used in self.used(name)}
            for each in (*self.sets.in_force, name.table_set):
                for table_id, version in self.sets.versions[each].items():
                    ids.setdefault(version, table_id)
            self._for_collisions[kind] = list(zip(ids.values(), self._tables(ids), strict=True))
        for table_id, table in self._for_collisions[kind]:
            if table.collides(name.label, label, budget=self.budget):
                return table_id, table
        return None

    def disposition(self, name: Name, label: str) -> str | None:
        """What the tables that the name was registered under make of the label."""
        tables = self._own(name)
        if len(tables) > 1:
            tables = [t for t in tables if t.collides(name.label, label, budget=self.budget)]
        # By length, as the steps of the search itself depend on the states that are cached.
        self.budget.spend(_DERIVATION_STEPS_PER_CODE_POINT * len(label) * len(tables))
        try:
            return united_disposition(tables, name.label, label, Budget(self._steps))
        except BudgetExceededError:
            return "blocked"

    def activated_variants(self, name: Name) -> Iterator[str]:
        """Raises `BudgetExceededError`."""
        variants = united_variants(self._own(name), name.label, ["activated"], Budget(self._steps))
        return (variant.label for variant in variants)

    def used(self, name: Name) -> tuple[TableUsed, ...]:
        versions = self.sets.versions[name.table_set]
        return tuple(TableUsed(table_id, versions[table_id]) for table_id in name.table_ids)

    def _own(self, name: Name) -> list[Table]:
        return self._tables([used.version for used in self.used(name)])

    def _tables(self, versions: Collection[str]) -> list[Table]:
        found = {version: self._compiled(version) for version in versions}
        if lacking := [version for version, table in found.items() if table is None]:
            raise NotCompiledError(lacking)
        return [table for table in found.values() if table]
