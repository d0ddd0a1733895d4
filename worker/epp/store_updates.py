"""Changing the store around a forwarded command."""

import contextlib
import logging
import threading
from functools import partial
from typing import Literal, TypeAlias, get_args

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.observations import ObserveReply, ObserveRequest
from lgr_client.messages.packages import (
    ActivateRequest,
    ConfirmRequest,
    NameRequest,
    Package,
    PackageReply,
    RegisterRequest,
    ReleaseRequest,
    TransferRequest,
)
from worker.epp.backlog import Backlog
from worker.epp.domain_names import EppZone
from worker.epp.metrics import PluginMetrics
from worker.epp.protocol.responses import Forward, Response
from worker.epp.settlements import Settlement, Settlements
from worker.epp.workers import Workers
from worker.settings.epp import EppSettings

_log = logging.getLogger(__name__)

Cause: TypeAlias = Literal["unknown_outcome", "store_not_updated", "store_out_of_date"]

_MAY_HAVE_ACTED = ("unavailable", "internal")


class StoreUpdates:
    def __init__(self, workers: Workers, settings: EppSettings, metrics: PluginMetrics) -> None:
        self._workers = workers
        self._metrics = metrics
        self._closing = threading.Event()
        self._settlements = Settlements(partial(workers.ask, kind=PackageReply), settings)
        metrics.holds_unsettled.set_function(self._settlements.__len__)
        self._backlog = Backlog(self._send, settings.retry_seconds, self._closing)
        for cause in get_args(Cause):  # So that the first of each shows as an increase.
            metrics.unsettled.labels(cause)

    def catch_up(self, zone: EppZone) -> None:
        """Before a name is offered or granted, the store must know all that we have seen."""
        for member in zone.members:
            self._backlog.deliver(member)

    def hold(
        self, zone: EppZone, request: RegisterRequest | ActivateRequest | TransferRequest
    ) -> Package:
        """After a `RequestError`, nothing stays held."""
        assert request.hold
        self.catch_up(zone)
        try:
            return self._workers.ask(request, PackageReply).package
        except RequestError as error:
            if error.code in _MAY_HAVE_ACTED:
                self.report("unknown_outcome", request, error)
                self._retry_later(
                    ReleaseRequest(zone=request.zone, label=request.label, hold=request.hold)
                )
            raise

    def confirm(self, done: ObserveRequest) -> Package | None:
        """Confirm the observation's hold. If that has been settled meanwhile, it is a hint."""
        assert done.hold
        request = ConfirmRequest(zone=done.zone, label=done.label, hold=done.hold, date=done.date)
        try:
            return self._settle(request)
        except RequestError:
            return self.observe(_as_hint(done))

    def release(self, about: NameRequest, hold: str) -> None:
        with contextlib.suppress(RequestError):
            self._settle(ReleaseRequest(zone=about.zone, label=about.label, hold=hold))

    def observe(self, request: ObserveRequest) -> Package | None:
        """Tell the store what the registry has shown, now or as soon as a worker answers."""
        try:
            return self._send(request).package
        except RequestError as error:
            if request.basis != "confirmation":
                self.observe_later(request, error)
            return None

    def observe_later(self, request: ObserveRequest, error: RequestError) -> None:
        self.report("store_not_updated", request, error)
        self._backlog.add(_as_hint(request))

    def forward(self, about: NameRequest, command: bytes, forward: Forward) -> Response:
        """Forward a command that the store must follow, and report an unknown outcome."""
        try:
            response = Response(forward(command))
        except BaseException:
            self.report("unknown_outcome", about)
            raise
        if not (response.accepted or response.failed):
            self.report("unknown_outcome", about)
        return response

    def record(self, request: NameRequest) -> Package | None:
        """Tell the store what the registry has done. The client gets that answer regardless."""
        try:
            return self._workers.ask(request, PackageReply).package
        except RequestError as error:
            self.report("store_not_updated", request, error)
            return None

    def report(self, cause: Cause, about: NameRequest, error: RequestError | None = None) -> None:
        self._metrics.unsettled.labels(cause).inc()
        _log.warning(
            "the store may differ from the registry until the next sync",
            extra={"cause": cause, "zone": about.zone, "label": about.label, "error": error},
        )

    def close(self) -> None:
        self._closing.set()
        for request in self._settlements.close():
            _log_abandoned(request)
        self._backlog.join()

    def _send(self, request: ObserveRequest) -> ObserveReply:
        reply = self._workers.ask(request, ObserveReply)
        if reply.corrected:
            self.report("store_out_of_date", request)
        return reply

    def _settle(self, request: Settlement) -> Package | None:
        """Raises `RequestError` if the hold is gone."""
        try:
            return self._workers.ask(request, PackageReply).package
        except RequestError as error:
            if error.code == "not_found":
                raise
            self.report("store_not_updated", request, error)
            self._retry_later(request)
            return None

    def _retry_later(self, request: Settlement) -> None:
        if not self._settlements.add(request):
            _log_abandoned(request)


def _log_abandoned(request: Settlement) -> None:
    _log.warning(
        "a hold may stay until the next sync",
        extra={"zone": request.zone, "label": request.label, "hold": request.hold},
    )


def _as_hint(request: ObserveRequest) -> ObserveRequest:
    """A response proves nothing once it is old. Only a message has a date that says how old."""
    if request.basis not in ("response", "confirmation"):
        return request
    return structs.replace(request, basis="hint", revision=None, date=None)
