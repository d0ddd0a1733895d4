"""From the variant types of a label and the rules it matches to its disposition (RFC 7940 7).

The types recorded for a label are kept as *marks*, an `int` with two bits for each action: a hit,
if one of them is in the action's list, and a miss, if one rules out `all-` or `only-variants`.
"""

from collections.abc import Callable
from functools import lru_cache

from msgspec import Struct

from lgr_engine import model
from lgr_engine.compiled.automaton import Automaton, Test
from lgr_engine.errors import TableError
from lgr_engine.limits import Limits
from lgr_engine.results import PRECEDENCE, Reason

DEFAULT_ACTIONS = (
    model.Action("invalid", trigger="any-variant", types=("invalid",)),
    model.Action("blocked", trigger="any-variant", types=("blocked",)),
    model.Action("allocatable", trigger="any-variant", types=("allocatable",)),
    model.Action("activated", trigger="all-variants", types=("activated",)),
    model.Action("valid"),
)


class Action(Struct, frozen=True, eq=False):
    number: int
    source: model.Action
    is_default: bool
    disposition: str
    test: Test | None
    hit: int
    miss: int
    reason: Reason


MOST_OWN_MARKS = 256
"""A table can be built so that a label's partitions record exponentially many sets of types."""

UNDECIDED = Action(
    number=-1,
    source=model.Action("invalid"),
    is_default=True,
    disposition="invalid",
    test=None,
    hit=0,
    miss=0,
    reason=Reason(
        "too_ambiguous",
        f"the label's partitions record more than {MOST_OWN_MARKS} different sets of variant types",
    ),
)


class Actions:
    def __init__(self, ruleset: model.Ruleset, automaton: Automaton, limits: Limits) -> None:
        if len(ruleset.actions) > limits.max_actions:
            cause = f"the table has more than {limits.max_actions:,} actions (max_actions)"
            raise TableError(cause, line=ruleset.actions[limits.max_actions].line)
        self.all = [
            _compile(number, source, number >= len(ruleset.actions), automaton)
            for number, source in enumerate(ruleset.actions + DEFAULT_ACTIONS)
        ]
        self.unmapped = sum(a.miss for a in self.all if a.source.trigger == "only-variants")
        """The marks of an element that stays as it is, with no reflexive mapping."""
        cached = lru_cache(limits.max_cached_states)
        self.marks = cached(self._marks)
        self.reduced = cached(self._reduced)
        self.fired = cached(self._fired)
        self.possible = cached(self._possible)

    def first(self, marks: int, passes: Callable[[Test], bool]) -> Action:
        """The first action that a label triggers (7.4)."""
        return next(
            action
            for action in self.all
            if marks & (action.hit | action.miss) == action.hit
            and (action.test is None or passes(action.test))
        )

    def _marks(self, variant_type: str | None) -> int:
        """The marks of a mapping. One without a type records nothing (8.2)."""
        marks = 0
        for action in self.all:
            if variant_type in action.source.types:
                marks |= action.hit
            elif variant_type is not None and (variant_type in PRECEDENCE or not action.is_default):
                marks |= action.miss
        return marks

    def _reduced(self, marks: int) -> int:
        """Drop the marks that can no longer matter, so that more labels share a state."""
        for action in self.all:
            if marks & action.miss:
                marks &= ~action.hit
            elif marks & action.hit and not action.miss and action.test is None:
                return marks & (2 * action.hit - 1)
        return marks

    def _fired(self, marks: int, matched: int) -> Action:
        """`matched` has the rules that the label matches."""
        return self.first(marks, lambda test: bool(matched & test.accept) != test.negated)

    def _possible(self, marks: int, matched: int) -> frozenset[str]:
        """The dispositions still open to a label that begins with these marks and matches."""
        dispositions = set()
        for action in self.all:
            test = action.test
            has_matched = test is not None and bool(matched & test.accept)
            if marks & action.miss or (test is not None and has_matched and test.negated):
                continue
            dispositions.add(action.disposition)
            if (test is None or has_matched) and not action.miss and not action.hit & ~marks:
                break
        return frozenset(dispositions)


def _compile(number: int, source: model.Action, is_default: bool, automaton: Automaton) -> Action:
    test = automaton.tests.get(source.condition)
    hit = 1 << 2 * number if source.trigger else 0
    miss = 0 if source.trigger == "any-variant" else hit << 1
    name = "a default action" if is_default else f"action {number}"
    message = f"{name} makes the label {source.disposition}: {_cause(source)}"
    reason = Reason("action", message, rule=test.rule if test else None, action=number)
    return Action(number, source, is_default, source.disposition, test, hit, miss, reason)


def _cause(action: model.Action) -> str:
    causes = []
    if action.condition:
        verb = "does not match" if action.condition.negated else "matches"
        causes.append(f"it {verb} rule {action.condition.rule!r}")
    if action.trigger:
        subject = {
            "any-variant": "one of its mappings is",
            "all-variants": "all of its mappings are",
            "only-variants": "all of its code points come from mappings",
        }[action.trigger]
        causes.append(f"{subject} of type {' or '.join(action.types)}")
    return ", and ".join(causes) or "no earlier action applies"
