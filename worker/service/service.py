"""Bytes in, bytes out. Every transport calls this, so each gives the same answer."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import TYPE_CHECKING, Self, cast

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import ErrorCode, Reply, RequestId
from lgr_client.messages.labels import LabelsReply, LabelsRequest, VariantsRequest
from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.tables import TablesRequest
from worker.catalog import Catalog, Reloader, Snapshot
from worker.catalog.look_alikes import warn_of_unlinked_scripts
from worker.messages.codec import (
    OPS,
    UNKNOWN_OP,
    AnyRequest,
    decode_request,
    encode_error,
    encode_reply,
    salvage_id,
)
from worker.service.labels import LabelOps, validate, zones_of_labels
from worker.service.lazy_registry import LazyRegistry
from worker.service.names import NameQueries
from worker.service.tables import list_tables
from worker.settings import Settings
from worker.unmeasured import UNMEASURED

if TYPE_CHECKING:
    from prometheus_client import CollectorRegistry

    from worker.service.metrics import ServiceMetrics

log = logging.getLogger(__name__)

_QUICK_BYTES = 2 * 1024
"""So much text takes a millisecond to check, and up to twenty if made to be costly."""
_SHORT_BYTES = 16 * 1024
"""Up to this, a check does not wait for a thread behind requests that compute."""
_SHARING_LABELS = 20


class Service:
    """Thread-safe. Use it as a context manager, or call `start` and `close`."""

    def __init__(
        self,
        settings: Settings,
        metrics_registry: CollectorRegistry | None,
        before_change: Callable[[list[str]], None] | None = None,
    ) -> None:
        """A command measures nothing, and is told `before_change` of a zone in the store."""
        self.settings = settings
        self.metrics_registry: CollectorRegistry = metrics_registry or UNMEASURED
        self.metrics: ServiceMetrics = UNMEASURED
        if metrics_registry is not None:
            from worker.service import metrics

            self.metrics = metrics.ServiceMetrics(metrics_registry)
        self.catalog: Catalog = Catalog(
            settings,
            metrics_registry,
            lambda: self._registry.get().archive,
            warn_of_unlinked_scripts,
        )
        self._reloader = Reloader(self.catalog, settings.tables.reload_seconds)
        self._registry: LazyRegistry = LazyRegistry(
            settings, self.catalog, metrics_registry, before_change
        )
        self._label_ops = LabelOps(settings, self._registry, self.metrics)
        self.names = NameQueries(self._registry, self.snapshot)

    @classmethod
    def from_settings(
        cls, settings: Settings, metrics_registry: CollectorRegistry | None = None
    ) -> Self:
        from prometheus_client import CollectorRegistry

        return cls(settings, metrics_registry or CollectorRegistry())

    def start(self, *, background: bool = True) -> None:
        """Returns once the zones' tables are compiled. Raises `SettingsError`.

        A command that asks one question needs no `background` reloading or store maintenance.
        It asks the store for tables only once.
        """
        self.catalog.load()
        if background:
            self._reloader.start()
            self._registry.start()

    def close(self) -> None:
        self._reloader.stop()
        self._registry.close()

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def ready(self) -> bool:
        return self.catalog.ready

    def snapshot(self) -> Snapshot:
        """The tables and zones in force. Raises `RequestError` until they are loaded."""
        if not self.catalog.loaded:
            raise RequestError("unavailable", "the tables are not loaded yet")
        return self.catalog.snapshot

    def reload(self) -> None:
        """Have the tables and zones read again. Returns at once; safe in a signal handler."""
        self._reloader.request_reload()

    def handle(self, body: bytes) -> bytes:
        """Answer one request. Whatever is wrong with it becomes an error reply."""
        return self.accept(body).run()

    def accept(self, body: bytes) -> Job:
        """Decode a request, so that a transport can choose where to run it."""
        try:
            request = decode_request(body, self.settings.limits.max_request_bytes)
        except RequestError as refusal:
            return self.reject(body, refusal)
        job = Job(self, request.id, OPS[type(request)], request)
        if isinstance(request, LabelsRequest):
            zones = zones_of_labels(request)
            if request.zone is not None or zones is not None:
                job.sharing_zone = _sharing_zone(request, zones)
                job.computes, job.quick = isinstance(request, VariantsRequest), False
            else:
                ids = request.table_ids
                size = len(body) * len(ids)
                job.computes = (
                    isinstance(request, VariantsRequest)
                    or size > _SHORT_BYTES
                    or self.catalog.snapshot.needs_compiling(ids)
                )
                job.quick = not job.computes and size <= _QUICK_BYTES
        else:
            job.computes = isinstance(request, TablesRequest)
            job.quick = False
        return job

    def reject(self, body: bytes, refusal: RequestError) -> Job:
        """For a request that cannot be decoded, or of which this is only the start."""
        request_id = salvage_id(body, self.settings.limits.max_request_bytes)
        return Job(self, request_id, UNKNOWN_OP, refusal)

    def answer(self, request: AnyRequest, snapshot: Snapshot | None = None) -> Reply:
        """The typed core of `handle`, from the catalog or `snapshot`. Raises `RequestError`."""
        if snapshot is None:
            snapshot = self.snapshot()
        if isinstance(request, LabelsRequest):
            validate(request, self.settings.limits)
            return self._label_ops.answer(request, snapshot)
        if isinstance(request, TablesRequest):
            return list_tables(request, snapshot)
        zone = snapshot.zone(request.zone)
        if isinstance(request, ObserveRequest):
            return self._registry.get().observe(zone, request)
        return self._registry.get().apply(zone, request)

    def run_together(self, jobs: Sequence[Job]) -> list[bytes | None]:
        """Answer jobs of one `sharing_zone` from one query. None for each that must `run` alone."""
        began, replies = perf_counter(), list[LabelsReply | None]([None] * len(jobs))
        requests = [cast(LabelsRequest, job.request) for job in jobs]
        try:
            zone = self.catalog.snapshot.zone(jobs[0].sharing_zone or "")
            replies = self._label_ops.check_together(requests, zone)
        except Exception:
            # Alone, the request that is to blame has its own error, and the others their answers.
            log.debug("checks could not share a query", exc_info=True)
        seconds = perf_counter() - began
        for job, reply in zip(jobs, replies, strict=True):
            if reply is not None:
                self.metrics.count_request(job.op, None, seconds)
        return [None if reply is None else encode_reply(reply) for reply in replies]


def _sharing_zone(request: LabelsRequest, zones: list[str] | None) -> str | None:
    if isinstance(request, VariantsRequest) or len(request.labels) > _SHARING_LABELS:
        return None
    if zones is None:
        return request.zone
    return zones[0] if len(set(zones)) == 1 else None


class Job:
    """A request that is decoded, and yet to be answered."""

    def __init__(
        self, service: Service, request_id: RequestId, op: str, request: AnyRequest | RequestError
    ) -> None:
        self._service = service
        self.request = request
        self.id = request_id
        self.op = op
        self.quick = True
        """It is small and does not wait for the store, so an I/O thread may run it."""
        self.computes = False
        """It may compile a table, list variants, or check a long batch."""
        self.sharing_zone: str | None = None
        """For a short check in one zone, which may share its query with others there."""
        self.started = 0.0
        """By the monotonic clock, for a transport to tell how long it waited."""
        self.error: ErrorCode | None = None
        """Set by `run`."""

    def refuse(self, refusal: RequestError) -> None:
        """For a transport that will not have it answered: `run` then gives this error."""
        self.request, self.quick = refusal, True

    def run(self) -> bytes:
        began = perf_counter()
        self.error = None
        try:
            if isinstance(self.request, RequestError):
                reply = self._error_reply(self.request.code, self.request.message)
            else:
                reply = encode_reply(self._service.answer(self.request))
        except RequestError as error:
            reply = self._error_reply(error.code, error.message)
        except Exception:
            log.exception("a %s request failed", self.op, extra={"request_id": self.id})
            reply = self._error_reply("internal", "the worker failed; its log has the cause")
        self._service.metrics.count_request(self.op, self.error, perf_counter() - began)
        return reply

    def _error_reply(self, code: ErrorCode, message: str) -> bytes:
        self.error = code
        return encode_error(self.id, code, message)
