"""Deterministic automata that are built in full and minimized, unlike those that answer checks."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

from msgspec import Struct

from lgr_engine.limits import Budget

State = TypeVar("State", bound=Hashable)
Input = TypeVar("Input", bound=Hashable)
Verdict = TypeVar("Verdict", bound=Hashable)
Other = TypeVar("Other", bound=Hashable)

DEFAULT_STEPS = 200_000_000
"""Twice what ICANN's most intricate table, that for Myanmar, needs. A few minutes at most."""
_SHARES = 8
"""One automaton or search may take this part of what is left, so that it starves no other."""
_STEPS_PER_STATE = 20


class Effort:
    """A budget that is shared out. Work past a share is left undone, and noted here."""

    def __init__(self, budget: Budget | None) -> None:
        self._budget = budget or Budget(DEFAULT_STEPS)
        self.fell_short = False

    def share(self) -> int:
        return max(self._budget.remaining, 0) // _SHARES

    def spend(self, steps: int) -> None:
        self._budget.remaining -= steps


class Dfa(Struct, Generic[Verdict], frozen=True, eq=False, dict=True):
    """State 0 is the start. A row has a state's successor for each input; None is no verdict."""

    rows: tuple[tuple[int, ...], ...]
    verdicts: tuple[Verdict | None, ...]

    @cached_property
    def sinks(self) -> dict[Verdict | None, int]:
        """The states that are never left, by their verdicts."""
        rows = enumerate(self.rows)
        return {self.verdicts[n]: n for n, row in rows if row.count(n) == len(row)}

    def verdict(self, word: Iterable[int]) -> Verdict | None:
        state = 0
        for each in word:
            state = self.rows[state][each]
        return self.verdicts[state]

    def over(self, inputs: Sequence[int | None]) -> "Dfa[Verdict]":
        """With other inputs, each of which stands for one of these, or for none."""
        places = [-1 if each is None else each for each in inputs]
        rows = (tuple(map((*row, n).__getitem__, places)) for n, row in enumerate(self.rows))
        return Dfa(tuple(rows), self.verdicts)

    def mapped(self, judge: Callable[[Verdict], Other | None]) -> "Dfa[Other]":
        return _minimal(self.rows, [None if v is None else judge(v) for v in self.verdicts])


def explore(
    start: State,
    inputs: Sequence[Input],
    step: Callable[[State, Input], State | None],
    judge: Callable[[State], Verdict | None],
    cost: Callable[[State], int],
    effort: Effort,
) -> Dfa[Verdict]:
    """`step` gives None where no verdict can follow. `cost` is that of one step from a state."""
    distinct = {each: place for place, each in enumerate(dict.fromkeys(inputs))}
    dfa = _explore(
        start,
        lambda state: [step(state, each) for each in distinct],
        lambda state: True,
        judge,
        lambda state: len(distinct) * cost(state),
        len(distinct),
        effort,
    )
    return dfa.over([distinct[each] for each in inputs])


def product(needed: Sequence[Dfa[Any]], others: Sequence[Dfa[Any]], effort: Effort) -> Dfa[Any]:
    """The verdicts of all, as a tuple; but None wherever one of the `needed` has none."""
    dfas = (*needed, *others)
    dead = [dfa.sinks.get(None) for dfa in needed]
    width = len(dfas[0].rows[0])

    def judge(state: tuple[int, ...]) -> tuple[Any, ...] | None:
        verdicts = tuple([dfa.verdicts[n] for dfa, n in zip(dfas, state, strict=True)])
        return None if None in verdicts[: len(needed)] else verdicts

    return _explore(
        (0,) * len(dfas),
        lambda state: zip(*[dfa.rows[n] for dfa, n in zip(dfas, state, strict=True)], strict=True),
        lambda state: all(n != sink for n, sink in zip(state, dead, strict=False)),
        judge,
        lambda state: width,
        width,
        effort,
    )


def _explore(
    start: State,
    successors: Callable[[State], Iterable[State | None]],
    is_alive: Callable[[State], bool],
    judge: Callable[[State], Verdict | None],
    cost: Callable[[State], int],
    width: int,
    effort: Effort,
) -> Dfa[Verdict]:
    """Breadth first, so that an automaton that is cut short is still right for short labels."""
    states: list[State | None] = [start, None]

    class Numbers(dict[State | None, int]):
        def __missing__(self, state: State) -> int:
            number = self[state] = len(states) if is_alive(state) else 1
            if number != 1:
                states.append(state)
            return number

    numbers = Numbers({start: 0, None: 1})
    rows, nowhere = [], (1,) * width
    spent, share = 0, effort.share()
    for state in states:
        if state is None or spent + len(states) * _STEPS_PER_STATE > share:
            effort.fell_short |= state is not None
            rows.append(nowhere)
        else:
            spent += cost(state)
            rows.append(tuple(map(numbers.__getitem__, successors(state))))
    effort.spend(spent + len(states) * _STEPS_PER_STATE)
    return _minimal(rows, [None if state is None else judge(state) for state in states])


def _minimal(rows: Sequence[tuple[int, ...]], verdicts: Sequence[Verdict | None]) -> Dfa[Verdict]:
    """Moore's algorithm. Equivalent automata come out equal, as states are numbered in order."""
    distinct = {row: number for number, row in enumerate(dict.fromkeys(rows))}
    kinds = [distinct[row] for row in rows]
    blocks = _numbered(verdicts)
    while True:
        moves = _numbered([tuple(map(blocks.__getitem__, row)) for row in distinct])
        finer = _numbered(list(zip(blocks, map(moves.__getitem__, kinds), strict=True)))
        if finer == blocks:
            break
        blocks = finer
    members = dict(zip(blocks, range(len(rows)), strict=True))
    order, numbers = [0], {0: 0}
    for block in order:
        for following in dict.fromkeys(map(blocks.__getitem__, rows[members[block]])):
            if following not in numbers:
                numbers[following] = len(order)
                order.append(following)
    renumbered = [numbers.get(block, 0) for block in blocks]
    return Dfa(
        tuple([tuple(map(renumbered.__getitem__, rows[members[block]])) for block in order]),
        tuple([verdicts[members[block]] for block in order]),
    )


def _numbered(values: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]
