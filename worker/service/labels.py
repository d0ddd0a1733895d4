"""The ops `check` and `variants`."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from msgspec import UNSET, structs

from lgr_client.errors import RequestError
from lgr_client.messages.labels import (
    CheckRequest,
    LabelResult,
    LabelsReply,
    LabelsRequest,
    TableUsed,
    VariantsRequest,
)
from lgr_engine import Budget, BudgetExceededError, Reason
from worker.catalog import Judgement, Snapshot, TableVersion, Zone, judge
from worker.catalog.versions import validity_warning
from worker.catalog.zone import require_in_force
from worker.service.metrics import ServiceMetrics
from worker.service.variants import add_variants, unknown_dispositions
from worker.settings import Settings
from worker.settings.limits import LimitsSettings

if TYPE_CHECKING:
    from worker.registry.policy.availability import Availability
    from worker.registry.serving import ServingRegistry

MOST_SHARING = 64
"""Checks in one query. They share a budget too, and so hold a thread no longer than one may."""
_SPELLING_STEPS_PER_CODE_POINT = 4


def zones_of_labels(request: LabelsRequest) -> list[str] | None:
    return request.zones if isinstance(request, CheckRequest) else None


def validate(request: LabelsRequest, limits: LimitsSettings) -> None:
    """What the types cannot say. Raises `RequestError`."""
    if len(request.labels) > limits.max_labels:
        message = f"a request may have {limits.max_labels} labels; this has {len(request.labels)}"
        raise RequestError("too_large", message)
    zones = zones_of_labels(request)
    if zones is not None and (request.zone is not None or len(zones) != len(request.labels)):
        raise RequestError("bad_request", "`zones` has one zone for each label, in place of `zone`")
    if request.tables is None:
        if request.table is None and request.zone is None and zones is None:
            raise RequestError("bad_request", "give `table`, `tables` or `zone`")
    elif request.table is not None:
        raise RequestError("bad_request", "give `table` or `tables`, not both")
    elif not request.tables:
        raise RequestError("bad_request", "`tables` is empty")
    elif len(request.tables) > limits.max_tables:
        raise RequestError("too_large", f"a request may name {limits.max_tables} tables")
    elif isinstance(request, VariantsRequest):
        # Permutations are counted under each table even when the budget is spent.
        most = limits.max_variant_searches
        if len(request.labels) * len(request.tables) > most:
            raise RequestError("too_large", f"labels times tables may be at most {most}")


class LabelOps:
    def __init__(
        self, settings: Settings, registry: Callable[[], "ServingRegistry"], metrics: ServiceMetrics
    ) -> None:
        self._settings = settings
        self._registry = registry
        self._metrics = metrics

    def answer(self, request: LabelsRequest, snapshot: Snapshot) -> LabelsReply:
        steps = self._settings.limits.check_budget
        budget = Budget(steps)
        try:
            if (zones := zones_of_labels(request)) is not None:
                return self._zone_by_zone(request, zones, snapshot, budget)
            if request.zone is not None:
                return self._alone(request, snapshot.zone(request.zone), budget)
            tables = tuple(map(snapshot.table, dict.fromkeys(request.table_ids)))
            if self._settings.tables.enforce_validity:
                require_in_force(tables)
            return self._reply(request, tables, judge(request.labels, tables, budget), budget)
        except BudgetExceededError:
            raise RequestError(
                "too_large",
                f"checking these labels takes more than {steps} steps (check_budget); "
                "send fewer in one request",
            ) from None

    def check_together(
        self, requests: Sequence[LabelsRequest], zone: Zone
    ) -> list[LabelsReply | None]:
        """From one query. None for each request that must be answered alone, as a bad one must."""
        share = self._settings.limits.check_budget // MOST_SHARING
        return self._in_zone(zone, [(each, Budget(share)) for each in requests], shared=True)

    def _alone(self, request: LabelsRequest, zone: Zone, budget: Budget) -> LabelsReply:
        (reply,) = self._in_zone(zone, [(request, budget)], shared=False)
        assert reply
        return reply

    def _in_zone(
        self, zone: Zone, requests: Sequence[tuple[LabelsRequest, Budget]], *, shared: bool
    ) -> list[LabelsReply | None]:
        registry, checks = self._registry(), {}
        for place, (request, budget) in enumerate(requests):
            try:
                if shared:
                    validate(request, self._settings.limits)
                judgements = zone.judge(request.labels, request.table_ids, budget=budget)
                holder = request.registrar, request.registrant
                checks[place] = registry.new_check(judgements, *holder, budget)
            except (RequestError, BudgetExceededError):
                if not shared:
                    raise
        registry.settle(zone, [*checks.values()], shared=shared)
        replies: list[LabelsReply | None] = [None] * len(requests)
        for place, check in checks.items():
            if not check.unsettled:
                request, budget = requests[place]
                tables, answers = zone.judging_tables(request.table_ids), check.answers()
                replies[place] = self._reply(
                    request, tables, check.judgements, budget, zone, answers
                )
        return replies

    def _reply(
        self,
        request: LabelsRequest,
        tables: Sequence[TableVersion],
        judgements: Sequence[Judgement],
        budget: Budget,
        zone: Zone | None = None,
        answers: "Sequence[Availability]" = (),
    ) -> LabelsReply:
        results = list(map(label_result, judgements))
        if request.tables is not None:
            used = tuple(TableUsed(table.id, table.version) for table in tables)
            for result in results:
                result.tables = used
        if zone is not None:
            for result, answer in zip(results, answers, strict=True):
                result.available, result.conflicts = answer.available, answer.conflicts
        warnings = _warnings(tables)
        if isinstance(request, VariantsRequest):
            # No error, as a client may ask all tables for a disposition that only one has.
            if cause := unknown_dispositions(request.dispositions, tables):
                warnings.append(Reason("unknown_disposition", cause))
            add_variants(
                results, judgements, request, self._settings.limits, zone, budget.remaining
            )
            self._metrics.truncated.inc(sum(result.truncated is True for result in results))
        self._metrics.count_labels(results)
        return LabelsReply(id=request.id, results=results, warnings=warnings or UNSET)

    def _zone_by_zone(
        self, request: LabelsRequest, zones: list[str], snapshot: Snapshot, budget: Budget
    ) -> LabelsReply:
        by_spelling = {}
        for spelling in dict.fromkeys(zones):
            by_spelling[spelling] = snapshot.zone(spelling).name
            budget.spend(_SPELLING_STEPS_PER_CODE_POINT * len(spelling))
        names = [by_spelling[zone] for zone in zones]
        labels = defaultdict(list)
        for name, label in zip(names, request.labels, strict=True):
            labels[name].append(label)
        replies = {
            name: self._alone(structs.replace(request, labels=own), snapshot.zones[name], budget)
            for name, own in labels.items()
        }
        results = {name: iter(reply.results) for name, reply in replies.items()}
        warnings = dict.fromkeys(each for r in replies.values() for each in r.warnings or ())
        return LabelsReply(
            id=request.id,
            results=[next(results[name]) for name in names],
            warnings=[*warnings] or UNSET,
        )


def label_result(judgement: Judgement) -> LabelResult:
    table = judgement.table
    return LabelResult(
        judgement.input,
        judgement.u_label,
        judgement.a_label,
        table.id if table else None,
        table.version if table else None,
        judgement.disposition,
        judgement.index_label,
        judgement.reasons,
    )


def _warnings(tables: Sequence[TableVersion]) -> list[Reason]:
    return [
        Reason("table_not_in_force", warning)
        for table in tables
        if ((metadata := table.table.metadata).validity_start or metadata.validity_end)
        and (warning := validity_warning(table.id, metadata))
    ]
