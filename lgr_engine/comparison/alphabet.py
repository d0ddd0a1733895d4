"""What the automata of a comparison read: letters for one label, and columns for two.

A label and a variant are aligned, and read a column at a time: (ß, s), then ("", s).
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import TypeAlias

from lgr_engine import model
from lgr_engine.compiled.program import Program

Column: TypeAlias = tuple[str, str]
Word: TypeAlias = tuple[int, ...]
"""Letters or columns, by their numbers."""

_MOST_FROM_RANGES = 100_000
_SURROGATES = range(0xD800, 0xE000)


def aligned(source: str, target: str) -> tuple[Column, ...]:
    """A mapping as columns, such that aß to ass and ßa to ssa both contain ß to ss."""
    shared = 0
    while shared + 1 < min(len(source), len(target)) and source[~shared] == target[~shared]:
        shared += 1
    left, right = len(source) - shared, len(target) - shared
    head = zip_longest(source[:left], target[:right], fillvalue="")
    return (*head, *zip(source[left:], target[right:], strict=True))


def sides(columns: Sequence[Column]) -> tuple[str, str]:
    return "".join([column[0] for column in columns]), "".join([column[1] for column in columns])


class Alphabet:
    """Groups of columns that no table tells apart. The first of a group stands for it.

    The first `letters` groups pair a code point with itself, and serve as the letters.
    """

    def __init__(
        self,
        programs: Sequence[Program],
        is_wanted: Callable[[str], bool],
        trait: Callable[[Column], Hashable] = lambda column: None,
    ) -> None:
        """Columns that differ in `trait` are kept apart too."""
        mappings: defaultdict[Column, list[Hashable]] = defaultdict(list)
        longer: set[Column] = set()
        for place, program in enumerate(programs):
            for source, var in _mappings(program):
                if len(source) == 1 >= len(var.target):
                    mappings[source, var.target].append((place, var.type, var.context))
                else:
                    longer.update(aligned(source, var.target))
        apart = {char for column in longer for char in column}
        columns = sorted({*mappings, *longer})

        def letter_traits(char: str) -> Hashable:
            if char in apart:
                return char
            letters = tuple([program.letters.of(char) for program in programs])
            return letters, tuple(mappings.get((char, char), ())), trait((char, char))

        chars = filter(is_wanted, _code_points(programs, {target for _, target in columns}))
        self.groups = _grouped(((char, char), letter_traits(char)) for char in chars)
        self.letters = len(self.groups)
        letter: dict[str, int | None] = {"": None}
        letter.update({x: n for n, group in enumerate(self.groups) for x, _ in group})
        self.groups += _grouped(
            ((x, y), (letter[x], letter[y], tuple(mappings.get((x, y), ())), trait((x, y))))
            for x, y in columns
            if x != y and x in letter and y in letter
        )
        self.columns = [group[0] for group in self.groups]
        self.sources = [letter[x] for x, _ in self.columns]
        self.targets = [letter[y] for _, y in self.columns]
        self.chars = [x for x, _ in self.columns[: self.letters]]

    def spelled(self, word: Word) -> list[Column]:
        return [self.columns[number] for number in word]

    def respellings(self, word: Word, part: slice) -> Iterator[list[Column]]:
        """If `part` is one column, the word with each other of its group in its place."""
        columns = self.spelled(word)
        for member in self.groups[word[part.start]][1:] if len(word[part]) == 1 else ():
            yield [*columns[: part.start], member, *columns[part.stop :]]


def _mappings(program: Program) -> Iterator[tuple[str, model.Var]]:
    """Those from the empty sequence list no variants (RFC 7940 5.3.3)."""
    chars = program.repertoire.chars.values()
    return ((char.text, var) for char in chars if char.text for var in char.variants)


def _code_points(programs: Sequence[Program], targets: set[str]) -> list[str]:
    """Plain letters come first. Of vast ranges, one stands for each stretch that is alike."""
    listed = set("".join([*targets, *("".join(program.repertoire.chars) for program in programs)]))
    points = set(map(ord, listed))
    ranges = [span for program in programs for span in program.repertoire.ranges]
    if sum(span.last - span.first for span in ranges) < _MOST_FROM_RANGES:
        points.update(*(range(span.first, span.last + 1) for span in ranges))
    else:
        points |= {_SURROGATES.stop, *(point + 1 for point in points)}
        points.update(edge for span in ranges for edge in (span.first, span.last + 1))
        points.update(*(program.automaton.alphabet.starts for program in programs))
    chars = [
        chr(point) for point in sorted(points) if point <= 0x10FFFF and point not in _SURROGATES
    ]
    return sorted(chars, key=lambda char: not char.isalpha())


def _grouped(traits: Iterable[tuple[Column, Hashable]]) -> list[list[Column]]:
    groups = defaultdict(list)
    for column, key in traits:
        groups[key].append(column)
    return list(groups.values())
