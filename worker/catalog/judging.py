"""Judging a label: IDNA2008 first, then the tables."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from operator import and_

from msgspec import Struct

from lgr_engine import Budget, CheckResult, Reason
from lgr_engine.idna2008 import Label, parse_label
from lgr_engine.limits import UNLIMITED
from lgr_engine.results import REGISTRABLE, most_restrictive
from worker.catalog.versions import TableVersion

_MOST_CODE_POINTS = 20_000
_CACHED_PLACES = 1024


class Judgement(Struct, frozen=True, gc=False):
    """What the rules say of a label, whoever may hold it."""

    input: str
    u_label: str | None
    """None, like `a_label`, if IDNA2008 refuses the input."""
    a_label: str | None
    disposition: str
    index_label: str | None
    reasons: tuple[Reason, ...]
    table: TableVersion | None = None
    """The table whose answer this is. Where IDNA2008 refused, the first that was asked for."""
    tables: tuple[TableVersion, ...] = ()
    """The tables that the label would be registered under, and that give its variants."""

    @property
    def registrable(self) -> bool:
        return self.disposition in REGISTRABLE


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


def judge(
    labels: Iterable[str], tables: tuple[TableVersion, ...], budget: Budget = UNLIMITED
) -> list[Judgement]:
    """Judge labels that all of one or more tables must accept. Raises `BudgetExceededError`."""
    if len(tables) > 1:
        return [_under_each(text, tables, budget) for text in labels]
    # The common request, with no call that it can do without.
    table = tables[0]
    check = table.table.check
    judgements = []
    for text in labels:
        label = parse_label(text, budget)
        if isinstance(label, Reason):
            judgements.append(refused(text, label, table))
        else:
            result = check(label.u_label, budget)
            judgements.append(_judgement(text, label, result, table, tables))
    return judgements


def refused(text: str, reason: Reason, asked: TableVersion | None) -> Judgement:
    return Judgement(text, None, None, "invalid", None, (reason,), asked)


def under_all(
    text: str, label: Label, tables: tuple[TableVersion, ...], budget: Budget
) -> Judgement:
    """The most restrictive answer; of equal ones, the first."""
    name, answers = label.u_label, {}
    for table in tables:
        result = answers[table] = table.table.check(name, budget)
        if result.disposition == "invalid":
            break
    budget.spend(_asking_steps(name, len(answers)))
    return _strictest(text, label, answers, tables)


def under_first(
    text: str, label: Label, coverage: Coverage, budget: Budget = UNLIMITED
) -> Judgement:
    """The answer of the first table that accepts, or else of the first that came closest."""
    name, tried = label.u_label, {}
    for place in coverage.covering(name):
        table = coverage.tables[place]
        result = tried[place] = table.table.check_if_eligible(name, budget=budget)
        if result and result.disposition in REGISTRABLE:
            return _judgement(text, label, result, table, (table,))
        budget.spend(_asking_steps(name, 1))
    return _under_closest(text, label, coverage, tried, budget)


def under_accepting(
    text: str, label: Label, coverage: Coverage, budget: Budget = UNLIMITED
) -> Judgement:
    """Under all the tables that accept, if any does."""
    name, tables = label.u_label, coverage.tables
    places = coverage.covering(name)
    budget.spend(_asking_steps(name, len(places)))
    tried = {at: tables[at].table.check_if_eligible(name, budget=budget) for at in places}
    accepting = {tables[at]: r for at, r in tried.items() if r and r.disposition in REGISTRABLE}
    if accepting:
        return _strictest(text, label, accepting, tuple(accepting))
    return _under_closest(text, label, coverage, tried, budget)


def _asking_steps(label: str, tables: int) -> int:
    """A table counts only the labels that it cannot answer the quick way."""
    return tables * (2 + len(label) // 10)


def _strictest(
    text: str,
    label: Label,
    answers: Mapping[TableVersion, CheckResult],
    tables: tuple[TableVersion, ...],
) -> Judgement:
    disposition = most_restrictive({result.disposition for result in answers.values()})
    table = next(table for table, result in answers.items() if result.disposition == disposition)
    return _judgement(text, label, answers[table], table, tables)


def _under_closest(
    text: str,
    label: Label,
    coverage: Coverage,
    tried: Mapping[int, CheckResult | None],
    budget: Budget,
) -> Judgement:
    """`tried` has every table that covers the label, by its place.

    Wording reasons is costly. No table gets past a code point that it lacks, so few others can win.
    """

    def refusal(place: int) -> tuple[tuple[bool, float, bool], int, CheckResult]:
        result = tried.get(place) or coverage.tables[place].table.check(label.u_label, budget)
        return _closeness(result), -place, result

    best = max(map(refusal, tried), default=None)
    for position, place in coverage.lacking(label.u_label):
        if best and best[:2] > ((False, position, False), -place):
            break
        best = max(best, refusal(place)) if best else refusal(place)
    assert best
    table = coverage.tables[-best[1]]
    return _judgement(text, label, best[2], table, (table,))


def _under_each(text: str, tables: tuple[TableVersion, ...], budget: Budget) -> Judgement:
    label = parse_label(text, budget)
    if isinstance(label, Reason):
        return refused(text, label, tables[0])
    return under_all(text, label, tables, budget)


def _closeness(result: CheckResult) -> tuple[bool, float, bool]:
    """How far a table got: a Latin table's reasons say nothing useful about a Cyrillic label."""
    positions = [reason.position for reason in result.reasons if reason.position is not None]
    knows_the_letter = any(reason.code == "context_failed" for reason in result.reasons[:1])
    return result.disposition != "invalid", min(positions, default=math.inf), knows_the_letter


def _judgement(
    text: str,
    label: Label,
    result: CheckResult,
    table: TableVersion,
    tables: tuple[TableVersion, ...],
) -> Judgement:
    return Judgement(
        text,
        label.u_label,
        label.a_label,
        result.disposition,
        result.index_label,
        result.reasons,
        table,
        tables,
    )
