"""All of a table's rules, matched at once and without backtracking (RFC 7940 12.2).

A set of nodes is an `int`, one bit a node.
"""

from collections.abc import Iterable
from functools import lru_cache

from msgspec import Struct

from lgr_engine import model
from lgr_engine.compiled.graph import Graph, Kind
from lgr_engine.limits import Limits

_CACHED_STEPS = 2048


class Test(Struct, frozen=True, eq=False):
    """A `when`, `not-when`, `match` or `not-match`, compiled."""

    rule: str
    negated: bool
    nodes: int
    accept: int
    anchors: int
    floating: bool
    """The rule can match without an anchor, and so anywhere in the label (6.4.3)."""
    constant: bool
    """The rule matches every label, as one does that only switches a part of a table on or off."""


class Automaton:
    def __init__(
        self, ruleset: model.Ruleset, conditions: Iterable[model.Condition], limits: Limits
    ) -> None:
        conditions = sorted(conditions, key=lambda condition: (condition.rule, condition.negated))
        graph = Graph(ruleset, limits)
        rules = {name: graph.add_rule(name) for name in dict.fromkeys(c.rule for c in conditions)}
        graph.alphabet.close()
        self.alphabet = graph.alphabet
        self.symbol = graph.alphabet.symbol
        self._nodes = graph.nodes
        self.after = lru_cache(_CACHED_STEPS)(self._after)
        self._readers: dict[int, int] = {}
        self._ends = self._of_kind(Kind.END, range(len(self._nodes)))
        self.accepts = self._of_kind(Kind.ACCEPT, range(len(self._nodes)))
        entries = [entry for entry, _ in rules.values()]
        self._restart = self._closure(entries, (Kind.FORK,))
        self.initial = self._closure(entries, (Kind.FORK, Kind.START))
        self.tests: dict[model.Condition | None, Test] = {
            each: self._test(each, *rules[each.rule]) for each in conditions
        }

    def advance(self, nodes: int, symbol: int) -> int:
        """Read one code point. A rule that has matched stays matched."""
        readers = self._readers.get(symbol)
        if readers is None:
            readers = self._readers[symbol] = self._reading(symbol)
        return self.after(nodes & readers) | nodes & self.accepts

    def search(self, nodes: int, symbol: int) -> int:
        """Read one code point, and let every rule begin anew after it."""
        return self.advance(nodes, symbol) | self._restart

    def _after(self, nodes: int) -> int:
        """Where matching stands once `nodes` have been passed."""
        successors = []
        while nodes:
            number = nodes.bit_length() - 1
            nodes ^= 1 << number
            successors += self._nodes[number].successors
        return self._closure(successors, (Kind.FORK,))

    def finish(self, nodes: int) -> int:
        """The accepting nodes of the rules that match if the label ends here."""
        passed = 0
        while waiting := nodes & self._ends & ~passed:
            passed |= waiting
            nodes |= self.after(waiting)
        return nodes & self.accepts

    def _test(self, condition: model.Condition, entry: int, numbers: range) -> Test:
        accept = 1 << numbers[0]
        nodes = (1 << numbers.stop) - (1 << numbers.start)
        unanchored = self._closure([entry], (Kind.FORK, Kind.START, Kind.END, Kind.READ))
        anchors = self._of_kind(Kind.ANCHOR, numbers)
        # A code point of no class takes a rule least far. If each further one loses nothing of
        # what the first reached, a rule that matches one such code point matches every label.
        first = self.search(self.initial, 0) & nodes
        constant = bool(self.finish(first) & accept) and not first & ~self.search(first, 0)
        floating = bool(unanchored & accept)
        return Test(condition.rule, condition.negated, nodes, accept, anchors, floating, constant)

    def _of_kind(self, kind: Kind, numbers: range) -> int:
        return sum(1 << number for number in numbers if self._nodes[number].kind is kind)

    def _reading(self, symbol: int) -> int:
        return sum(
            1 << number
            for number, node in enumerate(self._nodes)
            if node.kind is Kind.READ and (node.reads is None or symbol >> node.reads & 1)
        )

    def _closure(self, numbers: Iterable[int], passable: tuple[Kind, ...]) -> int:
        """The nodes at which matching stops, having gone through those of `passable` kinds."""
        stops = 0
        seen = set(numbers)
        waiting = list(seen)
        while waiting:
            number = waiting.pop()
            node = self._nodes[number]
            if node.kind in passable:
                fresh = set(node.successors) - seen
                seen |= fresh
                waiting += fresh
            elif node.kind is not Kind.START:
                stops |= 1 << number
        return stops
