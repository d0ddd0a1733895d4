"""A compiled table, and the questions it answers."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Protocol

from lgr_engine.collision_key import mappings
from lgr_engine.compiled.alignment import collide, derive
from lgr_engine.compiled.checker import Checker
from lgr_engine.compiled.listing import listing
from lgr_engine.compiled.program import Program
from lgr_engine.compiled.scan import Scan
from lgr_engine.errors import BudgetExceededError
from lgr_engine.explanation import Explanation, explain
from lgr_engine.limits import UNLIMITED, Budget, Limits
from lgr_engine.model import Ruleset
from lgr_engine.results import CheckResult, Derivation, Variant

# Past this, two labels that a table may link count as colliding.
_COLLISION_STEPS = 1_000_000
_ALIGNMENT_STEPS_PER_CODE_POINT = 6


class _Check(Protocol):
    def __call__(self, label: str, budget: Budget = ...) -> CheckResult: ...


class Table:
    """Labels are taken as the code points given: RFC 7940 alone, no IDNA. Safe across threads."""

    check: _Check
    """The disposition and index label of a label, with the reasons."""

    def __init__(self, ruleset: Ruleset, version: str = "", limits: Limits = Limits()) -> None:
        self.ruleset = ruleset
        self.metadata = ruleset.metadata
        self.version = version
        self._program = Program(ruleset, limits)
        self._types = {var.type for char in ruleset.chars for var in char.variants}
        # The dispositions that a variant can have. Few tables have a type that activates one.
        self._listed = frozenset(
            action.disposition
            for action in self._program.actions.all
            if not action.hit or self._types.intersection(action.source.types)
        ) - {"invalid"}
        self._checker = Checker(self._program)
        # Bound directly: a method that only passed the call on would add a tenth to its time.
        self.check = self._checker.check

    def covers(self, label: str) -> bool:
        """False if the table lacks one of its code points. Far cheaper than `check`'s reasons."""
        return self._program.letters.cover(label)

    def check_if_eligible(self, label: str, *, budget: Budget | None = None) -> CheckResult | None:
        """As `check`, but None where that would list the code points that do not fit (8.1)."""
        return self._checker.check_if_eligible(label, budget or UNLIMITED)

    def variants(
        self,
        label: str,
        dispositions: Iterable[str] | None = None,
        *,
        strict: bool = False,
        budget: Budget | None = None,
    ) -> Iterator[Variant]:
        """The variants that are not invalid, lazily, in code point order, without the label itself.

        With `strict`, a label derived twice raises `DuplicateVariantError` (RFC 7940 8.4).
        Once `budget` is spent, `BudgetExceededError` ends the list.
        """
        wanted = self._listed
        if dispositions is not None:
            wanted &= {dispositions} if isinstance(dispositions, str) else set(dispositions)
        lattice = self._checker.lattice(label) if wanted else None
        return listing(lattice, wanted, strict, budget or UNLIMITED)

    def variant_disposition(
        self, label: str, other: str, *, budget: Budget | None = None
    ) -> str | None:
        """The disposition that `variants(label)` would give `other`; None if it is not listed."""
        derivation = self.derivation(label, other, budget=budget)
        return derivation.disposition if derivation else None

    def derivation(
        self, label: str, other: str, *, budget: Budget | None = None
    ) -> Derivation | None:
        """The mappings and the action that make `other` a variant of `label`, if it is one."""
        lattice = self._checker.lattice(label) if other != label else None
        return derive(lattice, other, budget or UNLIMITED) if lattice else None

    def permutations(self, label: str) -> int:
        """The ways to permute the label, summed over its partitions; 0 if it is invalid."""
        lattice = self._checker.lattice(label)
        return lattice.permutations() if lattice else 0

    def explain(self, label: str) -> Explanation:
        """The steps behind `check`, for showing to a person."""
        return explain(Scan(self._program, label))

    def collides(self, first: str, second: str, *, budget: Budget | None = None) -> bool:
        """Whether the labels have one index label, one is listed as a variant of the other, or
        mappings not typed `invalid` lead from one to the other.

        Neither need be valid, so a name made under another table can be tested too.
        """
        budget, length = budget or UNLIMITED, len(first) + len(second)
        budget.spend(1 + length // 8)
        if first.translate(self._mapped) != second.translate(self._mapped):
            return False
        index = self._checker.quick_index_label(first)
        if index is not None and index == self._checker.quick_index_label(second):
            return True
        budget.spend(_ALIGNMENT_STEPS_PER_CODE_POINT * length)
        if collide(Scan(self._program, first), Scan(self._program, second)):
            return True
        # The actions decide what is listed, and they may let the type `invalid` pass.
        return "invalid" in self._types and (
            self._lists(first, second) or self._lists(second, first)
        )

    @cached_property
    def _mapped(self) -> dict[int, None]:
        """Erases the code points of all mappings. Labels that collide agree in the rest."""
        texts = {text for pair in mappings(self.ruleset) for text in pair}
        return dict.fromkeys(map(ord, "".join(texts)))

    def _lists(self, label: str, other: str) -> bool:
        try:
            return self.derivation(label, other, budget=Budget(_COLLISION_STEPS)) is not None
        except BudgetExceededError:
            return True


def program_of(table: Table) -> Program:
    """For the engine's own use: an attribute would be public."""
    return table._program
