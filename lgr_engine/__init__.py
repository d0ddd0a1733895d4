"""Label Generation Rulesets (RFC 7940), compiled. The names in `__all__` are the public ones."""

from importlib import import_module
from typing import TYPE_CHECKING

from lgr_engine.collisions import Collisions
from lgr_engine.errors import BudgetExceededError, DuplicateVariantError, Finding, TableError
from lgr_engine.explanation import Explanation
from lgr_engine.limits import Budget, Limits
from lgr_engine.lint import lint
from lgr_engine.loading import content_version, load, loads
from lgr_engine.results import CheckResult, Derivation, Mapping, Reason, Variant
from lgr_engine.table import Table

if TYPE_CHECKING:
    from lgr_engine.comparison.diff import diff
    from lgr_engine.comparison.findings import Difference, Undecided, Unharmonized, UnlinkedScripts
    from lgr_engine.comparison.harmony import harmony
else:

    def __getattr__(name: str) -> object:
        """The comparisons are imported when asked for, so that `lgr check` starts quickly."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = name if name in ("diff", "harmony") else "findings"
        return getattr(import_module(f"lgr_engine.comparison.{module}"), name)


__all__ = [
    "Budget",
    "BudgetExceededError",
    "CheckResult",
    "Collisions",
    "Derivation",
    "Difference",
    "DuplicateVariantError",
    "Explanation",
    "Finding",
    "Limits",
    "Mapping",
    "Reason",
    "Table",
    "TableError",
    "Undecided",
    "Unharmonized",
    "UnlinkedScripts",
    "Variant",
    "content_version",
    "diff",
    "harmony",
    "lint",
    "load",
    "loads",
]
