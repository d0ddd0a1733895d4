"""The variants of a label, in code point order (RFC 7940 8.2)."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby
from operator import itemgetter

from lgr_engine.compiled.alignment import derive
from lgr_engine.compiled.lattice import Lattice
from lgr_engine.compiled.outcome import Outcome, merge
from lgr_engine.compiled.program import Program
from lgr_engine.compiled.walk import Walk
from lgr_engine.errors import DuplicateVariantError
from lgr_engine.limits import Budget
from lgr_engine.results import Variant

FEW = 64
"""Up to this many permutations, spelling them all out is several times as fast as the walk."""


def listing(
    lattice: Lattice | None, wanted: frozenset[str], strict: bool, budget: Budget
) -> Iterator[Variant]:
    """`wanted` holds the dispositions to list, and never `invalid`."""
    if lattice is None:
        return
    program, label = lattice.scan.program, lattice.scan.label
    derivation = partial(derive, lattice)
    outcomes: Iterable[tuple[str, Outcome]]
    if (spelt := _spell_out(lattice)) is None:
        outcomes = Walk(lattice, wanted, budget)
    else:
        budget.spend(len(label) + len(spelt) * (2 + len(label) // 8))
        others: dict[str, int] = {}
        for text, marks in spelt:
            if strict or text in others:
                break
            if text != label:
                others[text] = marks
        else:
            # As nearly always, each variant is derived once, and there is nothing to merge.
            for text in sorted(others):
                if (matched := program.matched(text, budget)) is not None:
                    disposition = program.actions.fired(others[text], matched).disposition
                    if disposition in wanted:
                        yield Variant(text, disposition, False, derivation)
            return
        outcomes = _merged(program, spelt, wanted, budget)
    for text, outcome in outcomes:
        if strict and outcome.duplicate:
            raise DuplicateVariantError(label, text)
        if text != label:
            yield Variant(text, outcome.disposition, outcome.ambiguous, derivation)


def _merged(
    program: Program, spelt: list[tuple[str, int]], wanted: frozenset[str], budget: Budget
) -> Iterator[tuple[str, Outcome]]:
    for text, derivations in groupby(sorted(spelt), itemgetter(0)):
        matched, all_marks = program.matched(text, budget), [marks for _, marks in derivations]
        if matched is not None and (outcome := merge(program.actions, all_marks, matched, wanted)):
            yield text, outcome


def _spell_out(lattice: Lattice) -> list[tuple[str, int]] | None:
    """Every permutation with its marks, unless there are more than a few."""
    tails = {lattice.length: [("", 0)]}
    for start, edges in lattice.edges.items():
        found = tails[start] = []
        for end, options in edges:
            for choice in options.choices:
                for tail, marks in tails[end]:
                    found.append((choice.target + tail, marks | choice.marks))
                if len(found) > FEW:
                    return None
    return tails[0]
