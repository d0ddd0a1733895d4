"""The variants of a text table as the mappings, types and actions of RFC 7940."""

from bisect import bisect_right
from collections.abc import Iterator

from lgr_engine.formats.findings import Findings, refusal
from lgr_engine.formats.text.entries import Entry
from lgr_engine.formats.text.forms import CLOSURE_TYPES, actions_for, variant_type
from lgr_engine.formats.text.lines import too_many_mappings
from lgr_engine.formats.text.repertoire import Repertoire
from lgr_engine.limits import Limits
from lgr_engine.model import OUTSIDE, Action, Char, Var
from lgr_engine.results import notation

_STEPS_PER_MAPPING = 20
"""Bounds the work of closing a dense table, which finds each mapping many times over."""


def translate(
    repertoire: Repertoire, findings: Findings, limits: Limits
) -> tuple[tuple[Char, ...], tuple[Action, ...]]:
    """The table's characters, those that are only variants last, and its actions."""
    graph = _Graph(repertoire, limits)
    chars = [graph.char(entry) for entry in repertoire.entries.values()]
    chars += graph.outsiders(chars, findings)
    types = {var.type for char in chars for var in char.variants if var.type}
    return tuple(chars), actions_for(repertoire.form, types)


class _Graph:
    def __init__(self, repertoire: Repertoire, limits: Limits) -> None:
        self._repertoire = repertoire
        self._limits = limits
        self._mappings = 0
        self._steps = 0
        self._longest = max(map(len, repertoire.entries), default=1)
        self._targets = {
            text: {element.text for column in entry.columns for element in column}
            for text, entry in repertoire.entries.items()
        }
        if repertoire.form == "canonical":
            # All that have one form are variants, whether or not a third column says so.
            for text in repertoire.entries:
                for target in list(self._targets[text]):
                    self._targets.setdefault(target, set()).add(text)

    def char(self, entry: Entry) -> Char:
        source = entry.source.text
        variants = {var.target: var for var in self._listed(entry)}
        if kind := CLOSURE_TYPES.get(self._repertoire.form):
            for target in self._reachable(entry) - variants.keys() - {source}:
                variants[target] = Var(target, kind, comment="by transitivity", line=entry.line)
        self._count(len(variants), 0, entry.line)
        return Char(
            source,
            tuple(variants[target] for target in sorted(variants)),
            refs=entry.source.refs,
            comment=entry.comment,
            line=entry.line,
        )

    def _listed(self, entry: Entry) -> Iterator[Var]:
        places: dict[str, set[int]] = {}
        refs: dict[str, dict[str, None]] = {}
        for place, column in enumerate(entry.columns):
            for element in column:
                places.setdefault(element.text, set()).add(place)
                refs.setdefault(element.text, {}).update(dict.fromkeys(element.refs))
        for target, columns in places.items():
            if kind := variant_type(self._repertoire.form, columns, target == entry.source.text):
                yield Var(target, kind, refs=tuple(refs[target]), line=entry.line)

    def _reachable(self, entry: Entry) -> set[str]:
        """Example 5 of RFC 3743 section 4 takes the variants of variants."""
        reached = {entry.source.text}
        waiting = [entry.source.text]
        while waiting:
            targets = self._targets.get(waiting.pop()) or set()
            self._count(0, len(targets), entry.line)
            waiting += targets - reached
            reached |= targets
        return reached

    def outsiders(self, chars: list[Char], findings: Findings) -> list[Char]:
        """Code points that only variants may hold.

        RFC 7940 8.3 drops a variant label that leaves the repertoire. So they join it, with a
        reflexive mapping whose type makes a label invalid that has them of its own (7.2.1).
        """
        lines: dict[str, int | None] = {}
        relatives: dict[str, set[str]] = {}
        for char in chars:
            for var in char.variants:
                for point in self._uncovered(var.target):
                    lines.setdefault(point, var.line)
                    relatives.setdefault(point, set())
                    if var.type == "preferred":
                        _warn_of_preferred(var, findings)
                if var.target in relatives:
                    self._count(0, len(char.variants), char.line)
                    relatives[var.target].update([char.text], (v.target for v in char.variants))
        return [self._outsider(point, relatives[point], lines[point]) for point in sorted(lines)]

    def _outsider(self, point: str, relatives: set[str], line: int | None) -> Char:
        """Its mappings back to the repertoire keep the table symmetric."""
        targets = sorted(relatives | {point})
        self._count(len(targets), 0, line)
        variants = (
            Var(text, OUTSIDE if text == point else "blocked", line=line) for text in targets
        )
        return Char(point, tuple(variants), comment="only as a variant", line=line)

    def _uncovered(self, text: str) -> Iterator[str]:
        """The code points of `text` that are in no entry, longest entries first (RFC 7940 8.1)."""
        entries = self._repertoire.entries
        while text and text not in entries:
            sizes = range(min(len(text), self._longest), 0, -1)
            size = next((size for size in sizes if text[:size] in entries), 0)
            if not size and not self._in_range(ord(text[0])):
                yield text[0]
            text = text[size or 1 :]

    def _in_range(self, point: int) -> bool:
        ranges = self._repertoire.ranges
        index = bisect_right(ranges, point, key=lambda span: span.first)
        return index > 0 and point <= ranges[index - 1].last

    def _count(self, mappings: int, steps: int, line: int | None) -> None:
        self._mappings += mappings
        self._steps += steps
        if self._mappings > self._limits.max_mappings:
            raise too_many_mappings(self._limits, line)
        if self._steps > _STEPS_PER_MAPPING * self._limits.max_mappings:
            message = "the variant sets are too large to close transitively within max_mappings"
            raise refusal("too_large", message, line)


def _warn_of_preferred(var: Var, findings: Findings) -> None:
    message = (
        f"the preferred variant {notation(var.target)} is not a valid code point of the table "
        "(RFC 3743 5.2)"
    )
    findings.warn("preferred_outside_repertoire", message, var.line)
