"""Which of a zone's tables have a label's code points, found without asking each table."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from operator import and_

from worker.catalog.versions import TableVersion

_MOST_CODE_POINTS = 20_000
_CACHED_PLACES = 1024


class Coverage(dict[str, int]):
    """For each code point met so far, a bit for each of the tables that has it."""

    def __init__(self, tables: Sequence[TableVersion]) -> None:
        self.tables = tables
        self._all = (1 << len(tables)) - 1
        self._listed = [(1 << n, each.listed) for n, each in enumerate(tables)]
        self._ranged = [(1 << n, t.table) for n, t in enumerate(tables) if t.table.ruleset.ranges]

    def __missing__(self, char: str) -> int:
        if len(self) >= _MOST_CODE_POINTS:
            self.clear()
        # No budget counts this, so it must be cheap: one request can bring 40,000 code points.
        bits = sum([bit for bit, listed in self._listed if char in listed])
        bits |= sum([bit for bit, table in self._ranged if table.covers(char)])
        self[char] = bits
        return bits

    def covering(self, label: str) -> Sequence[int]:
        """The places of the tables that have all of the label, in order."""
        return _places(reduce(and_, map(self.__getitem__, label), self._all))

    def lacking(self, label: str) -> Iterator[tuple[int, int]]:
        """For each other table, the first position that it lacks and its place. Latest first."""
        left, losses = self._all, []
        for position, char in enumerate(label):
            if lost := left & ~self[char]:
                losses.append((position, lost))
                if not (left := left ^ lost):
                    break
        return ((position, place) for position, lost in reversed(losses) for place in _places(lost))


@lru_cache(_CACHED_PLACES)
def _places(bits: int) -> Sequence[int]:
    return tuple(place for place in range(bits.bit_length()) if bits >> place & 1)
