"""A label's own disposition and index label (RFC 7940 8.1, 8.3, 8.5)."""

from typing import NamedTuple, TypeAlias

from msgspec.structs import replace

from lgr_engine.compiled.acceptor import INELIGIBLE, Reading
from lgr_engine.compiled.actions import Action
from lgr_engine.compiled.lattice import Lattice
from lgr_engine.compiled.program import Program
from lgr_engine.compiled.repertoire import Element
from lgr_engine.compiled.scan import Scan
from lgr_engine.compiled.states import LazyStates
from lgr_engine.limits import UNLIMITED, Budget
from lgr_engine.model import OUTSIDE
from lgr_engine.results import CheckResult, Reason, notation

Verdict: TypeAlias = tuple[str, tuple[Reason, ...], int]
"""A disposition, its reasons, and the rules that match."""

_EMPTY = CheckResult("invalid", None, (Reason("empty_label", "the label is empty"),))

# What a label costs beyond the quick way. New states are not counted: they depend on the cache.
_SCAN_STEPS = 5
_STEPS_PER_MISFIT = 3
_STEPS_PER_EDGE = 3


class _Progress(NamedTuple):
    reading: Reading
    marks: int
    begun: frozenset[str]
    """What is still missing of each irregular sequence that the label may be in."""


class Checker:
    """One look-up a code point. A label that is invalid or irregular takes the lattice instead."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._letters = program.letters.known
        self._lowest = program.letters.lowest
        self._irregular_sequences = [text for text in program.letters.irregular if len(text) > 1]
        self._last_lattice: Lattice | None = None
        """Callers ask several things of one label in turn, as its count and its variants."""
        initial = _Progress(program.acceptor.states.start.key, 0, frozenset())
        self._states: LazyStates[_Progress | None, Verdict | None] = LazyStates(
            initial, self._step, self._judge, program.limits.max_cached_states
        )

    def check(self, label: str, budget: Budget = UNLIMITED) -> CheckResult:
        verdict = self._quick_verdict(label)
        if verdict is None or not label:
            return self._check_in_full(label, budget)
        return CheckResult(verdict[0], label.translate(self._lowest), verdict[1])

    def check_if_eligible(self, label: str, budget: Budget) -> CheckResult | None:
        verdict = self._quick_verdict(label)
        if verdict and label:
            return CheckResult(verdict[0], label.translate(self._lowest), verdict[1])
        scan = self._scan(label, budget)
        return None if scan.matched is None else _check_eligible(scan, scan.matched, budget)

    def quick_index_label(self, label: str) -> str | None:
        """None where it would take the lattice."""
        return label.translate(self._lowest) if self._quick_verdict(label) else None

    def lattice(self, label: str) -> Lattice | None:
        """None for an invalid label, which has no variants (8.2, step 6)."""
        last = self._last_lattice
        if last is not None and last.scan.label == label:
            return last
        if label and (verdict := self._quick_verdict(label)):
            lattice = Lattice(Scan(self._program, label, verdict[2]))
        else:
            scan = Scan(self._program, label)
            if scan.matched is None:
                return None
            lattice = Lattice(scan)
            if lattice.own_action(scan.matched).disposition == "invalid":
                return None
        self._last_lattice = lattice
        return lattice

    def _quick_verdict(self, label: str) -> Verdict | None:
        state, letters = self._states.start, self._letters
        try:
            for char in label:
                state = state.next[letters[char]]
        except KeyError:
            return self._build_states(label)
        return state.verdict

    def _build_states(self, label: str) -> Verdict | None:
        state = self._states.start
        for char in label:
            state = self._states.follow(state, self._program.letters.of(char))
            if state.key is None:
                break
        return state.verdict

    def _step(self, progress: _Progress | None, letter: str) -> _Progress | None:
        letters, acceptor = self._program.letters, self._program.acceptor
        if progress is None or letter in letters.irregular or letter not in letters.marks:
            return None
        candidates = (*progress.begun, *self._irregular_sequences)
        begun = frozenset([text[1:] for text in candidates if text[0] == letter])
        reading = acceptor.step(progress.reading, letter)
        if "" in begun or reading.outcome == INELIGIBLE:
            return None
        marks = self._program.actions.reduced(progress.marks | letters.marks[letter])
        return _Progress(reading, marks, begun)

    def _judge(self, progress: _Progress | None) -> Verdict | None:
        matched = progress and self._program.acceptor.judge(progress.reading)
        if progress is None or matched is None:
            return None
        action = self._program.actions.fired(progress.marks, matched)
        if action.disposition == "invalid":
            return None
        return action.disposition, _reasons(action), matched

    def _scan(self, label: str, budget: Budget) -> Scan:
        budget.spend(_SCAN_STEPS + len(label))
        return Scan(self._program, label)

    def _check_in_full(self, label: str, budget: Budget) -> CheckResult:
        if not label:
            return _EMPTY
        scan = self._scan(label, budget)
        if scan.matched is None:
            misfits = [_misfit(label, at, e) for at, e, fits in scan.longest_matches() if not fits]
            budget.spend(_STEPS_PER_MISFIT * len(misfits))
            return CheckResult("invalid", None, tuple(misfits))
        return _check_eligible(scan, scan.matched, budget)


def _check_eligible(scan: Scan, matched: int, budget: Budget) -> CheckResult:
    lattice = Lattice(scan)
    budget.spend(_STEPS_PER_EDGE * sum(map(len, lattice.edges.values())))
    action = lattice.own_action(matched)
    if action.disposition == "invalid":
        return CheckResult("invalid", None, (_located(action, lattice),))
    return CheckResult(action.disposition, lattice.index_label(), _reasons(action))


def _reasons(action: Action) -> tuple[Reason, ...]:
    return () if action.disposition == "valid" else (action.reason,)


def _misfit(label: str, position: int, element: Element | None) -> Reason:
    point = notation(label[position])
    if element is None or element.test is None:
        message = f"{point} at position {position} is not in the table's repertoire"
        return Reason("not_in_repertoire", message, position, point)
    rule = element.test.rule
    demand = "is not allowed where" if element.test.negated else "is allowed only where"
    message = f"{notation(element.text)} at position {position} {demand} rule {rule!r} matches"
    return Reason("context_failed", message, position, point, rule)


def _located(action: Action, lattice: Lattice) -> Reason:
    """Name the code point whose reflexive mapping set off an `any-variant` action."""
    if action.source.trigger == "any-variant":
        reached = {0}
        for position, edges in reversed(lattice.edges.items()):
            if position not in reached:
                continue
            reached.update([end for end, _ in edges])
            if any(choice.marks & action.hit for _, o in edges for choice in o.unchanged):
                point = notation(lattice.scan.label[position])
                message = f"{action.reason.message} ({point} at position {position})"
                if action.source.types == (OUTSIDE,):
                    message = f"{point} at position {position} is in the table only as a variant"
                return replace(action.reason, message=message, position=position, code_point=point)
    return action.reason
