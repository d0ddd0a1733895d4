"""Collision keys as the store keeps them.

The store holds the map itself, so no worker and no release can differ on a name's key. A zone's
map only ever grows coarser: it makes equal the mappings of every table that the zone, or another
of its set, has had.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Self, TypeAlias

from lgr_engine import Budget
from lgr_engine.collision_key import solve
from lgr_engine.errors import BudgetExceededError

Pair: TypeAlias = tuple[str, str]

# A bridge such as a -> aa leads on for ever.
_LONGEST_BRIDGED_KEY = 1024
_CACHED_DIGESTS = 4096
# `str.translate` raises and catches an error for each code point that its map lacks.
_UNCHANGED: dict[int, int | str] = {point: point for point in range(0x250)}


class KeyMap:
    """A translation, and the bridges that stand in for the mappings which it does not yet cover.

    A bridge is the two keys of such a mapping. Labels that collide have keys that bridges connect,
    so while the next map's keys are being written, the old keys still find every collision.
    """

    def __init__(self, translation: Mapping[int, str], bridges: Iterable[Pair] = ()) -> None:
        self._translation = translation
        self._images = _UNCHANGED | {
            n: ord(s) if len(s) == 1 else s for n, s in translation.items()
        }
        self.bridges = frozenset(bridges)
        self._leads: dict[str, list[Pair]] = defaultdict(list)
        for one, other in self.bridges:
            self._leads[one[:1]].append((one, other))
            self._leads[other[:1]].append((other, one))

    @classmethod
    def decode(cls, translation: str, bridges: str) -> Self:
        images = {ord(char): image for char, image in json.loads(translation).items()}
        return cls(images, map(tuple, json.loads(bridges)))

    def encode(self) -> dict[str, str]:
        """The columns of its row."""
        images = {chr(point): image for point, image in self._translation.items()}
        translation = json.dumps(images, sort_keys=True, separators=(",", ":"))
        return {
            "fingerprint": hashlib.sha256(translation.encode()).hexdigest()[:16],
            "translation": translation,
            "bridges": json.dumps(sorted(self.bridges), separators=(",", ":")),
        }

    def digest(self, label: str) -> int:
        return _digest_under(self, label)

    def key(self, label: str) -> str:
        return label.translate(self._images)

    def probes(self, label: str, budget: Budget) -> list[int]:
        """The digest of every key that a label colliding with this one can have.

        Labels that collide get the same ones. Raises `BudgetExceededError`.
        """
        if not self.bridges:
            return [_digest_under(self, label)]
        key = self.key(label)
        if "" in self._leads:
            raise BudgetExceededError("a bridge from the empty key fits anywhere")
        found, waiting = {key}, [key]
        while waiting:
            further = set(self._crossings(waiting.pop(), budget)) - found
            found |= further
            waiting += further
        return [_digest(key) for key in found]

    def gaps(self, pairs: Iterable[Pair]) -> set[Pair]:
        """The keys of those pairs which the translation leaves unequal."""
        keys = ((self.key(one), self.key(other)) for one, other in pairs)
        return {(min(pair), max(pair)) for pair in keys if pair[0] != pair[1]}

    def bridged(self, gaps: Iterable[Pair]) -> "KeyMap":
        return KeyMap(self._translation, self.bridges.union(gaps))

    def closed(self, gaps: Iterable[Pair]) -> "KeyMap":
        """A map that makes equal all that this one does, and the gaps too."""
        known = [(chr(point), image) for point, image in self._translation.items()]
        return KeyMap(solve([*known, *gaps]))

    def _crossings(self, key: str, budget: Budget) -> Iterator[str]:
        if len(key) > _LONGEST_BRIDGED_KEY:
            raise BudgetExceededError("the bridges lead to ever longer keys")
        for position, char in enumerate(key):
            if leads := self._leads.get(char):
                budget.spend(len(leads))
                for source, target in leads:
                    if key.startswith(source, position):
                        yield key[:position] + target + key[position + len(source) :]


@lru_cache(_CACHED_DIGESTS)
def _digest_under(keys: KeyMap, label: str) -> int:
    """A write needs it to look for names, to decide and to store."""
    return _digest(keys.key(label))


def _digest(key: str) -> int:
    """Short and of one size. Two keys with one digest only add a candidate to test exactly."""
    digest = hashlib.blake2b(key.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)
