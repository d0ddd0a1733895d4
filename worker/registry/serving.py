"""The registry as the service sees it: checks, ops on packages, and observations."""

from collections.abc import Callable, Iterable, Sequence

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import Error
from lgr_client.messages.observations import ObserveReply, ObserveRequest
from lgr_client.messages.packages import InfoRequest, Package, PackageReply, PackageRequest
from lgr_engine import Budget, BudgetExceededError
from worker.catalog import Judgement, Zone
from worker.metrics import Instruments
from worker.registry.batch import Batch
from worker.registry.maintenance import Maintenance
from worker.registry.metrics import StoreMetrics
from worker.registry.policy import ops
from worker.registry.policy.availability import Availability
from worker.registry.policy.explanation import NameExplanation, explain
from worker.registry.policy.names import Holder, stored_label
from worker.registry.policy.observations import observing
from worker.registry.policy.publishing import RdapVariants, rdap_variants
from worker.registry.policy.requests import check_identities, checked_label, not_found
from worker.registry.policy.table_history import NotCompiledError
from worker.registry.registry import Registry
from worker.registry.zones.rollout import BeforeChange
from worker.settings import Settings

_NOT_REGISTRABLE = Availability("invalid_label")


class Check:
    """One request's labels, and whether `register` would grant each."""

    def __init__(self, judgements: Sequence[Judgement], holder: Holder, budget: Budget) -> None:
        self.judgements = judgements
        self.unsettled = {
            each.u_label: each.tables for each in judgements if each.registrable and each.u_label
        }
        """The labels that still need the store, each with the tables that it would get."""
        self._holder = holder
        self._budget = budget
        self._settled: dict[str | None, Availability] = {}

    def settle(self, batch: Batch) -> None:
        """A part of a crowd settles only what no further name could change."""
        batch.tables.budget = self._budget
        for label, tables in [*self.unsettled.items()]:
            answer = batch.availability(label, self._holder, tables)
            if batch.is_whole or (answer.is_final and not batch.has_expired_names):
                self._settled[label] = answer
                del self.unsettled[label]

    def answers(self) -> list[Availability]:
        assert not self.unsettled
        return [self._settled.get(each.u_label, _NOT_REGISTRABLE) for each in self.judgements]


class ServingRegistry(Registry):
    """It refuses a standby, and a zone that is in doubt."""

    serves = True

    def __init__(
        self, settings: Settings, make: Instruments, before_change: BeforeChange | None = None
    ) -> None:
        super().__init__(settings, before_change)
        self._longest_identity = settings.store.max_identity_length
        self._metrics = StoreMetrics(make)
        self._maintenance: Maintenance | None = None

    def start(self, zones: Callable[[], Iterable[Zone]]) -> None:
        """Keep the store in step with the zones, in the background."""
        self._maintenance = Maintenance(self, self._metrics, zones)

    def close(self) -> None:
        if self._maintenance:
            self._maintenance.stop()
        super().close()

    def new_check(
        self,
        judgements: Sequence[Judgement],
        registrar: str | None,
        registrant: str | None,
        budget: Budget,
    ) -> Check:
        check_identities(self._longest_identity, registrar=registrar, registrant=registrant)
        return Check(judgements, Holder.of(registrar, registrant), budget)

    def settle(self, zone: Zone, checks: Sequence[Check], *, shared: bool) -> None:
        """Every check goes this way, in a batch of one or more. Raises `BudgetExceededError`.

        So that none holds up the others, `shared` checks get one query. One that needs more, or
        that fails, is left unsettled, for a batch of its own.
        """
        if not (labels := {label for check in checks for label in check.unsettled}):
            return
        with self._metrics.measure(zone.name, "read", counts_failure=not shared):
            whole = False
            while labels:
                batch = self.read(zone, labels, whole=whole, may_wait=not shared)
                for check in checks:
                    try:
                        check.settle(batch)
                    except (RequestError, NotCompiledError, BudgetExceededError):
                        if not shared:
                            raise
                if shared:
                    return
                left = {label for check in checks for label in check.unsettled}
                # Where a part of the names settles nothing, read them all.
                labels, whole = left, left == labels

    def apply(self, zone: Zone, request: PackageRequest) -> PackageReply:
        label = checked_label(request, self._longest_identity)
        if isinstance(request, InfoRequest):
            verdict = self._around(zone, label).decide(ops.decide, request, label)
        else:
            with self._metrics.measure(zone.name, "write"):
                verdict = self._write_once(zone, label, request)
        if isinstance(verdict, Error):
            raise RequestError(verdict.code, verdict.message)
        return PackageReply(id=request.id, package=verdict)

    def observe(self, zone: Zone, request: ObserveRequest) -> ObserveReply:
        """Most observations change nothing, and take no lock. A redelivered one is only a hint."""
        label = checked_label(request, self._longest_identity)
        batch = self._around(zone, label)
        reply = batch.decide(observing.decide, (request, None), label)
        if batch.changes:
            with self._metrics.measure(zone.name, "write"):
                for attempt in self.writer(zone, [label], by=request):
                    with attempt as (txn, batch):
                        is_held = batch.facts(label).held is not None
                        freed = None if is_held else txn.names.freed(batch.view.state.id, label)
                        reply = batch.decide(observing.decide, (request, freed), label)
        return structs.replace(reply, id=request.id)

    def explain(self, zone: Zone, judgement: Judgement, asker: Holder) -> NameExplanation:
        """Why a check is answered as it is. Unlike a check, it names holders."""
        check_identities(self._longest_identity, **structs.asdict(asker))
        label = judgement.u_label or stored_label(judgement.input)
        facts = None if label is None else self._around(zone, label).facts(label)
        return explain(zone, judgement, facts, asker)

    def rdap_variants(self, zone: Zone, text: str) -> RdapVariants:
        if (label := stored_label(text)) is None:
            raise not_found(text)
        return rdap_variants(self._around(zone, label).facts(label))

    def _around(self, zone: Zone, label: str) -> Batch:
        with self._metrics.measure(zone.name, "read"):
            return self.read(zone, [label])

    def _write_once(self, zone: Zone, label: str, request: PackageRequest) -> Package | Error:
        """A redelivery gets the first verdict. A refusal too: it must not succeed unseen."""
        has_id = request.id not in (None, "")
        for attempt in self.writer(zone, [label], by=request):
            with attempt as (txn, batch):
                if has_id and (earlier := txn.earlier_reply(zone.name, label, request)):
                    self._metrics.replays.inc()
                    return earlier
                verdict = batch.decide(ops.decide, request, label)
                if has_id:
                    txn.keep_reply(verdict)
        return verdict
