"""The registry as the service sees it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from time import perf_counter
from typing import Literal, TypeVar

from msgspec import Struct
from prometheus_client import CollectorRegistry

from lgr_client.errors import RequestError
from lgr_client.messages import packages as messages
from lgr_client.messages.envelope import Error
from lgr_client.messages.labels import Conflict
from lgr_engine import Reason
from lgr_engine.idna2008 import parse_label
from worker.catalog import Judgement, Zone
from worker.registry.admission import invalid_label
from worker.registry.ledger import Ledger
from worker.registry.metrics import StoreMetrics
from worker.registry.names import Holder, check_identities
from worker.registry.operations import not_found, perform
from worker.registry.spelling import a_label, stored_label
from worker.registry.store.replies import Outcome, Receipt
from worker.registry.upkeep import Upkeep
from worker.registry.verdicts import Verdict, decide
from worker.registry.visit import Visit
from worker.settings import Settings

T = TypeVar("T")


class Availability(Struct, frozen=True, gc=False):
    available: bool
    conflicts: tuple[Conflict, ...] = ()


_FREE = Availability(True)
_NOT_REGISTRABLE = Availability(False)


class Registry:
    """Thread-safe, and usable while the store is down. Every refusal is a `RequestError`."""

    def __init__(
        self, settings: Settings, metrics_registry: CollectorRegistry | None = None
    ) -> None:
        self._ledger = Ledger(settings)
        self._limits = settings.store
        self._metrics = StoreMetrics(metrics_registry or CollectorRegistry())
        self._upkeep: Upkeep | None = None

    def start(self, zones: Callable[[], Iterable[Zone]]) -> None:
        """Keep the store in step with the zones, in the background."""
        self._upkeep = Upkeep(self._ledger, self._metrics, zones)
        self._upkeep.start()

    def close(self) -> None:
        if self._upkeep:
            self._upkeep.stop()
        self._ledger.close()

    def availability(
        self,
        zone: Zone,
        judgements: Sequence[Judgement],
        registrar: str | None = None,
        registrant: str | None = None,
    ) -> list[Availability]:
        """Whether `register` would grant each label. One query serves them all."""
        longest = self._limits.max_identity_length
        check_identities(longest, registrar=registrar, registrant=registrant)
        holder = Holder.of(registrar, registrant)
        wanted = [each.u_label if each.registrable else None for each in judgements]
        labels = {label for label in wanted if label}

        def work(visit: Visit) -> dict[str, Availability]:
            return {label: _availability(decide(visit, label, holder)) for label in labels}

        answers = self._visit(zone, labels, work, "read") if labels else {}
        return [answers[label] if label else _NOT_REGISTRABLE for label in wanted]

    def apply(self, zone: Zone, request: messages.PackageRequest) -> messages.PackageReply:
        _validate(request, self._limits.max_identity_length)
        label = stored_label(request.label)
        if label is None:
            raise _no_label(request)
        if isinstance(request, messages.InfoRequest):
            package = self._visit(
                zone, [label], lambda visit: perform(visit, label, request, self._limits), "read"
            )
        else:
            outcome = self._visit(
                zone, [label], lambda visit: self._write_once(visit, label, request), "write"
            )
            package = outcome.unwrap()
        return messages.PackageReply(id=request.id, package=package)

    def _write_once(self, visit: Visit, label: str, request: messages.PackageRequest) -> Outcome:
        """A refusal is remembered too: its redelivery must not succeed behind the client's back."""
        receipt = None if request.id in (None, "") else Receipt(visit.zone.name, label, request)
        if receipt and (earlier := receipt.recall(visit.connection)):
            self._metrics.replays.inc()
            return earlier
        try:
            outcome = Outcome(package=perform(visit, label, request, self._limits))
        except RequestError as refusal:
            visit.discard_changes()
            outcome = Outcome(error=Error(refusal.code, refusal.message))
        if receipt:
            receipt.remember(visit.connection, outcome, visit.now)
        return outcome

    def _visit(
        self,
        zone: Zone,
        labels: Collection[str],
        work: Callable[[Visit], T],
        access: Literal["read", "write"],
    ) -> T:
        began = perf_counter()
        try:
            return self._ledger.visit(zone, labels, work, access)
        except RequestError as error:
            if error.code == "unavailable":
                self._metrics.failures.inc()
            raise
        finally:
            self._metrics.seconds[access].observe(perf_counter() - began)


def _availability(verdict: Verdict) -> Availability:
    if not verdict.conflicts:
        return _FREE
    conflicts = [
        Conflict(name.label, a_label(name.label), what) for name, what in verdict.conflicts
    ]
    return Availability(verdict.refusal is None, tuple(conflicts))


def _validate(request: messages.PackageRequest, longest: int) -> None:
    fields = ("registrar", "registrant", "hold")
    check_identities(longest, **{field: getattr(request, field, None) for field in fields})
    if isinstance(request, messages.RegisterRequest):
        if request.table is not None and request.tables is not None:
            raise RequestError("bad_request", "give `table` or `tables`, not both")
        if request.tables == []:
            raise RequestError("bad_request", "`tables` must name at least one table")
    elif isinstance(request, messages.TransferRequest) and (
        request.registrar is None and request.registrant is None
    ):
        raise RequestError("bad_request", "a transfer needs a new `registrar` or `registrant`")


def _no_label(request: messages.PackageRequest) -> RequestError:
    reason = parse_label(request.label)
    if isinstance(request, messages.RegisterRequest | messages.ActivateRequest):
        assert isinstance(reason, Reason)
        return invalid_label(request.label, reason.message)
    return not_found(request.label)
