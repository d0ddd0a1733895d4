"""What in two tables makes them treat a label, or a pair, differently."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from lgr_engine.comparison.alphabet import Column
from lgr_engine.compiled.lattice import Lattice
from lgr_engine.compiled.scan import Scan
from lgr_engine.model import OUTSIDE
from lgr_engine.results import Derivation, Reason, notation
from lgr_engine.table import Table, program_of

Tables: TypeAlias = tuple[Table, Table]
"""The old and the new."""
_Offers: TypeAlias = dict[tuple[int, str, str], set[str | None]]
"""The types of the mappings that apply in a label, by position, source and target."""


class Cause(NamedTuple):
    text: str
    subject: str | None = None
    side: int = 0
    span: range = range(0)
    """The code points at fault, in the label (side 0) or the variant (side 1). Empty: an action."""

    def columns(self, columns: Sequence[Column]) -> slice:
        """Where those code points are among the columns, with what is inserted after them."""
        places = [place for place, column in enumerate(columns) if column[self.side]]
        places.append(len(columns))
        return slice(places[self.span.start], places[self.span.stop]) if self.span else slice(0, 0)


def mapping_name(source: str, target: str) -> str:
    return f"{notation(source)} to {notation(target) or 'nothing'}"


def of_label(tables: Tables, label: str) -> Cause:
    if cause := _eligibility(tables, label):
        return cause
    if cause := next(_changed_mappings(tables, label, set()), None):
        return cause
    reasons = [next(iter(table.check(label).reasons), None) for table in tables]
    return _actions(reasons)


def of_variant(tables: Tables, label: str, variant: str) -> Cause:
    found = [table.derivation(label, variant) for table in tables]
    used = {(m.position, m.source, m.target) for each in found if each for m in each.mappings}
    if cause := next(_changed_mappings(tables, label, used), None):
        return cause
    if cause := _eligibility(tables, variant):
        return cause._replace(side=1)
    return _actions([_reason(each) for each in found])


def _reason(derivation: Derivation | None) -> Reason | None:
    if derivation is None:
        return Reason("action", "it is invalid")
    return derivation.reason


def _eligibility(tables: Tables, label: str) -> Cause | None:
    old, new = (Scan(program_of(table), label) for table in tables)
    if (old.matched is None) == (new.matched is None):
        return None
    is_gain = old.matched is None
    refusing, accepting = (old, new) if is_gain else (new, old)
    at, misfit = next((at, e) for at, e, fits in refusing.longest_matches() if not fits)
    start, text = [(n, e.text) for n, e, _ in accepting.longest_matches() if e and n <= at][-1]
    span = range(start, start + len(text))
    entry = refusing.program.repertoire.entry(text)
    if entry is None:
        return _repertoire(text, span, is_gain)
    context = entry.context if start == at else None
    if context is None or misfit is None:
        return Cause("sequences are matched otherwise", notation(text), span=range(len(label)))
    change = "no longer refuses" if is_gain else "now refuses"
    return Cause(f"the context {context.rule!r} {change} these", notation(text), span=span)


def _repertoire(text: str, span: range, is_gain: bool) -> Cause:
    things = "code points" if len(text) == 1 else "sequences"
    return Cause(f"{things} {'added' if is_gain else 'removed'}", notation(text), span=span)


def _changed_mappings(
    tables: Tables, label: str, used: set[tuple[int, str, str]]
) -> Iterator[Cause]:
    """Of those in `used` first, and then of the reflexive ones."""
    old, new = (_offers(table, label) for table in tables)
    for key in sorted({*old, *new}, key=lambda key: (key[1] == key[2], key)):
        start, source, target = key
        before, after = old.get(key, set()), new.get(key, set())
        if before == after or not (key in used or source == target):
            continue
        span = range(start, start + len(source))
        if OUTSIDE in before ^ after:
            yield _repertoire(source, span, OUTSIDE in before)
        elif source != target or not _is_idle(tables, before, after):
            yield Cause(
                _change(tables, key, before, after), mapping_name(source, target), span=span
            )


def _is_idle(tables: Tables, *types: set[str | None]) -> bool:
    """Whether these reflexive types are ones that no action of their table asks for."""
    return not any(
        each.intersection(action.source.types)
        for table, each in zip(tables, types, strict=True)
        for action in program_of(table).actions.all
    )


def _change(
    tables: Tables, key: tuple[int, str, str], before: set[str | None], after: set[str | None]
) -> str:
    if before and after:
        return f"mappings retyped from {_names(before)} to {_names(after)}"
    _, source, target = key
    lacking = program_of(tables[bool(before)]).repertoire.chars.get(source)
    if lacking and any(var.target == target for var in lacking.variants):
        return f"mappings that {'no longer' if before else 'now'} apply in some contexts"
    return f"mappings {'removed' if before else 'added'}, of type {_names(before or after)}"


def _names(types: set[str | None]) -> str:
    return " or ".join(sorted(name or "none" for name in types))


def _offers(table: Table, label: str) -> _Offers:
    offers: _Offers = defaultdict(set)
    reached = {0}
    for start, edges in reversed(Lattice(Scan(program_of(table), label)).edges.items()):
        for end, options in edges if start in reached else ():
            reached.add(end)
            for choice in options.choices:
                if choice.var:
                    offers[start, label[start:end], choice.target].add(choice.var.type)
    return offers


def _actions(reasons: Sequence[Reason | None]) -> Cause:
    old, new = (reason.message if reason else "it is valid" for reason in reasons)
    return Cause(f"rules or actions changed. Before, {old}. Now, {new}")
