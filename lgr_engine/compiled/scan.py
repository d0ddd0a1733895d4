"""One label under one table: which contexts hold where (RFC 7940 6.4)."""

from collections.abc import Iterator

from lgr_engine.compiled.automaton import Test
from lgr_engine.compiled.program import Program
from lgr_engine.compiled.repertoire import Element, Options


class Scan:
    __slots__ = ("_looked_ahead", "_states", "label", "matched", "program")

    def __init__(self, program: Program, label: str, matched: int | None = None) -> None:
        """Given `matched`, the label is read only if a context asks for it."""
        self.program = program
        self.label = label
        self._states = program.read(label) if matched is None else []
        self.matched = self._states[-1].verdict if label and matched is None else matched
        """The rules that the label matches; None if it is not eligible."""
        self._looked_ahead: dict[tuple[int, int], bool] = {}

    def passes(self, test: Test, start: int, end: int) -> bool:
        """Judge a context, the anchor standing for `label[start:end]`."""
        if test.constant:
            return not test.negated
        automaton = self.program.automaton
        if not self._states:
            self._states = self.program.read(self.label)
        if test.floating:
            matched = self.matched or automaton.finish(self._states[-1].key.nodes)
            if matched & test.accept:
                return not test.negated
        anchors = self._states[start].key.nodes & test.anchors
        if not anchors:
            return test.negated
        nodes = automaton.after(anchors)
        if nodes & test.accept:
            return not test.negated
        return self._look_ahead(nodes, end, test.accept) != test.negated

    def options(self, element: Element, start: int) -> Options:
        if element.options is not None:
            return element.options
        end = start + len(element.text)
        passed = tuple([test for test in element.tests if self.passes(test, start, end)])
        return self.program.repertoire.options(element, passed)

    def longest_matches(self) -> Iterator[tuple[int, Element | None, bool]]:
        """Walk the label as 8.1 does, giving a position, its element, and whether that fits.

        Where none fits, the element is the shortest whose context failed, if there is one.
        """
        label, position = self.label, 0
        while position < len(label):
            found, fits, end = None, False, position + 1
            for element in self.program.repertoire.starting_with(label[position]):
                if label.startswith(element.text, position):
                    found, end = element, position + len(element.text)
                    fits = element.test is None or self.passes(element.test, position, end)
                    if fits:
                        break
            yield position, found, fits
            position = end

    def _look_ahead(self, nodes: int, position: int, accept: int) -> bool:
        # Sharing the answers keeps an unbounded look-ahead linear in the label.
        automaton, label, known = self.program.automaton, self.label, self._looked_ahead
        path = []
        while nodes and not nodes & accept and position < len(label):
            if (nodes, position) in known:
                found = known[nodes, position]
                break
            path.append((nodes, position))
            nodes = automaton.advance(nodes, automaton.symbol(label[position]))
            position += 1
        else:
            found = bool(automaton.finish(nodes) & accept)
        for place in path:
            known[place] = found
        return found
