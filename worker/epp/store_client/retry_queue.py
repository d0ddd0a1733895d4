"""What the registry has done and no worker has taken yet, kept in order for each name."""

import logging
import threading
import uuid
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from time import monotonic
from typing import Literal, TypeAlias

from msgspec import Struct, structs

from lgr_client.errors import RequestError
from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.packages import ConfirmRequest, NameRequest, ReleaseRequest
from worker.settings.epp import EppSettings

_log = logging.getLogger(__name__)

NameKey: TypeAlias = tuple[str, str]
"""A zone and a label, as the plugin's requests spell them."""

_MOST_WAITING = 100_000
_MOST_OBSERVATIONS = 1000
"""For each zone. Fewer, as a check there waits until all have been delivered."""


def unique() -> str:
    return f"epp-{uuid.uuid4().hex}"


def as_hint(shown: ObserveRequest) -> ObserveRequest:
    return structs.replace(shown, basis="hint", revision=None, date=None)


class StoreUpdate(Struct, frozen=True):
    request: NameRequest
    shown: ObserveRequest | None = None
    """For a confirmation, the response that it stands for."""
    revision: str | None = None
    """If it has had to wait, it is sent only while the name still has this."""

    @property
    def name(self) -> NameKey:
        return self.request.zone, self.request.label

    @property
    def is_observation(self) -> bool:
        return isinstance(self.request, ObserveRequest)

    @property
    def settles_hold(self) -> bool:
        return isinstance(self.request, ConfirmRequest | ReleaseRequest)

    def delayed(self) -> "StoreUpdate":
        """A response proves nothing once it is old. Only a message has a date that says how old."""
        request = self.request
        if isinstance(request, ObserveRequest) and request.basis == "response":
            return StoreUpdate(as_hint(request))
        return self

    def retried_after(self, error: RequestError) -> Literal["always", "a few times", "never"]:
        """An observation may be all that keeps a variant from a former holder, so it waits."""
        if error.code in ("unavailable", "unknown_zone"):
            return "always"  # Another worker may take it, or this one later.
        if error.code == "internal":
            return "always" if self.is_observation else "a few times"
        is_sound = self.request == self._closing_hint and error.code != "not_found"
        return "always" if is_sound else "never"

    def fallback(self, error: RequestError) -> "StoreUpdate | None":
        """What is sent in its place, once it has been refused for good."""
        if self.shown:
            return StoreUpdate(as_hint(self.shown))
        hint = self._closing_hint
        return StoreUpdate(hint) if hint and error.code != "not_found" else None

    @property
    def _closing_hint(self) -> ObserveRequest | None:
        """For an observation, a hint that closes the package. No field of it can be at fault."""
        request = self.request
        if not isinstance(request, ObserveRequest) or request.application:
            return None
        return ObserveRequest(zone=request.zone, label=request.label, registrar="")


@dataclass(order=True)
class _Pending:
    """Updates that must be taken in this order."""

    due: float
    updates: deque[StoreUpdate] = field(compare=False)
    failures: int = field(default=0, compare=False)
    refusals: int = field(default=0, compare=False)
    """In a row, of an update that gets only a few tries."""


class RetryQueue:
    """Thread-safe. It tries after each of `retry_seconds`, and then on and on after the last.

    Two threads may send one update at once. Its id makes it act once, or it is only a hint.
    """

    def __init__(self, send: Callable[[StoreUpdate], object], settings: EppSettings) -> None:
        self._send = send
        self._pauses = settings.retry_seconds
        self._most_threads = settings.max_retrying
        self._changed = threading.Condition()
        self._by_name: dict[NameKey, _Pending] = {}
        self._by_time: list[_Pending] = []
        self._observed: dict[str, Counter[NameKey]] = {}
        """By zone, the number of each name's observations."""
        self._threads: set[threading.Thread] = set()
        self._closing = False
        self.waiting = self.holds = 0

    def add(self, update: StoreUpdate) -> None:
        with self._changed:
            pending = self._by_name.get(update.name)
            if pending and pending.updates[-1] == update:
                return
            if update.is_observation:
                observed = self._observed.setdefault(update.request.zone, Counter())
                has_room = observed.total() < _MOST_OBSERVATIONS
            else:
                has_room = bool(self._pauses) and self.waiting < _MOST_WAITING
            if self._closing or not has_room:
                _log_given_up(update)
                return
            self._count(update, 1)
            if pending:
                pending.updates.append(update)
            else:
                pending = self._by_name[update.name] = _Pending(0, deque([update]))
                self._schedule(pending, 0)

    def deliver(self, names: Iterable[NameKey], zones: Collection[str] = ()) -> RequestError | None:
        """Send what waits for these names, and the zones' observations. Returns what stops that."""
        with self._changed:
            observed = [name for zone in zones for name in self._observed.get(zone, ())]
            queued = [self._by_name[name] for name in (*names, *observed) if name in self._by_name]
        return next(filter(None, map(self._deliver, queued)), None)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
            threads = list(self._threads)
        for thread in threads:
            thread.join()
        with self._changed:
            for pending in {id(e): e for e in (*self._by_name.values(), *self._by_time)}.values():
                for update in pending.updates:
                    _log_given_up(update)

    def _deliver(self, pending: _Pending) -> RequestError | None:
        while True:
            with self._changed:
                if not pending.updates:
                    return None
                if self._closing:
                    return RequestError("unavailable", "the plugin is closing")
                update, refusal = pending.updates[0], None
            try:
                self._send(update)
            except RequestError as error:
                if update.retried_after(error) == "always":
                    pending.refusals = 0
                    return error
                refusal = error
            with self._changed:
                if pending.updates and pending.updates[0] is update:
                    self._finish(pending, refusal)

    def _finish(self, pending: _Pending, refusal: RequestError | None) -> None:
        """A worker has answered the first of these updates."""
        update = pending.updates.popleft()
        # The hold that a release is for may itself still be on its way.
        is_early = (
            refusal and refusal.code == "not_found" and type(update.request) is ReleaseRequest
        )
        is_retried = refusal and (is_early or update.retried_after(refusal) == "a few times")
        if is_retried and pending.refusals < len(self._pauses):
            if is_early:  # The same id would only get the same answer.
                update = StoreUpdate(structs.replace(update.request, id=unique()))
            # By itself, so that it holds up nothing.
            self._schedule(
                _Pending(0, deque([update]), refusals=pending.refusals + 1), pending.refusals
            )
        else:
            self._count(update, -1)
            if refusal and (fallback := update.fallback(refusal)):
                pending.updates.appendleft(fallback)
                self._count(fallback, 1)
            elif refusal and refusal.code != "not_found":
                _log_given_up(update, refusal)
        if self._by_name.get(update.name) is pending and not pending.updates:
            del self._by_name[update.name]

    def _count(self, update: StoreUpdate, step: int) -> None:
        self.waiting += step
        self.holds += step * update.settles_hold
        if update.is_observation:
            observed = self._observed.setdefault(update.request.zone, Counter())
            observed[update.name] += step
            if not observed[update.name]:
                del observed[update.name]

    def _schedule(self, pending: _Pending, tries: int) -> None:
        if self._pauses:
            pending.due = monotonic() + self._pauses[min(tries, len(self._pauses) - 1)]
            heappush(self._by_time, pending)
            self._changed.notify()
            if len(self._threads) < min(self.waiting, self._most_threads) and not self._closing:
                thread = threading.Thread(target=self._run, daemon=True)
                thread.start()
                self._threads.add(thread)

    def _run(self) -> None:
        while pending := self._next_due():
            if self._deliver(pending):
                with self._changed:
                    pending.failures += 1
                    self._schedule(pending, pending.failures)

    def _next_due(self) -> _Pending | None:
        """None ends a thread that is not needed."""
        with self._changed:
            while self._by_time and not self._closing:
                if (pause := self._by_time[0].due - monotonic()) <= 0:
                    return heappop(self._by_time)
                self._changed.wait(pause)
            self._threads.discard(threading.current_thread())
        return None


def _log_given_up(update: StoreUpdate, error: RequestError | None = None) -> None:
    request = update.request
    fields = {"zone": request.zone, "label": request.label, "hold": getattr(request, "hold", None)}
    what = "a hold may stay" if update.settles_hold else "the store may lack a change"
    _log.warning("%s until the next sync", what, extra=fields | {"error": error})
