"""All partitions of a label, with each element's choices, as edges between positions (8.2)."""

from typing import TypeAlias

from lgr_engine.compiled.actions import MOST_OWN_MARKS, UNDECIDED, Action
from lgr_engine.compiled.repertoire import Options
from lgr_engine.compiled.scan import Scan
from lgr_engine.results import restrictiveness

Edge: TypeAlias = tuple[int, Options]
"""Where an element, or a run of plain code points, ends, and what may stand for it."""


class Lattice:
    """`edges` has the positions from which the label's end can be reached, the last one first.

    `lenient` is for collisions: any code point may stay as it is, so a mapping applies inside a
    sequence too. In a label that is not eligible, an element counts whatever its own context.
    """

    __slots__ = ("edges", "length", "scan")

    def __init__(self, scan: Scan, *, lenient: bool = False) -> None:
        label, program = scan.label, scan.program
        repertoire, ineligible = program.repertoire, scan.matched is None
        anywhere = lenient and ineligible
        self.scan = scan
        self.length = length = done = len(label)
        self.edges: dict[int, list[Edge]] = {}
        known = self.edges
        places = program.letters.places_to_try(label, ineligible and not lenient)
        for start, in_sequence in reversed(places):
            if start + 1 < done and (done == length or done in known):
                known[start + 1] = [(done, repertoire.unmapped(label[start + 1 : done]))]
            done, edges = start, []
            elements = repertoire.starting_with(label[start])
            exempt = anywhere or not in_sequence
            for element in elements if in_sequence else elements[-1:]:
                end = start + len(element.text)
                if (
                    label[start:end] == element.text
                    and (end == length or end in known)
                    and (exempt or element.test is None or scan.passes(element.test, start, end))
                ):
                    edges.append((end, element.options or scan.options(element, start)))
            if lenient and not (edges and edges[-1][0] == start + 1):
                edges.append((start + 1, repertoire.unmapped(label[start])))
            if edges:
                known[start] = edges
        if done and (done == length or done in known):
            known[0] = [(done, repertoire.unmapped(label[:done]))]

    def is_whole(self) -> bool:
        """Whether the label has a partition at all."""
        return 0 in self.edges

    def index_label(self) -> str:
        """The lowest, over all partitions, of each element's lowest variant or itself."""
        lowest = {self.length: ""}
        for start, edges in self.edges.items():
            for end, options in edges:
                text = options.lowest + lowest[end]
                if start not in lowest or text < lowest[start]:
                    lowest[start] = text
        return lowest[0]

    def permutations(self) -> int:
        counts = {self.length: 1}
        for start, edges in self.edges.items():
            counts[start] = sum([len(options.choices) * counts[end] for end, options in edges])
        return counts[0]

    def own_action(self, matched: int) -> Action:
        """The action for the label itself, with its reflexive mappings (8.1.1).

        Partitions can disagree (8.4); then the most restrictive disposition wins.
        """
        actions = self.scan.program.actions
        tails: dict[int, list[int]] = {self.length: [0]}
        for start, edges in self.edges.items():
            found = tails[start] = []
            for end, options in edges:
                for choice in options.unchanged:
                    for marks in tails[end]:
                        found.append(marks | choice.marks)
            if len(found) > 2:
                tails[start] = list(set(map(actions.reduced, found)))
                if len(tails[start]) > MOST_OWN_MARKS:
                    return UNDECIDED
        fired = [actions.fired(marks, matched) for marks in set(tails[0])]
        return fired[0] if len(fired) == 1 else min(fired, key=precedence)


def precedence(action: Action) -> tuple[tuple[int, str], int]:
    """Sort key: the most restrictive action first, and of equal ones the earliest."""
    return restrictiveness(action.disposition), action.number
