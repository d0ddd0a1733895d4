"""One table as automata over the alphabet of a comparison."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from operator import itemgetter
from typing import Literal, NamedTuple, TypeAlias

from lgr_engine.comparison.alphabet import Alphabet
from lgr_engine.comparison.derivations import Marks, derivations
from lgr_engine.comparison.dfa import Dfa, Effort, explore, product
from lgr_engine.comparison.eligibility import eligibility
from lgr_engine.compiled.actions import Action
from lgr_engine.compiled.automaton import Test
from lgr_engine.compiled.lattice import precedence
from lgr_engine.compiled.program import Program

Side: TypeAlias = Literal["label", "variant"]

_STEPS_PER_RULE_STEP = 3


class Question(NamedTuple):
    """Does a whole-label rule match this side?"""

    rule: Dfa[bool]
    side: Side


Answers: TypeAlias = Mapping[Question, bool]


class Rules:
    """Whole-label rules as automata. Those that match the same labels are one object."""

    def __init__(self, alphabet: Alphabet, effort: Effort) -> None:
        self._alphabet = alphabet
        self._effort = effort
        self._by_test: dict[Test, Dfa[bool]] = {}
        self._by_content: dict[object, Dfa[bool]] = {}

    def of(self, program: Program, test: Test) -> Dfa[bool]:
        if test not in self._by_test:
            automaton = program.automaton
            dfa = explore(
                automaton.initial & test.nodes,
                list(map(automaton.symbol, self._alphabet.chars)),
                lambda nodes, symbol: (
                    nodes & test.accept or automaton.search(nodes, symbol) & test.nodes
                ),
                lambda nodes: bool(automaton.finish(nodes)),
                lambda nodes: _STEPS_PER_RULE_STEP + nodes.bit_count(),
                self._effort,
            )
            self._by_test[test] = self._by_content.setdefault((dfa.rows, dfa.verdicts), dfa)
        return self._by_test[test]


class Automata:
    """They leave out whole-label rules, whose product can have millions of states.

    So a verdict is a set of marks, and the action follows from that and from `Answers`.
    """

    def __init__(self, program: Program, alphabet: Alphabet, rules: Rules, effort: Effort) -> None:
        self._program = program
        self._alphabet = alphabet
        self._rules = rules
        self._effort = effort

    @cached_property
    def labels(self) -> Dfa[Marks]:
        """Over letters: the marks of an eligible label's reflexive mappings."""
        alphabet = self._alphabet
        own = derivations(self._program, alphabet.columns[: alphabet.letters], self._effort)
        return self._where_eligible(self._eligible, own)

    def accepted(self, side: Side) -> Dfa[Marks]:
        """Over columns: `labels` for one side, less those that are invalid whatever rules match."""
        alphabet = self._alphabet
        return self._accepted.over(alphabet.sources if side == "label" else alphabet.targets)

    @cached_property
    def variants(self) -> Dfa[Marks]:
        """Over columns: the marks with which an eligible variant is derived."""
        derived = derivations(self._program, self._alphabet.columns, self._effort)
        return self._where_eligible(self._eligible.over(self._alphabet.targets), derived)

    def label_action(self, marks: Marks | None, answers: Answers, side: Side) -> Action | None:
        """None for a label that is not eligible."""
        return min(self._fired(marks, answers, side), key=precedence, default=None)

    def variant_action(self, marks: Marks | None, answers: Answers) -> Action | None:
        """An invalid derivation counts only if there is no other."""
        fired = self._fired(marks, answers, "variant")
        return min(fired, key=lambda a: (a.disposition == "invalid", precedence(a)), default=None)

    def _fired(self, marks: Marks | None, answers: Answers, side: Side) -> Iterator[Action]:
        def passes(test: Test) -> bool:
            return answers[Question(self._rules.of(self._program, test), side)] != test.negated

        return (self._program.actions.first(each, passes) for each in sorted(marks or ()))

    @cached_property
    def _accepted(self) -> Dfa[Marks]:
        possible = self._program.actions.possible
        return self.labels.mapped(
            lambda marks: None if any(possible(m, 0) == {"invalid"} for m in marks) else marks
        )

    def _where_eligible(self, eligible: Dfa[bool], derived: Dfa[Marks]) -> Dfa[Marks]:
        return product([eligible, derived], [], self._effort).mapped(itemgetter(1))

    @cached_property
    def _eligible(self) -> Dfa[bool]:
        return eligibility(self._program, self._alphabet.chars, self._effort)


def disposition(action: Action | None) -> str:
    return action.disposition if action else "invalid"


def changed(alphabet: Alphabet, effort: Effort) -> Dfa[bool]:
    """Over columns: the words in which some column has two different sides."""
    return explore(
        False,
        [source != target for source, target in alphabet.columns],
        lambda has_changed, differs: has_changed or differs,
        lambda has_changed: has_changed or None,
        lambda _: 1,
        effort,
    )
