"""The shortest words for which two tables decide differently."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from lgr_engine.comparison.alphabet import Alphabet, Word, sides
from lgr_engine.comparison.automata import Answers, Question
from lgr_engine.comparison.causes import Cause
from lgr_engine.comparison.dfa import Dfa, Effort

Outcome = TypeVar("Outcome", bound=Hashable)
Confirm: TypeAlias = Callable[[str, str], tuple[Cause, bool] | None]
"""Asks the tables about a label and a variant. Gives the cause, and whether it is a new finding."""

STEPS_TO_CONFIRM = 400
_MOST_REPEATS = 30
"""One change can show in endlessly many words, none of which is a part of another."""
_STEPS_PER_ANSWER = 4
_STEPS_PER_NODE = 5
_INPUTS_PER_STEP = 4


class Goal(NamedTuple, Generic[Outcome]):
    """A word has this outcome if it ends in one of `ends`, and the rules give these answers."""

    outcome: Outcome
    answers: dict[Question, bool]
    ends: set[int]


class Avoided:
    """Parts of words that have been dealt with, matched as by Aho and Corasick."""

    def __init__(self) -> None:
        self._longer: defaultdict[Word, dict[int, Word | None]] = defaultdict(dict)

    def add(self, part: Word) -> None:
        for length in range(len(part) - 1):
            self._longer[part[:length]].setdefault(part[length], part[: length + 1])
        self._longer[part[:-1]][part[-1]] = None

    def row(self, begun: Word, width: int) -> list[Word | None]:
        """For each input, the longest beginning of a part; None if it completes one."""
        row: list[Word | None] = [()] * width
        for start in range(len(begun), -1, -1):
            for number, longer in self._longer.get(begun[start:], {}).items():
                if row[number] is not None:
                    row[number] = longer
        return row


class Search:
    """A whole-label rule joins a search only once a word that was found has failed it."""

    def __init__(self, dfa: Dfa[Any], alphabet: Alphabet, effort: Effort) -> None:
        self._dfa = dfa
        self._alphabet = alphabet
        self.unconfirmed: tuple[str, str] | None = None
        """The first label and variant that the automata found, and the tables did not bear out."""
        self._effort = effort
        self._width = width = len(dfa.rows[0])
        self._sides = {"label": alphabet.sources[:width], "variant": alphabet.targets[:width]}
        self._rules: dict[Question, Dfa[bool]] = {}
        self._states: defaultdict[Any, set[int]] = defaultdict(set)
        self._predecessors: list[list[int]] = [[] for _ in dfa.rows]
        for state, (row, verdict) in enumerate(zip(dfa.rows, dfa.verdicts, strict=True)):
            if verdict is not None:
                self._states[verdict].add(state)
            for following in set(row):
                self._predecessors[following].append(state)

    def run(
        self,
        judge: Callable[[Any, Answers], Outcome | None],
        kind: Callable[[Outcome], Hashable],
        confirm: Confirm,
    ) -> None:
        """Pass words with an outcome to `confirm`. Those of one `kind` share what is blamed."""
        avoided: defaultdict[Hashable, Avoided] = defaultdict(Avoided)
        for goal in self._goals(judge):
            parts, repeats = avoided[kind(goal.outcome)], 0
            for word in self._words(goal, parts):
                part, is_new = self._examine(word, confirm)
                if part:
                    parts.add(part)
                else:
                    goal.ends.difference_update(self._states[self._dfa.verdict(word)])
                repeats = repeats + 1 if part and not is_new else 0
                if repeats == _MOST_REPEATS:
                    break

    def _examine(self, word: Word, confirm: Confirm) -> tuple[Word, bool]:
        """The part of the word to blame, which is empty for a rule, and whether it was news."""
        columns = self._alphabet.spelled(word)
        self._effort.spend(STEPS_TO_CONFIRM)
        if (confirmed := confirm(*sides(columns))) is None:
            self.unconfirmed = self.unconfirmed or sides(columns)
            return word, False
        cause, is_new = confirmed
        part = cause.columns(columns)
        for respelled in self._alphabet.respellings(word, part):
            confirm(*sides(respelled))
        return word[part], is_new

    def _goals(self, judge: Callable[[Any, Answers], Outcome | None]) -> list[Goal[Outcome]]:
        """All the cases in which `judge` gives an outcome, those with the fewest matches first."""
        goals: dict[Hashable, Goal[Outcome]] = {}
        spent, share = 0, self._effort.share()
        for verdict, states in self._states.items():
            waiting: list[dict[Question, bool]] = [{}]
            while waiting and spent <= share:
                answers = _Guesses(waiting)
                if (outcome := judge(verdict, answers)) is not None:
                    key = outcome, frozenset(answers.items())
                    goals.setdefault(key, Goal(outcome, dict(answers), set())).ends.update(states)
                spent += _STEPS_PER_ANSWER * (len(answers) + 5)
            self._effort.fell_short |= bool(waiting)
        self._effort.spend(spent)
        return sorted(goals.values(), key=lambda goal: sum(goal.answers.values()))

    def _words(self, goal: Goal[Outcome], avoided: Avoided) -> Iterator[Word]:
        """Shortest first. After each, the caller must add to `avoided`, or take from `ends`."""
        asked = {question: True for question, matches in goal.answers.items() if matches}
        asked = dict(list(asked.items())[:1])
        ends, alive = 0, set[int]()
        while goal.ends:
            if ends != len(goal.ends):
                ends, alive = len(goal.ends), self._leading_to(goal.ends)
            word = self._shortest(goal.ends, alive, asked, avoided)
            if word is None:
                return
            for question, answer in goal.answers.items():
                if self._rule(question).verdict(word) != answer:
                    asked[question] = answer
                    break
            else:
                yield word

    def _rule(self, question: Question) -> Dfa[bool]:
        if question not in self._rules:
            self._rules[question] = question.rule.over(self._sides[question.side])
        return self._rules[question]

    def _leading_to(self, ends: set[int]) -> set[int]:
        reached, waiting = set(ends), list(ends)
        while waiting:
            fresh = set(self._predecessors[waiting.pop()]) - reached
            reached |= fresh
            waiting += fresh
        self._effort.spend(len(reached))
        return reached

    def _shortest(
        self, ends: set[int], alive: set[int], asked: Answers, avoided: Avoided
    ) -> Word | None:
        rules = [self._rule(question) for question in asked]
        dfas: Sequence[Dfa[Any]] = (self._dfa, *rules)
        wanted = list(asked.values())
        lost = [rule.sinks.get(not answer) for rule, answer in zip(rules, wanted, strict=True)]
        start: tuple[Any, ...] = ((), *[0] * len(dfas))
        waiting: list[tuple[tuple[Any, ...], Word]] = [(start, ())]
        seen = set()
        spent, share = 0, self._effort.share()
        found = None
        for (begun, *states), word in waiting:
            verdicts = [rule.verdicts[n] for rule, n in zip(rules, states[1:], strict=True)]
            if word and states[0] in ends and verdicts == wanted:
                found = word
                break
            if spent > share:
                self._effort.fell_short = True
                continue
            rows = [dfa.rows[state] for dfa, state in zip(dfas, states, strict=True)]
            nodes = list(zip(avoided.row(begun, self._width), *rows, strict=True))
            spent += _STEPS_PER_NODE + self._width // _INPUTS_PER_STEP
            for node in dict.fromkeys(nodes):
                if node not in seen and node[0] is not None and node[1] in alive:
                    seen.add(node)
                    if all(n != sink for n, sink in zip(node[2:], lost, strict=True)):
                        spent += _STEPS_PER_NODE
                        waiting.append((node, (*word, nodes.index(node))))
        self._effort.spend(spent)
        return found


class _Guesses(dict[Question, bool]):
    """Says no to a new question, and leaves the case in which it says yes for later."""

    def __init__(self, waiting: list[dict[Question, bool]]) -> None:
        super().__init__(waiting.pop())
        self._waiting = waiting

    def __missing__(self, question: Question) -> bool:
        self._waiting.append({**self, question: True})
        self[question] = False
        return False
