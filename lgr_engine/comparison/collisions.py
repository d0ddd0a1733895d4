"""Mappings that make no variant can still make labels collide, so changed ones are tried."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product

from lgr_engine.comparison.causes import Tables, mapping_name
from lgr_engine.comparison.findings import Difference
from lgr_engine.model import Condition
from lgr_engine.table import Table

_MOST_NEIGHBOURS = 8
_MOST_TRIES = 100_000


def changed_collisions(tables: Tables, letters: Sequence[str]) -> Iterator[Difference]:
    shown = set()
    for mapping, label, other in islice(_candidates(tables, letters), _MOST_TRIES):
        if mapping in shown or not all(_accepts(t, x) for t in tables for x in (label, other)):
            continue
        old, new = ("collides" if table.collides(label, other) else None for table in tables)
        if old != new:
            shown.add(mapping)
            yield Difference(
                kind="collision",
                label=label,
                variant=other,
                old=old,
                new=new,
                cause="mappings changed that make no variant, but make labels collide",
                subject=mapping_name(*mapping),
            )


def _candidates(
    tables: Tables, letters: Sequence[str]
) -> Iterator[tuple[tuple[str, str], str, str]]:
    """A source beside its target, or beside another source of that: first alone, then padded."""
    old, new = map(_mappings, tables)
    changed = sorted({mapping[:2] for mapping in old ^ new})
    sources = defaultdict(set)
    for source, target, *_ in old | new:
        sources[target].add(source)
    padding = ["", *letters[:_MOST_NEIGHBOURS]]
    for before, after, (source, target) in product(padding, padding, changed):
        for other in (target, *sorted(sources[target] - {source})):
            yield (source, target), before + source + after, before + other + after


def _mappings(table: Table) -> set[tuple[str, str, bool, Condition | None]]:
    return {
        (char.text, var.target, var.type == "invalid", var.context)
        for char in table.ruleset.chars
        for var in char.variants
        if var.target != char.text
    }


def _accepts(table: Table, label: str) -> bool:
    return table.check(label).disposition != "invalid"
