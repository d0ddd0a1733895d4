"""Scripts whose look-alike letters no table links."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations
from typing import TypeAlias

from lgr_engine.comparison.findings import UnlinkedScripts
from lgr_engine.results import REGISTRABLE
from lgr_engine.table import Table
from lgr_engine.unicode.look_alikes import Letter, look_alikes

_Pair: TypeAlias = tuple[Letter, Letter]

_EXAMPLE_LENGTH = 3
_REMEDY = (
    "add a table that makes these letters blocked variants to the zone's collision_tables; "
    "ICANN's full-variant-set tables do so for most scripts"
)


def unlinked_scripts(
    tables: Collection[Table],
    collision_tables: Collection[Table] = (),
    *,
    ascii_labels: bool = False,
) -> Iterator[UnlinkedScripts]:
    """Takes milliseconds. With `ascii_labels`, those are accepted whatever the tables say."""
    every = [*tables, *collision_tables]

    def is_accepted(label: str) -> bool:
        return (ascii_labels and label.isascii()) or any(
            table.covers(label) and table.check(label).disposition in REGISTRABLE
            for table in tables
        )

    def collide(label: str, other: str) -> bool:
        return any(table.collides(label, other) for table in every)

    for scripts, pairs in sorted(_pairs(is_accepted).items()):
        linked = {pair for pair in pairs if collide(pair[0].char, pair[1].char)}
        unlinked = [pair for pair in pairs if pair not in linked]
        # Unicode lists faint likenesses too, which ICANN's panels have chosen not to link.
        if 2 * len(linked) >= len(pairs):
            done = {first for first, _ in linked}
            unlinked = [
                (x, y)
                for x, y in unlinked
                if x.char.isascii() and x.shape == y.shape and x not in done
            ]
        unlinked.sort(key=lambda pair: (pair[0].shape != pair[1].shape, pair))
        if unlinked:
            label, variant = next(
                (label, variant)
                for label, variant in _examples(unlinked)
                if is_accepted(label) and is_accepted(variant) and not collide(label, variant)
            )
            letters = tuple((x.char, y.char) for x, y in unlinked)
            yield UnlinkedScripts(
                scripts=scripts, label=label, variant=variant, letters=letters, remedy=_REMEDY
            )


def _pairs(is_accepted: Callable[[str], bool]) -> dict[tuple[str, str], list[_Pair]]:
    pairs = defaultdict(list)
    for group in look_alikes():
        accepted = [letter for letter in group if is_accepted(letter.char)]
        accepted.sort(key=lambda letter: (letter.script != "Latn", letter.script))
        for first, second in combinations(accepted, 2):
            if first.script != second.script:
                pairs[first.script, second.script].append((first, second))
    return pairs


def _examples(pairs: Sequence[_Pair]) -> Iterator[tuple[str, str]]:
    """The last is a single letter, which is known to serve."""
    twins: dict[str, str] = {}
    for first, second in pairs:
        twins.setdefault(first.char, second.char)
    for length in range(_EXAMPLE_LENGTH, 0, -1):
        yield "".join(twins)[:length], "".join(twins.values())[:length]
