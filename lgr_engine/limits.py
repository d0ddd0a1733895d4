"""Bounds on what one table, or one search, may cost."""

import sys

from msgspec import Struct

from lgr_engine.errors import BudgetExceededError


class Limits(Struct, frozen=True, kw_only=True):
    """A table past one of these is refused. The defaults fit every table that ICANN publishes."""

    max_table_bytes: int = 32 * 1024 * 1024
    max_nesting: int = 64
    """Depth of classes and rules, references followed."""
    max_mappings: int = 1_000_000
    """Variant mappings, after any transitive closure."""
    max_rule_size: int = 20_000
    """Match operators of all rules together, references and counts expanded."""
    max_actions: int = 1_000
    max_cached_states: int = 20_000
    """States that one automaton keeps. Past it, it starts afresh; no answer changes."""


class Budget:
    """Steps that a search may still take. A step is about a microsecond of work."""

    __slots__ = ("remaining",)

    def __init__(self, steps: int) -> None:
        self.remaining = steps

    def spend(self, steps: int) -> None:
        """Raise `BudgetExceededError` once more has been spent than was given."""
        self.remaining -= steps
        if self.remaining < 0:
            raise BudgetExceededError("the search needs more work than its budget allows")


UNLIMITED = Budget(sys.maxsize)
"""Shared by all searches that are given none, as no process lives to spend it."""
