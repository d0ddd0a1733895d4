"""Requests to the service, whether it is behind the queue or in this process."""

import logging
from collections.abc import Callable, Collection, Iterable
from typing import Literal, TypeAlias, TypeVar, get_args

import msgspec
from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages import packages
from lgr_client.messages.envelope import ErrorReply, Reply, Request
from lgr_client.messages.observations import ObserveReply, ObserveRequest
from lgr_client.messages.packages import NameRequest, Package, PackageReply
from worker.epp.metrics import PluginMetrics
from worker.epp.store_client.retry_queue import NameKey, RetryQueue, StoreUpdate, unique
from worker.settings.epp import EppSettings

_log = logging.getLogger(__name__)

R = TypeVar("R", bound=Reply)

Cause: TypeAlias = Literal["unknown_outcome", "store_not_updated", "store_out_of_date"]

_HOLDING = packages.RegisterRequest, packages.ActivateRequest, packages.TransferRequest
_MAY_HAVE_ACTED = ("unavailable", "internal")


class StoreClient:
    def __init__(
        self, handle: Callable[[bytes], bytes], settings: EppSettings, metrics: PluginMetrics
    ) -> None:
        self._handle = handle
        self._metrics = metrics
        self._queue = queue = RetryQueue(self._send_again, settings)
        self.close = queue.close
        metrics.holds_unsettled.set_function(lambda: queue.holds)
        for cause in get_args(Cause):  # So that the first of each shows as an increase.
            metrics.unsettled.labels(cause)

    def catch_up(self, names: Iterable[NameKey], zones: Collection[str]) -> None:
        if error := self._queue.deliver(names, zones):
            # Its code is about another request than the one that comes next.
            raise RequestError("unavailable", f"an earlier change has yet to be stored: {error}")

    def ask(self, request: Request, kind: type[R]) -> R:
        """After a `RequestError`, nothing stays held."""
        try:
            return self._exchange(request, kind)
        except RequestError as error:
            if isinstance(request, _HOLDING) and request.hold and error.code in _MAY_HAVE_ACTED:
                self.report("unknown_outcome", request, error)
                release = packages.ReleaseRequest(
                    id=unique(), zone=request.zone, label=request.label, hold=request.hold
                )
                self._queue.add(StoreUpdate(release))
            raise

    def tell(self, update: StoreUpdate, error: RequestError | None = None) -> Package | None:
        """Now, or as soon as a worker takes it. After an `error`, no worker is waited for again."""
        request = update.request
        if not update.is_observation:
            # One id for all tries, as a try whose reply was lost may have acted.
            update = structs.replace(update, request=structs.replace(request, id=unique()))
        error, is_refused = error or self._queue.deliver([update.name]), False
        if error is None:
            try:
                return self._send(update.request)
            except RequestError as refusal:
                error, is_refused = refusal, update.retried_after(refusal) == "never"
        if isinstance(request, ObserveRequest) and request.basis == "confirmation":
            return None  # It showed nothing new.
        if not (is_refused and update.settles_hold):
            self.report("store_not_updated", request, error)
        if not is_refused:
            self._queue.add(update.delayed())
        elif fallback := update.fallback(error):
            return self.tell(fallback)
        return None

    def report(self, cause: Cause, about: NameRequest, error: RequestError | None = None) -> None:
        self._metrics.unsettled.labels(cause).inc()
        _log.warning(
            "the store may differ from the registry until the next sync",
            extra={"cause": cause, "zone": about.zone, "label": about.label, "error": error},
        )

    def _send(self, request: NameRequest) -> Package | None:
        if not isinstance(request, ObserveRequest):
            return self._exchange(request, PackageReply).package
        reply = self._exchange(request, ObserveReply)
        if reply.corrected:
            self.report("store_out_of_date", request)
        return reply.package

    def _send_again(self, update: StoreUpdate) -> None:
        if update.revision is not None:
            zone, label = update.name
            info = packages.InfoRequest(zone=zone, label=label, with_revision=True)
            if self._exchange(info, PackageReply).package.revision != update.revision:
                raise RequestError("conflict", "the name has changed since, and may exist again")
        self._send(update.request)

    def _exchange(self, request: Request, kind: type[R]) -> R:
        """Every request has an id, so that one which the broker delivers again acts once."""
        body = self._handle(
            msgspec.json.encode(structs.replace(request, id=request.id or unique()))
        )
        try:
            if msgspec.json.decode(body, type=Reply).ok:
                return msgspec.json.decode(body, type=kind)
            error = msgspec.json.decode(body, type=ErrorReply).error
        except msgspec.DecodeError as problem:
            raise RequestError("internal", f"the reply cannot be read: {problem}") from None
        raise RequestError(error.code, error.message)
