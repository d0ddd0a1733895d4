"""The registry as the service sees it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from time import perf_counter
from typing import TypeVar

from msgspec import structs
from prometheus_client import CollectorRegistry
from sqlalchemy import Connection

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import Error
from lgr_client.messages.observations import ObserveReply, ObserveRequest
from lgr_client.messages.packages import InfoRequest, Package, PackageReply, PackageRequest
from worker.catalog import Judgement, Zone
from worker.registry.batch import Batch
from worker.registry.maintenance import Maintenance
from worker.registry.metrics import StoreMetrics
from worker.registry.policy import observing, ops
from worker.registry.policy.availability import Availability, availability
from worker.registry.policy.names import Holder
from worker.registry.policy.requests import check_identities, checked_label
from worker.registry.repository import Access, Repository, Work
from worker.registry.store import freed_rows
from worker.registry.store.replies import ReplyRow
from worker.registry.store.trust import ZoneError
from worker.settings import Settings

T = TypeVar("T")

_NOT_REGISTRABLE = Availability("invalid_label")


class Registry:
    """Thread-safe, and usable while the store is down. Every refusal is a `RequestError`."""

    def __init__(
        self, settings: Settings, metrics_registry: CollectorRegistry | None = None
    ) -> None:
        self._repository = Repository(settings, serves=True)
        self._longest_identity = settings.store.max_identity_length
        self._metrics = StoreMetrics(metrics_registry or CollectorRegistry())
        self._maintenance: Maintenance | None = None

    def start(self, zones: Callable[[], Iterable[Zone]]) -> None:
        """Keep the store in step with the zones, in the background."""
        self._maintenance = Maintenance(self._repository, self._metrics, zones)
        self._maintenance.start()

    def close(self) -> None:
        if self._maintenance:
            self._maintenance.stop()
        self._repository.close()

    def availability(
        self,
        zone: Zone,
        judgements: Sequence[Judgement],
        registrar: str | None = None,
        registrant: str | None = None,
    ) -> list[Availability]:
        """Whether `register` would grant each label. One query serves them all."""
        check_identities(self._longest_identity, registrar=registrar, registrant=registrant)
        holder = Holder.of(registrar, registrant)
        wanted = [each.u_label if each.registrable else None for each in judgements]
        tables = {
            label: each.tables for label, each in zip(wanted, judgements, strict=True) if label
        }
        labels = set(tables)

        def work(batch: Batch, _: Connection) -> dict[str, Availability]:
            found = {
                label: availability(batch.facts(label), holder, [t.id for t in tables[label]])
                for label in labels
            }
            if batch.is_whole:
                return found
            if any(name.has_expired(batch.now) for name in batch.names()):
                return {}
            return {label: answer for label, answer in found.items() if answer.is_final}

        # A sample settles a label in a crowd of any size. Where it settles none, read them all.
        answers: dict[str, Availability] = {}
        while labels:
            settled = self._run(zone, labels, work, "sample") or self._run(
                zone, labels, work, "read"
            )
            answers |= settled
            labels -= settled.keys()
        return [answers[label] if label else _NOT_REGISTRABLE for label in wanted]

    def apply(self, zone: Zone, request: PackageRequest) -> PackageReply:
        label = checked_label(request, self._longest_identity)
        reads = isinstance(request, InfoRequest)
        row = None if reads or request.id in (None, "") else ReplyRow(zone.name, label, request)

        def work(batch: Batch, connection: Connection) -> Package | Error:
            if row and (earlier := row.recall(connection)):
                self._metrics.replays.inc()
                return earlier
            verdict = batch.decide(ops.decide, request, label)
            if row:
                # A refusal too: its redelivery must not succeed behind the client's back.
                row.remember(connection, verdict, batch.now)
            return verdict

        verdict = self._run(zone, [label], work, "read" if reads else "write")
        if isinstance(verdict, Error):
            raise RequestError(verdict.code, verdict.message)
        return PackageReply(id=request.id, package=verdict)

    def observe(self, zone: Zone, request: ObserveRequest) -> ObserveReply:
        """Most observations change nothing, and take no lock. A redelivered one is only a hint."""
        label = checked_label(request, self._longest_identity)

        def work(batch: Batch, connection: Connection) -> tuple[ObserveReply, bool]:
            is_absent = batch.facts(label).held is None
            freed = freed_rows.recall(connection, batch.zone_id, label) if is_absent else None
            reply = batch.decide(observing.decide, observing.Observation(request, freed), label)
            return reply, bool(batch.changes)

        reply, changes = self._run(zone, [label], work, "read")
        if changes:
            reply, _ = self._run(zone, [label], work, "write")
        return structs.replace(reply, id=request.id)

    def _run(self, zone: Zone, labels: Collection[str], work: Work[T], access: Access) -> T:
        began = perf_counter()
        try:
            return self._repository.run(zone, labels, work, access)
        except RequestError as error:
            if error.code == "unavailable":
                self._metrics.failures.inc()
            if isinstance(error, ZoneError):
                self._metrics.trusted.labels(zone.name).set(0)
            raise
        finally:
            seconds = self._metrics.seconds["write" if access == "write" else "read"]
            seconds.observe(perf_counter() - began)
