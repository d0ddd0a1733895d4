"""Bytes in, bytes out. Every transport calls this, so each gives the same answer."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable, Sequence
from time import perf_counter
from typing import TYPE_CHECKING, Self, cast

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import ErrorCode, Reply, RequestId, quoted
from lgr_client.messages.labels import LabelsReply, LabelsRequest, VariantsRequest
from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.tables import TablesRequest
from worker.catalog import Catalog, Reloader, Snapshot, Zone
from worker.catalog.look_alikes import warn_of_unlinked_scripts
from worker.label_files.cells import split_name
from worker.messages.codec import (
    OPS,
    UNKNOWN_OP,
    AnyRequest,
    decode_request,
    encode_error,
    encode_reply,
    salvage_id,
)
from worker.metrics import Instruments
from worker.service.labels import LabelOps, validate, zones_of_labels
from worker.service.metrics import ServiceMetrics
from worker.service.tables import list_tables
from worker.settings import Settings
from worker.settings.store import StoreSettings

if TYPE_CHECKING:
    from prometheus_client import CollectorRegistry

    from worker.registry.policy.explanation import NameExplanation
    from worker.registry.policy.names import Holder
    from worker.registry.policy.publishing import RdapVariants
    from worker.registry.serving import ServingRegistry
    from worker.registry.zones.rollout import BeforeChange

log = logging.getLogger(__name__)

_QUICK_BYTES = 2 * 1024
"""So much text takes a millisecond to check, and up to twenty if made to be costly."""
_SHORT_BYTES = 16 * 1024
"""Up to this, a check does not wait for a thread behind requests that compute."""
_SHARING_LABELS = 20
_NO_STORE = "no [store] url is set, so only the names in a local registry.db count"


class Service:
    """Thread-safe. Use it as a context manager, or call `start` and `close`."""

    def __init__(
        self,
        settings: Settings,
        metrics_registry: CollectorRegistry | None,
        before_change: BeforeChange | None = None,
    ) -> None:
        """A command measures nothing, and is told `before_change` of a zone in the store."""
        self.settings = settings
        self.metrics_registry = cast("CollectorRegistry", metrics_registry)
        self.instruments = Instruments(metrics_registry)
        self.metrics = ServiceMetrics(self.instruments)
        self.catalog: Catalog = Catalog(
            settings, metrics_registry, lambda: self._registry().archive, warn_of_unlinked_scripts
        )
        self._reloader = Reloader(self.catalog, settings.tables.reload_seconds)
        self._label_ops = LabelOps(settings, self._registry, self.metrics)
        self._before_change = before_change
        self._opening = threading.RLock()
        self._opened: ServingRegistry | None = None
        self._maintains = False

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
            with self._opening:
                self._maintains = True
                if self._opened:
                    self._opened.start(self._zones)
                elif self.settings.zones:
                    self._registry()

    def close(self) -> None:
        self._reloader.stop()
        with self._opening:
            if self._opened:
                self._opened.close()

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
            return self._registry().observe(zone, request)
        return self._registry().apply(zone, request)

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

    def explain(self, name: str, asker: Holder, table_ids: Sequence[str] = ()) -> NameExplanation:
        """Why a full name is taken. For staff, as it names holders. Raises `RequestError`."""
        label, zone = self._locate(name)
        (judgement,) = zone.judge([label], table_ids)
        return self._registry().explain(zone, judgement, asker)

    def rdap_variants(self, name: str) -> RdapVariants:
        """Raises `RequestError`."""
        label, zone = self._locate(name)
        return self._registry().rdap_variants(zone, label)

    def _locate(self, name: str) -> tuple[str, Zone]:
        label, zone = split_name(name.strip())
        if zone is None:
            cause = f"{quoted(name)} lacks its zone; give a full name, such as straße.example"
            raise RequestError("bad_request", cause)
        return label, self.snapshot().zone(zone)

    def _registry(self) -> ServingRegistry:
        """Without zones, no SQLAlchemy is loaded and no database made, until a reload adds one."""
        if self._opened is None:
            from worker.registry.serving import ServingRegistry

            with self._opening:
                if self._opened is None:
                    if self.settings.store.url == StoreSettings().url:
                        log.warning(_NO_STORE)
                    self._opened = ServingRegistry(
                        self.settings, self.instruments, self._before_change
                    )
                    if self._maintains:
                        self._opened.start(self._zones)
        return self._opened

    def _zones(self) -> Iterable[Zone]:
        return self.catalog.snapshot.zones.values()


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
                reply = self.error_reply(self.request.code, self.request.message)
            else:
                reply = encode_reply(self._service.answer(self.request))
        except RequestError as error:
            reply = self.error_reply(error.code, error.message)
        except Exception:
            log.exception("a %s request failed", self.op, extra={"request_id": self.id})
            reply = self.error_reply("internal", "the worker failed; its log has the cause")
        self._service.metrics.count_request(self.op, self.error, perf_counter() - began)
        return reply

    def log_answer(self, **more: object) -> None:
        fields = {"request_id": self.id, "op": self.op, "error": self.error} | more
        if self.error is None:
            log.debug("request answered", extra=fields)
        else:
            log.info("request refused", extra=fields)

    def error_reply(self, code: ErrorCode, message: str) -> bytes:
        self.error = code
        return encode_error(self.id, code, message)
