"""Whether, and through which mappings, a label turns into a given other one."""

from typing import TypeAlias

from lgr_engine.compiled.lattice import Lattice, precedence
from lgr_engine.compiled.repertoire import Choice
from lgr_engine.compiled.scan import Scan
from lgr_engine.limits import UNLIMITED, Budget
from lgr_engine.results import Derivation, Mapping

Trail: TypeAlias = "tuple[Trail, int, int, Choice] | None"
"""The choices made, last first, each with the span of the label that it replaces."""


def derive(lattice: Lattice, other: str, budget: Budget = UNLIMITED) -> Derivation | None:
    """The derivation that gives `other` its disposition, unless all are invalid (8.3, 8.4)."""
    program, label = lattice.scan.program, lattice.scan.label
    trails = _align(lattice, other, budget)
    matched = program.matched(other, budget) if trails else None
    if matched is None:
        return None
    fired = {program.actions.fired(marks, matched): trail for marks, trail in trails.items()}
    usable = [action for action in fired if action.disposition != "invalid"]
    if not usable:
        return None
    action = min(usable, key=precedence)
    mappings = []
    trail = fired[action]
    while trail is not None:
        trail, start, end, choice = trail
        if choice.var is not None:
            mappings.append(Mapping(start, label[start:end], choice.target, choice.var.type))
    return Derivation(action.disposition, tuple(reversed(mappings)), action.reason)


def _align(lattice: Lattice, other: str, budget: Budget) -> dict[int, Trail]:
    """One way to write `other` for each set of marks with which it can be written."""
    reduced = lattice.scan.program.actions.reduced
    reached: dict[int, dict[tuple[int, int], Trail]] = {0: {(0, 0): None}}
    for start, edges in reversed(lattice.edges.items()):
        for (written, marks), trail in reached.pop(start, {}).items():
            for end, options in edges:
                budget.spend(1 + len(options.choices) // 4)
                for choice in options.choices:
                    if other.startswith(choice.target, written):
                        key = (written + len(choice.target), reduced(marks | choice.marks))
                        reached.setdefault(end, {}).setdefault(key, (trail, start, end, choice))
    ends = reached.get(lattice.length, {})
    return {marks: trail for (written, marks), trail in ends.items() if written == len(other)}


def collide(first: Scan, second: Scan) -> bool:
    one, other = Lattice(first), Lattice(second)
    if one.is_whole() and other.is_whole() and one.index_label() == other.index_label():
        return True
    return _reaches(first, second.label) or _reaches(second, first.label)


def _reaches(scan: Scan, other: str) -> bool:
    """Whether mappings not typed `invalid` lead to `other`, be it valid or not."""
    lattice = Lattice(scan, lenient=True)
    empty = scan.program.repertoire.chars.get("")
    insertions = [var.target for var in empty.variants if var.type != "invalid"] if empty else []
    reached: dict[int, set[int]] = {0: {0}}
    for start, edges in reversed(lattice.edges.items()):
        for written in _with_insertions(reached.pop(start, set()), other, insertions):
            for end, options in edges:
                for choice in options.choices:
                    usable = choice.var is None or choice.var.type != "invalid"
                    if (usable or choice in options.unchanged) and other.startswith(
                        choice.target, written
                    ):
                        reached.setdefault(end, set()).add(written + len(choice.target))
    return len(other) in _with_insertions(reached.get(lattice.length, set()), other, insertions)


def _with_insertions(written: set[int], other: str, insertions: list[str]) -> set[int]:
    """Mappings from the empty sequence (5.3.3) list no variants, but do make labels collide."""
    if insertions:
        for position in range(len(other)):
            if position in written:
                written |= {position + len(t) for t in insertions if other.startswith(t, position)}
    return written
