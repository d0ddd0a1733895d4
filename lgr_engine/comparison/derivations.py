"""The ways in which a table derives one label from another, as an automaton (RFC 7940 8.2).

It agrees with `Lattice` wherever the first label is eligible.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple, TypeAlias

from lgr_engine.comparison.alphabet import Column, aligned
from lgr_engine.comparison.dfa import Dfa, Effort, explore
from lgr_engine.compiled.automaton import Test
from lgr_engine.compiled.program import Program
from lgr_engine.compiled.repertoire import Element

Marks: TypeAlias = frozenset[int]
"""Those of each derivation."""

_STEPS_PER_WAY = 3


class _Way(NamedTuple):
    """One way to write an element, after its first column."""

    rest: tuple[Column, ...]
    marks: int
    length: int
    contexts: tuple[tuple[Test, bool], ...]
    """Each with whether its rule must match."""


class _Input(NamedTuple):
    symbol: int | None
    ways: tuple[_Way, ...]
    column: Column | None
    """None unless some way may be waiting for it."""


class _Claim(NamedTuple):
    """That a context's rule matches or does not, while the text so far leaves it open."""

    test: Test
    matches: bool
    skip: int
    """The code points of the element that are still to come."""
    ahead: int


_Claims: TypeAlias = frozenset[_Claim]


class _Derivation(NamedTuple):
    marks: int
    rest: tuple[Column, ...]
    claims: _Claims


_State: TypeAlias = tuple[int, frozenset[_Derivation]]


def derivations(
    program: Program, columns: Sequence[Column], effort: Effort, *, links: bool = False
) -> Dfa[Marks]:
    """With `links`, only whether mappings not typed `invalid` lead there, as for collisions."""
    return _Builder(program, links).build(columns, effort)


class _Builder:
    def __init__(self, program: Program, links: bool) -> None:
        self._program = program
        self._automaton = program.automaton
        self._links = links
        self._in_sequences = program.repertoire.in_sequences
        self._nodes = 0
        self._rules: dict[int, Test] = {}
        """One test stands for a rule's `when` and `not-when`, so that their claims compare."""

    def build(self, columns: Sequence[Column], effort: Effort) -> Dfa[Marks]:
        ways = [tuple(self._ways(column)) for column in columns]
        every = {way for each in ways for way in each}
        awaited = {column for way in every for column in way.rest}
        self._nodes = reduce(or_, (test.nodes for way in every for test, _ in way.contexts), 0)
        inputs = [
            _Input(self._symbol(column[0]), each, column if column in awaited else None)
            for column, each in zip(columns, ways, strict=True)
        ]
        first = frozenset([_Derivation(0, (), frozenset())])
        breadth = 1 + sum(map(len, ways)) // max(len(ways), 1)
        return explore(
            (self._automaton.initial & self._nodes, first),
            inputs,
            self._step,
            self._judge,
            lambda state: _STEPS_PER_WAY * breadth * sum(1 + len(d.claims) for d in state[1]),
            effort,
        )

    def _symbol(self, char: str) -> int | None:
        if not char:
            return None
        return self._automaton.symbol(char) if self._nodes else 0

    def _ways(self, column: Column) -> Iterator[_Way]:
        for element in self._program.repertoire.starting_with(column[0]) if column[0] else ():
            # Outside sequences, an element is in every partition: eligibility covers its context.
            own = [(element.test, True)] if element.text[0] in self._in_sequences else []
            for target, marks, tests in self._choices(element):
                first, *rest = aligned(element.text, target)
                if first != column:
                    continue
                contexts = [
                    (self._rules.setdefault(t.accept, t), passes != t.negated)
                    for t, passes in (*own, *tests)
                    if t
                ]
                if all(matches for test, matches in contexts if test.constant):
                    still_open = tuple([each for each in contexts if not each[0].constant])
                    yield _Way(tuple(rest), marks, len(element.text), still_open)

    def _choices(
        self, element: Element
    ) -> Iterator[tuple[str, int, list[tuple[Test | None, bool]]]]:
        """Each target with its marks, and the contexts that must be passed or failed."""
        if self._links:
            yield element.text, 0, []
            for choice in element.mappings:
                if choice.var and choice.var.type != "invalid":
                    yield choice.target, 0, [(choice.test, True)]
            return
        for choice in element.mappings:
            yield choice.target, choice.marks, [(choice.test, True)]
        reflexive = [each.test for each in element.mappings if each.target == element.text]
        if None not in reflexive:
            yield element.text, self._program.actions.unmapped, [(t, False) for t in reflexive]

    def _step(self, state: _State, read: _Input) -> _State | None:
        nodes, before = state
        symbol = read.symbol
        following = nodes if symbol is None else self._automaton.search(nodes, symbol) & self._nodes
        after: defaultdict[tuple[int, tuple[Column, ...]], set[_Claims]] = defaultdict(set)
        for derivation in before:
            for marks, rest, claims in self._continued(derivation, read, nodes):
                left = claims if symbol is None else self._advanced(claims, symbol, following)
                if left is not None:
                    after[marks, rest].add(left)
        kept = frozenset(
            _Derivation(*key, claims)
            for key, alternatives in after.items()
            for claims in _weakest(alternatives)
        )
        return (following, kept) if kept else None

    def _continued(self, so_far: _Derivation, read: _Input, nodes: int) -> Iterator[_Derivation]:
        marks, rest, claims = so_far
        if rest:
            if rest[0] == read.column:
                yield _Derivation(marks, rest[1:], claims)
            return
        for way in read.ways:
            made = [
                _Claim(test, matches, way.length, self._automaton.after(nodes & test.anchors))
                for test, matches in way.contexts
            ]
            all_marks = self._program.actions.reduced(marks | way.marks)
            yield _Derivation(all_marks, way.rest, claims.union(made))

    def _advanced(self, claims: _Claims, symbol: int, nodes: int) -> _Claims | None:
        """The claims still open; None if one has turned out false."""
        left = []
        for test, matches, skip, ahead in claims:
            moved = ahead if skip else self._automaton.advance(ahead, symbol)
            has_matched = bool((moved | nodes) & test.accept)
            if not has_matched and (moved or test.floating):
                left.append(_Claim(test, matches, max(skip - 1, 0), moved))
            elif has_matched != matches:
                return None
        return _simplified(left) if len(left) > 1 else frozenset(left)

    def _judge(self, state: _State) -> Marks | None:
        finish = self._automaton.finish
        matched = finish(state[0])
        found = frozenset(
            marks
            for marks, rest, claims in state[1]
            if not rest
            and all(bool((matched | finish(c.ahead)) & c.test.accept) == c.matches for c in claims)
        )
        return found or None


def _simplified(claims: Sequence[_Claim]) -> _Claims | None:
    """Without those that follow from others; None if they contradict each other."""
    failing: dict[tuple[Test, int], int] = {}
    for test, matches, skip, ahead in claims:
        if not matches:
            failing[test, skip] = failing.get((test, skip), 0) | ahead
    kept = [_Claim(test, False, skip, ahead) for (test, skip), ahead in failing.items()]
    matching = set()
    for claim in claims:
        if claim.matches:
            lost = failing.get((claim.test, claim.skip))
            if lost is not None and not claim.ahead & ~lost:
                return None
            matching.add(claim._replace(ahead=claim.ahead & ~(lost or 0)))
    kept += (c for c in matching if not any(o != c and _implies(o, c) for o in matching))
    return frozenset(kept)


def _weakest(alternatives: set[_Claims]) -> Iterable[_Claims]:
    """A derivation is needless beside one that differs only in claiming less."""
    if len(alternatives) == 1:
        return alternatives
    return [
        own
        for own in alternatives
        if not any(
            other != own and all(any(_implies(mine, claim) for mine in own) for claim in other)
            for other in alternatives
        )
    ]


def _implies(first: _Claim, second: _Claim) -> bool:
    fewer, more = (first, second) if first.matches else (second, first)
    return first[:3] == second[:3] and not fewer.ahead & ~more.ahead
