"""The code points and sequences of a table, with what each may be replaced by (RFC 7940 5)."""

from bisect import bisect_right
from collections import defaultdict
from functools import lru_cache

from msgspec import Struct

from lgr_engine import model
from lgr_engine.compiled.actions import Actions
from lgr_engine.compiled.automaton import Automaton, Test

_CACHED_OPTIONS = 1024


class Choice(Struct, frozen=True, gc=False):
    """One way to write an element in a variant label. Without `var`, it stays as it is."""

    target: str
    marks: int
    var: model.Var | None = None
    test: Test | None = None


class Options(Struct, frozen=True, gc=False):
    """The choices of an element at one place in a label."""

    choices: tuple[Choice, ...]
    unchanged: tuple[Choice, ...]
    lowest: str


class Element(Struct, frozen=True, eq=False):
    text: str
    test: Test | None
    mappings: tuple[Choice, ...]
    tests: tuple[Test, ...]
    """The contexts of its mappings."""
    options: Options | None
    """None if they depend on those."""


class Repertoire:
    def __init__(self, ruleset: model.Ruleset, automaton: Automaton, actions: Actions) -> None:
        self._tests = automaton.tests
        self._actions = actions
        self.chars = {char.text: char for char in ruleset.chars}
        self.ranges = sorted(ruleset.ranges, key=lambda span: span.first)
        self._range_starts = [span.first for span in self.ranges]
        self.sequences = sorted([text for text in self.chars if len(text) > 1], key=len)
        self.in_sequences = set("".join(self.sequences))
        self._sequences_by_first = defaultdict(list)
        for text in reversed(self.sequences):
            self._sequences_by_first[text[0]].append(text)
        self._elements: dict[str, tuple[Element, ...]] = {}
        self.options = lru_cache(_CACHED_OPTIONS)(self._options_given)
        """An element's options where these of its `tests` are passed."""

    def entry(self, text: str) -> model.Char | None:
        """The definition of a code point or sequence; one from a range is given as a `char`."""
        char = self.chars.get(text)
        if char is None and self.ranges and len(text) == 1:
            span = self.ranges[bisect_right(self._range_starts, ord(text)) - 1]
            if span.first <= ord(text) <= span.last:
                return model.Char(text, context=span.context, tags=span.tags, line=span.line)
        return char

    def starting_with(self, char: str) -> tuple[Element, ...]:
        """The elements that begin with `char`, longest first."""
        elements = self._elements.get(char)
        if elements is None:
            if char not in self._sequences_by_first and self.entry(char) is None:
                # Keeping foreign code points would let requests fill the memory.
                return ()
            entries = map(self.entry, [*self._sequences_by_first.get(char, ()), char])
            elements = tuple([self._compile(entry) for entry in entries if entry])
            self._elements[char] = elements
        return elements

    def unmapped(self, text: str) -> Options:
        only = (Choice(text, self._actions.unmapped),)
        return Options(only, only, text)

    def _options_given(self, element: Element, passed: tuple[Test, ...]) -> Options:
        mappings = [each for each in element.mappings if each.test is None or each.test in passed]
        return self._options(element.text, tuple(mappings))

    def _options(self, text: str, mappings: tuple[Choice, ...]) -> Options:
        """A reflexive mapping takes the place of leaving the element unmapped (8.2, step 3)."""
        unchanged = tuple([choice for choice in mappings if choice.target == text])
        if not unchanged:
            unchanged = (Choice(text, self._actions.unmapped),)
            mappings += unchanged
        return Options(mappings, unchanged, min([choice.target for choice in mappings]))

    def _compile(self, char: model.Char) -> Element:
        marks, test = self._actions.marks, self._tests.get
        mappings = tuple(
            [Choice(v.target, marks(v.type), v, test(v.context)) for v in char.variants]
        )
        tests = tuple({choice.test: None for choice in mappings if choice.test})
        options = None
        if all(each.constant for each in tests):
            on = [each for each in mappings if not (each.test and each.test.negated)]
            options = self._options(char.text, tuple(on))
        return Element(char.text, test(char.context), mappings, tests, options)
