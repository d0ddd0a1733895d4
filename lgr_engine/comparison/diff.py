"""What changes for labels when one table takes the place of another."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product as spellings
from typing import Any, TypeAlias

from lgr_engine.comparison import causes
from lgr_engine.comparison.alphabet import Alphabet
from lgr_engine.comparison.automata import Answers, Automata, Rules, changed, disposition
from lgr_engine.comparison.causes import Cause, Tables
from lgr_engine.comparison.collisions import changed_collisions
from lgr_engine.comparison.dfa import Dfa, Effort, product
from lgr_engine.comparison.findings import Difference, Undecided
from lgr_engine.comparison.search import STEPS_TO_CONFIRM, Search
from lgr_engine.comparison.structure import state_the_same
from lgr_engine.compiled.actions import MOST_OWN_MARKS, Action
from lgr_engine.errors import BudgetExceededError
from lgr_engine.limits import Budget
from lgr_engine.table import Table, program_of

_STEPS_PER_LISTING_STEP = 20
_LONGEST_TRIED = 5

_Outcome: TypeAlias = tuple[Action | None, Action | None]


def diff(
    old: Table, new: Table, *, budget: Budget | None = None
) -> tuple[Difference | Undecided, ...]:
    """A short label, or a pair, for each change in behaviour.

    Empty only if it is proved that all labels have the same dispositions and variants.
    Once `budget` runs low, an `Undecided` follows what was found.
    """
    if state_the_same(old.ruleset, new.ruleset):
        return ()
    return tuple(_Comparison((old, new), Effort(budget)).findings())


class _Comparison:
    def __init__(self, tables: Tables, effort: Effort) -> None:
        self._tables = tables
        self._effort = effort
        programs = [program_of(table) for table in tables]
        self._alphabet = alphabet = Alphabet(
            programs, lambda char: any(table.covers(char) for table in tables)
        )
        rules = Rules(alphabet, effort)
        self._old, self._new = (Automata(each, alphabet, rules, effort) for each in programs)
        self._found: dict[object, Difference] = {}

    def findings(self) -> Iterator[Difference | Undecided]:
        old, new, effort = self._old, self._new, self._effort
        labels = product([], [old.labels, new.labels], effort)
        first = Search(labels, self._alphabet, effort)
        first.run(self._label_outcome, _dispositions, self._confirm_label)
        labels_fell_short, effort.fell_short = effort.fell_short, False
        needed: list[Dfa[Any]] = [
            changed(self._alphabet, effort),
            old.accepted("label"),
            new.accepted("label"),
        ]
        pairs = product(needed, [old.variants, new.variants], effort)
        second = Search(pairs, self._alphabet, effort)
        second.run(self._variant_outcome, _dispositions, self._confirm_variant)
        unconfirmed = first.unconfirmed or second.unconfirmed
        if labels_fell_short or effort.fell_short or unconfirmed:
            self._try_short_labels()
        yield from self._found.values() or changed_collisions(self._tables, self._alphabet.chars)
        if labels_fell_short or effort.fell_short:
            what = "labels and their variants" if labels_fell_short else "variants"
            yield Undecided(message=f"the tables are too intricate to compare all {what}")
        elif unconfirmed:
            label, variant = unconfirmed
            yield Undecided(
                message=f"the tables derive {variant!r} from {label!r} in different ways, with"
                " one result; whether that holds for all such labels is not known"
            )
        if any(map(_may_be_too_ambiguous, self._tables)):
            yield Undecided(message="a table may refuse some labels as too_ambiguous")

    def _try_short_labels(self) -> None:
        """For when the automata have not settled it."""
        budget = Budget(self._effort.share() // _STEPS_PER_LISTING_STEP)
        lengths = range(1, _LONGEST_TRIED + 1)
        words = (word for n in lengths for word in spellings(self._alphabet.chars, repeat=n))
        with suppress(BudgetExceededError):
            for label in map("".join, words):
                budget.spend(len(label))
                self._confirm_label(label, label)
                if all(table.check(label).disposition != "invalid" for table in self._tables):
                    listed = (table.variants(label, budget=budget) for table in self._tables)
                    old, new = ({(v.label, v.disposition) for v in each} for each in listed)
                    for variant, _ in sorted(old ^ new):
                        budget.spend(STEPS_TO_CONFIRM // _STEPS_PER_LISTING_STEP)
                        self._confirm_variant(label, variant)

    def _label_outcome(self, verdict: Any, answers: Answers) -> _Outcome | None:
        old = self._old.label_action(verdict[0], answers, "label")
        new = self._new.label_action(verdict[1], answers, "label")
        return None if disposition(old) == disposition(new) else (old, new)

    def _variant_outcome(self, verdict: Any, answers: Answers) -> _Outcome | None:
        """A label that only one table accepts has been reported, and its variants go with it."""
        _, old_own, new_own, old_marks, new_marks = verdict
        if not (old_marks or new_marks):
            return None
        for automata, marks in ((self._old, old_own), (self._new, new_own)):
            if disposition(automata.label_action(marks, answers, "label")) == "invalid":
                return None
        old = self._old.variant_action(old_marks, answers)
        new = self._new.variant_action(new_marks, answers)
        return None if disposition(old) == disposition(new) else (old, new)

    def _confirm_label(self, label: str, _: str) -> tuple[Cause, bool] | None:
        old, new = (table.check(label).disposition for table in self._tables)
        if old == new:
            return None
        return self._note(label, None, old, new, causes.of_label(self._tables, label))

    def _confirm_variant(self, label: str, variant: str) -> tuple[Cause, bool] | None:
        old, new = (table.variant_disposition(label, variant) for table in self._tables)
        if old == new:
            return None
        return self._note(label, variant, old, new, causes.of_variant(self._tables, label, variant))

    def _note(
        self, label: str, variant: str | None, old: str | None, new: str | None, cause: Cause
    ) -> tuple[Cause, bool]:
        found = Difference(
            kind="disposition" if variant is None else "variant",
            label=label,
            variant=variant,
            old=old,
            new=new,
            cause=cause.text,
            subject=cause.subject,
        )
        key = found.kind, old, new, cause.text, cause.subject
        return cause, self._found.setdefault(key, found) is found


def _dispositions(outcome: _Outcome) -> tuple[str, str]:
    return disposition(outcome[0]), disposition(outcome[1])


def _may_be_too_ambiguous(table: Table) -> bool:
    """`check` then answers from the number of sets of marks, which the automata do not count."""
    actions = program_of(table).actions
    chars = [char for char in table.ruleset.chars if char.variants]
    reflexive = [(c, var) for c in chars for var in c.variants if var.target == c.text]
    if not program_of(table).repertoire.sequences and not any(var.context for _, var in reflexive):
        return False
    sets = {0}
    for marks in {actions.unmapped, *(actions.marks(var.type) for _, var in reflexive)}:
        sets |= {actions.reduced(each | marks) for each in sets}
        if len(sets) > MOST_OWN_MARKS:
            return True
    return False
