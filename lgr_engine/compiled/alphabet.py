"""Symbols: the groups of code points that no rule can tell apart (RFC 7940 6.2)."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from operator import and_, or_, xor
from typing import TypeAlias

from lgr_engine import model
from lgr_engine.errors import TableError
from lgr_engine.unicode import UnknownPropertyError, code_points

Ranges: TypeAlias = tuple[tuple[int, int], ...]


class Alphabet:
    """Numbers the sets that rules name. A code point's symbol has a bit for each set it is in."""

    def __init__(self, ruleset: model.Ruleset) -> None:
        self._ruleset = ruleset
        self._definitions = {named.name: named.body for named in ruleset.classes}
        self._named: dict[str, int] = {}
        self._listed: dict[Ranges, int] = {}
        self._combined: dict[int, tuple[model.SetOperator, list[int]]] = {}
        self.starts = [0]
        """The code points at which the symbol may change."""
        self._symbols = [0]

    def __len__(self) -> int:
        return len(self._listed) + len(self._combined)

    def add_ranges(self, ranges: Ranges) -> int:
        """Return the number of the set."""
        return self._listed.setdefault(ranges, len(self))

    def add_class(self, char_class: model.CharClass) -> int:
        """Return the number of the set."""
        match char_class:
            case model.ClassRef(name=name):
                if name not in self._named:
                    self._named[name] = self.add_class(self._definitions[name])
                return self._named[name]
            case model.CombinedClass(operator=operator, operands=operands):
                numbers = [self.add_class(operand) for operand in operands]
                number = len(self)
                self._combined[number] = (operator, numbers)
                return number
            case _:
                return self.add_ranges(self.members(char_class))

    def members(
        self, char_class: model.TagClass | model.PropertyClass | model.ListedClass
    ) -> Ranges:
        match char_class:
            case model.TagClass(tag=tag):
                return self._tagged(tag)
            case model.PropertyClass():
                return self._with_property(char_class)
            case model.ListedClass(ranges=ranges):
                return _merged(ranges)

    def close(self) -> None:
        """Cut the code space wherever a set begins or ends. No set may be added afterwards."""
        flips: defaultdict[int, int] = defaultdict(int)
        for ranges, number in self._listed.items():
            for first, last in _merged(ranges):
                flips[first] ^= 1 << number
                flips[last + 1] ^= 1 << number
        self.starts = sorted({0, *flips})
        self._symbols = []
        completed: dict[int, int] = {}
        listed = 0
        for start in self.starts:
            listed ^= flips[start]
            if listed not in completed:
                completed[listed] = self._with_combined(listed)
            self._symbols.append(completed[listed])

    def symbol(self, char: str) -> int:
        return self._symbols[bisect_right(self.starts, ord(char)) - 1]

    def _with_combined(self, symbol: int) -> int:
        # Operands are numbered before the set that they make up.
        for number, (operator, operands) in self._combined.items():
            symbol |= _combine(operator, [symbol >> operand & 1 for operand in operands]) << number
        return symbol

    def _tagged(self, tag: str) -> Ranges:
        chars, ranges = self._ruleset.chars, self._ruleset.ranges
        points = [ord(char.text) for char in chars if tag in char.tags and len(char.text) == 1]
        spans = [(span.first, span.last) for span in ranges if tag in span.tags]
        return _merged([*zip(points, points, strict=True), *spans])

    def _with_property(self, char_class: model.PropertyClass) -> Ranges:
        version = self._ruleset.metadata.unicode_version
        if version is None:
            raise TableError("a class by property needs a unicode-version", line=char_class.line)
        try:
            return code_points(char_class.property, char_class.value, version)
        except UnknownPropertyError as error:
            raise TableError(str(error), line=char_class.line) from None


def _combine(operator: model.SetOperator, members: list[int]) -> int:
    match operator:
        case "complement":
            return 1 - members[0]
        case "union":
            return reduce(or_, members)
        case "intersection":
            return reduce(and_, members)
        case "difference":
            return members[0] & ~members[1]
        case "symmetric-difference":
            return reduce(xor, members)


def _merged(ranges: Iterable[tuple[int, int]]) -> Ranges:
    merged: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
        else:
            merged.append((first, last))
    return tuple(merged)
