"""The op `variants`: listing within the limits of one request."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from msgspec import UNSET

from lgr_client.messages.envelope import quoted
from lgr_client.messages.labels import LabelResult, VariantLabel, VariantsRequest
from lgr_client.settings.keys import hint
from lgr_engine import Budget, BudgetExceededError, Table
from lgr_engine.idna2008 import to_a_label
from lgr_engine.results import PRECEDENCE
from worker.catalog import Judgement, TableVersion, Zone, united_variants
from worker.settings.limits import LimitsSettings
from worker.settings.zones import bidi_fault_in

_LISTED = frozenset(PRECEDENCE) - {"invalid"}
_LONGEST_COMPARED = 100
_IDNA_STEPS = 4
_IDNA_STEPS_PER_CODE_POINT = 2
_COUNTING_STEPS = 5
_COUNTING_STEPS_PER_CODE_POINT = 3


def add_variants(
    results: Sequence[LabelResult],
    judgements: Sequence[Judgement],
    request: VariantsRequest,
    limits: LimitsSettings,
    zone: Zone | None,
    unspent: int,
) -> None:
    """`unspent` is what the check left of its budget. Raises `BudgetExceededError`."""
    limit = limits.default_variants if request.limit is None else request.limit
    wanted = None if request.dispositions is None else frozenset(request.dispositions)
    # A count cannot be cut short as a list can, so all counts are paid for first.
    both = Budget(unspent + limits.variant_budget)
    both.spend(sum(map(_counting_steps, judgements)))
    steps, room = min(limits.variant_budget, both.remaining), limits.max_variants
    # Half the budget is kept in equal shares, so that one label cannot starve those after it.
    share = steps // (2 * len(results) or 1)
    for done, (result, judgement) in enumerate(zip(results, judgements, strict=True), 1):
        result.variants, result.permutations, result.truncated = [], 0, False
        label = judgement.u_label
        if label is None or judgement.disposition == "invalid":
            continue
        tables = [version.table for version in judgement.tables]
        result.permutations = max((table.permutations(label) for table in tables), default=1)
        reserved = share * (len(results) - done)
        budget = Budget(steps - reserved)
        listing = _permitted(tables, label, wanted, zone, budget)
        result.variants, result.truncated = _take(listing, min(limit, room))
        steps = reserved + budget.remaining
        room -= len(result.variants)


def unknown_dispositions(
    wanted: Sequence[str] | None, tables: Iterable[TableVersion]
) -> str | None:
    """Why one of them can list nothing, whatever the label: most likely it is misspelt."""
    if _LISTED.issuperset(wanted or ()):
        return None
    known = _LISTED.union(a.disposition for t in tables for a in t.table.ruleset.actions)
    known -= {"invalid"}
    unknown = next((each for each in wanted or () if each not in known), None)
    if unknown is None:
        return None
    advice = hint(unknown[:_LONGEST_COMPARED], known)
    if unknown == "invalid":
        advice = "invalid variants are left out"
    return f"no variant is listed with the disposition {quoted(unknown)}; {advice}"


def _counting_steps(judgement: Judgement) -> int:
    if judgement.u_label is None or judgement.disposition == "invalid":
        return 0
    each = _COUNTING_STEPS + _COUNTING_STEPS_PER_CODE_POINT * len(judgement.u_label)
    return each * len(judgement.tables)


def _permitted(
    tables: Sequence[Table],
    label: str,
    wanted: frozenset[str] | None,
    zone: Zone | None,
    budget: Budget,
) -> Iterator[VariantLabel]:
    for variant in united_variants(tables, label, wanted, budget):
        budget.spend(_IDNA_STEPS + _IDNA_STEPS_PER_CODE_POINT * len(variant.label))
        a_label = to_a_label(variant.label)
        if a_label is not None and not (zone and bidi_fault_in(zone.name, variant.label)):
            ambiguous = variant.ambiguous or UNSET
            yield VariantLabel(variant.label, a_label, variant.disposition, ambiguous)


def _take(listing: Iterator[VariantLabel], most: int) -> tuple[list[VariantLabel], bool]:
    """The first variants, and whether there may be more."""
    taken = []
    try:
        for variant in islice(listing, most):
            taken.append(variant)
        return taken, next(listing, None) is not None
    except BudgetExceededError:
        return taken, True
