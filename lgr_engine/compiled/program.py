"""The compiled parts of one table, put together."""

from lgr_engine import model
from lgr_engine.compiled.acceptor import Acceptor, AcceptorState
from lgr_engine.compiled.actions import Actions
from lgr_engine.compiled.automaton import Automaton
from lgr_engine.compiled.letters import Letters
from lgr_engine.compiled.repertoire import Repertoire
from lgr_engine.limits import Budget, Limits

_STEPS_PER_NEW_STATE = 20


class Program:
    def __init__(self, ruleset: model.Ruleset, limits: Limits) -> None:
        self.limits = limits
        self.automaton = Automaton(ruleset, _conditions(ruleset), limits)
        self.actions = Actions(ruleset, self.automaton, limits)
        self.repertoire = Repertoire(ruleset, self.automaton, self.actions)
        self.letters = Letters(self.repertoire, self.automaton, self.actions)
        self.acceptor = Acceptor(self.repertoire, self.automaton, limits)

    def read(self, label: str) -> list[AcceptorState]:
        """The acceptor's state before each code point, and at the end."""
        states, known = self.acceptor.states, self.letters.known
        state = states.start
        visited = [state]
        for char in label:
            try:
                state = state.next[known[char]]
            except KeyError:
                state = states.follow(state, self.letters.of(char))
            visited.append(state)
        return visited

    def matched(self, label: str, budget: Budget) -> int | None:
        """The rules that a label matches; None if it is not eligible."""
        state, known = self.acceptor.states.start, self.letters.known
        for char in label:
            try:
                state = state.next[known[char]]
            except KeyError:
                state = self.follow(state, char, budget)
        return state.verdict if label else None

    def follow(self, state: AcceptorState, char: str, budget: Budget) -> AcceptorState:
        """Read one code point. A new state costs more, the more rules are under way in it."""
        letter = self.letters.of(char)
        if letter not in state.next:
            size = state.key.nodes.bit_count() + len(state.key.decisions)
            budget.spend(_STEPS_PER_NEW_STATE + size)
        return self.acceptor.states.follow(state, letter)


def _conditions(ruleset: model.Ruleset) -> set[model.Condition]:
    """Rules that nothing invokes are not compiled."""
    found = {var.context for char in ruleset.chars for var in char.variants}
    found.update([char.context for char in ruleset.chars])
    found.update([span.context for span in ruleset.ranges])
    found.update([action.condition for action in ruleset.actions])
    return {condition for condition in found if condition is not None}
