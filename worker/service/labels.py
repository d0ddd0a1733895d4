"""The ops `check` and `variants`."""

from collections import defaultdict
from collections.abc import Sequence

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
from lgr_engine import Reason
from worker.catalog import Judgement, Snapshot, TableVersion, judge
from worker.catalog.versions import validity_warning
from worker.catalog.zone import require_in_force
from worker.service.lazy_registry import LazyRegistry
from worker.service.metrics import ServiceMetrics
from worker.service.variants import add_variants
from worker.settings import Settings
from worker.settings.limits import LimitsSettings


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
    def __init__(self, settings: Settings, registry: LazyRegistry, metrics: ServiceMetrics) -> None:
        self._settings = settings
        self._registry = registry
        self._metrics = metrics

    def answer(self, request: LabelsRequest, snapshot: Snapshot) -> LabelsReply:
        if (zones := zones_of_labels(request)) is not None:
            return self._zone_by_zone(request, zones, snapshot)
        zone = None if request.zone is None else snapshot.zone(request.zone)
        if zone is None:
            tables = tuple(map(snapshot.table, dict.fromkeys(request.table_ids)))
            if self._settings.tables.enforce_validity:
                require_in_force(tables)
            judgements = judge(request.labels, tables)
        else:
            tables = zone.judging_tables(request.table_ids)
            judgements = zone.judge(request.labels, request.table_ids)
        results = list(map(_result, judgements))
        if request.tables is not None:
            used = tuple(TableUsed(table.id, table.version) for table in tables)
            for result in results:
                result.tables = used
        if zone is not None:
            holder = request.registrar, request.registrant
            answers = self._registry.get().availability(zone, judgements, *holder)
            for result, answer in zip(results, answers, strict=True):
                result.available, result.conflicts = answer.available, answer.conflicts
        if isinstance(request, VariantsRequest):
            add_variants(results, judgements, request, self._settings.limits, zone)
            self._metrics.truncated.inc(sum(result.truncated is True for result in results))
        self._metrics.count_labels(results)
        return LabelsReply(id=request.id, results=results, warnings=_warnings(tables) or UNSET)

    def _zone_by_zone(
        self, request: LabelsRequest, zones: list[str], snapshot: Snapshot
    ) -> LabelsReply:
        names = [snapshot.zone(zone).name for zone in zones]
        labels = defaultdict(list)
        for name, label in zip(names, request.labels, strict=True):
            labels[name].append(label)
        replies = {
            name: self.answer(structs.replace(request, labels=own, zone=name, zones=None), snapshot)
            for name, own in labels.items()
        }
        results = {name: iter(reply.results) for name, reply in replies.items()}
        warnings = dict.fromkeys(each for r in replies.values() for each in r.warnings or ())
        return LabelsReply(
            id=request.id,
            results=[next(results[name]) for name in names],
            warnings=[*warnings] or UNSET,
        )


def _result(judgement: Judgement) -> LabelResult:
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
        if (warning := validity_warning(table.id, table.table.metadata))
    ]
