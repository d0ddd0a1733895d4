"""Changing the store around a forwarded command."""

import contextlib
import logging
import threading
from typing import Literal, TypeAlias, get_args

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.packages import (
    ConfirmRequest,
    NameRequest,
    Package,
    PackageReply,
    RegisterRequest,
    ReleaseRequest,
    TransferRequest,
)
from worker.epp.metrics import PluginMetrics
from worker.epp.protocol.responses import Forward, Response
from worker.epp.workers import Workers, unique
from worker.settings.epp import EppSettings

_log = logging.getLogger(__name__)

Cause: TypeAlias = Literal["unknown_outcome", "store_not_updated", "store_out_of_date"]

_MAY_HAVE_ACTED = ("unavailable", "internal")


class StoreUpdates:
    def __init__(self, workers: Workers, settings: EppSettings, metrics: PluginMetrics) -> None:
        self._workers = workers
        self._settings = settings
        self._metrics = metrics
        self._closing = threading.Event()
        self._lock = threading.Lock()
        self._retrying: list[threading.Thread] = []
        for cause in get_args(Cause):  # So that the first of each shows as an increase.
            metrics.unsettled.labels(cause)

    def hold_and_forward(
        self, request: RegisterRequest | TransferRequest, command: bytes, forward: Forward
    ) -> tuple[Package, Response]:
        """Hold, forward, then confirm or release. A `RequestError` means nothing was forwarded.

        The hold stays while the registry's answer is pending or unknown.
        """
        token = unique()
        confirm = ConfirmRequest(zone=request.zone, label=request.label, hold=token)
        release = ReleaseRequest(zone=request.zone, label=request.label, hold=token)
        try:
            package = self._workers.ask(structs.replace(request, hold=token), PackageReply).package
        except RequestError as error:
            if error.code in _MAY_HAVE_ACTED:
                self._retry_later(release)
            raise
        response = self.forward(request, command, forward)
        if response.done or response.failed:
            outcome = confirm if response.done else release
            if not self.record(outcome):
                self._retry_later(outcome)
        return package, response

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

    def record(self, request: NameRequest) -> bool:
        """Tell the store what the registry has done. The client gets that answer regardless."""
        try:
            self._workers.ask(request, PackageReply)
        except RequestError as error:
            self.report("store_not_updated", request, error)
            return False
        return True

    def report(self, cause: Cause, about: NameRequest, error: RequestError | None = None) -> None:
        self._metrics.unsettled.labels(cause).inc()
        _log.warning(
            "the store may differ from the registry until the next sync",
            extra={"cause": cause, "zone": about.zone, "label": about.label, "error": error},
        )

    def close(self) -> None:
        with self._lock:
            self._closing.set()
        for thread in self._retrying:
            thread.join()

    def _retry_later(self, request: ConfirmRequest | ReleaseRequest) -> None:
        with self._lock:
            self._retrying = [thread for thread in self._retrying if thread.is_alive()]
            if len(self._retrying) < self._settings.max_retrying and not self._closing.is_set():
                thread = threading.Thread(target=self._retry, args=[request], daemon=True)
                thread.start()
                self._retrying.append(thread)

    def _retry(self, request: ConfirmRequest | ReleaseRequest) -> None:
        """Goes on after `not_found` too: a hold that timed out may yet be made."""
        for pause in self._settings.retry_seconds:
            if self._closing.wait(pause):
                return
            with contextlib.suppress(RequestError):
                self._workers.ask(request, PackageReply)
                return
