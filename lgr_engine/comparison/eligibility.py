"""The labels that are eligible under a table (RFC 7940 8.1), as an automaton."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from lgr_engine.comparison.dfa import Dfa, Effort, explore
from lgr_engine.compiled.acceptor import INELIGIBLE, Decision, Question, Reading
from lgr_engine.compiled.program import Program

_STEPS_PER_READING = 15
_STEPS_PER_DECISION = 10


def eligibility(program: Program, chars: Sequence[str], effort: Effort) -> Dfa[bool]:
    letters = list(map(program.letters.of, chars))
    elements = [e for letter in set(letters) for e in program.repertoire.starting_with(letter)]
    nodes = reduce(or_, {element.test.nodes for element in elements if element.test}, 0)

    def step(state: tuple[Reading, bool], letter: str) -> tuple[Reading, bool] | None:
        reading = program.acceptor.step(state[0], letter)
        outcome, decisions = _ordered(reading) if reading.decisions else reading[1:]
        if outcome == INELIGIBLE:
            return None
        return Reading(reading.nodes & nodes, outcome, decisions), True

    def judge(state: tuple[Reading, bool]) -> bool | None:
        reading, has_letters = state
        return True if has_letters and program.acceptor.judge(reading) is not None else None

    start = program.acceptor.states.start.key
    return explore(
        (start._replace(nodes=start.nodes & nodes), False),
        letters,
        step,
        judge,
        lambda state: _STEPS_PER_READING + _STEPS_PER_DECISION * len(state[0].decisions),
        effort,
    )


def _ordered(reading: Reading) -> tuple[int, tuple[Decision, ...]]:
    """The same diagram with its questions in one order, so that there are only so many.

    The acceptor's own may ask one question again and again, and grow with the label.
    """
    made: list[Decision] = []
    numbers: dict[Decision, int] = {}
    chosen: dict[Decision, int] = {}

    def choose(question: Question, yes: int, no: int) -> int:
        if yes == no:
            return yes
        if (question, yes, no) not in chosen:
            first = min([question, *(made[n][0] for n in (yes, no) if n >= 0)], key=_rank)
            (yes_if, yes_else), (no_if, no_else) = (
                made[n][1:] if n >= 0 and made[n][0] == first else (n, n) for n in (yes, no)
            )
            if first == question:
                decision = first, yes_if, no_else
            else:
                decision = (
                    first,
                    choose(question, yes_if, no_if),
                    choose(question, yes_else, no_else),
                )
            if decision[1] != decision[2] and decision not in numbers:
                numbers[decision] = len(made)
                made.append(decision)
            chosen[question, yes, no] = numbers.get(decision, decision[1])
        return chosen[question, yes, no]

    outcomes: dict[int, int] = {}
    for number, (question, yes, no) in enumerate(reading.decisions):
        outcomes[number] = choose(question, outcomes.get(yes, yes), outcomes.get(no, no))

    kept: dict[Decision, int] = {}
    renumbered: dict[int, int] = {}

    def keep(outcome: int) -> int:
        if outcome >= 0 and outcome not in renumbered:
            question, yes, no = made[outcome]
            decision = question, keep(yes), keep(no)
            renumbered[outcome] = kept[decision] = len(kept)
        return renumbered.get(outcome, outcome)

    return keep(outcomes[reading.outcome]), tuple(kept)


def _rank(question: Question) -> tuple[str, int, int, bool]:
    rest, ahead, test = question
    return rest, ahead, test.accept if test else 0, bool(test and test.negated)
