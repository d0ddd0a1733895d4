"""Confirmations and releases of holds that no worker has taken yet."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from time import monotonic
from typing import TypeAlias

from lgr_client.errors import RequestError
from lgr_client.messages.packages import ConfirmRequest, ReleaseRequest
from worker.settings.epp import EppSettings

Settlement: TypeAlias = ConfirmRequest | ReleaseRequest

_MOST_WAITING = 100_000


@dataclass(order=True)
class _Attempt:
    due: float
    request: Settlement = field(compare=False)
    unanswered: int = field(default=0, compare=False)
    refused: int = field(default=0, compare=False)
    """Each counts the attempts in a row that ended so."""


class Settlements:
    """Tries each for as long as the workers are unavailable, and then once after every pause.

    `not_found` is no reason to stop at once: the hold may be on its way as well.
    """

    def __init__(self, send: Callable[[Settlement], object], settings: EppSettings) -> None:
        self._send = send
        self._pauses = settings.retry_seconds
        self._most_threads = settings.max_retrying
        self._changed = threading.Condition()
        self._waiting: list[_Attempt] = []
        self._count = 0
        self._closing = False
        self._threads: set[threading.Thread] = set()

    def __len__(self) -> int:
        return self._count

    def add(self, request: Settlement) -> bool:
        """Returns whether it will be tried."""
        with self._changed:
            if self._closing or not self._pauses or self._count >= _MOST_WAITING:
                return False
            self._count += 1
            heappush(self._waiting, _Attempt(monotonic() + self._pauses[0], request))
            self._changed.notify()
            if len(self._threads) < min(self._count, self._most_threads):
                thread = threading.Thread(target=self._run, daemon=True)
                thread.start()
                self._threads.add(thread)
        return True

    def close(self) -> list[Settlement]:
        """Returns those that are left."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
            threads = list(self._threads)
        for thread in threads:
            thread.join()
        return [attempt.request for attempt in self._waiting]

    def _run(self) -> None:
        while attempt := self._next_due():
            again = self._try(attempt)
            with self._changed:
                if again:
                    heappush(self._waiting, attempt)
                else:
                    self._count -= 1

    def _next_due(self) -> _Attempt | None:
        """None ends a thread that is not needed."""
        with self._changed:
            while self._waiting and not self._closing:
                if (pause := self._waiting[0].due - monotonic()) <= 0:
                    return heappop(self._waiting)
                self._changed.wait(pause)
            self._threads.discard(threading.current_thread())
        return None

    def _try(self, attempt: _Attempt) -> bool:
        """Returns whether it is due again."""
        try:
            self._send(attempt.request)
        except RequestError as error:
            if error.code == "unavailable":
                attempt.unanswered, attempt.refused = attempt.unanswered + 1, 0
            else:
                attempt.unanswered, attempt.refused = 0, attempt.refused + 1
        else:
            return False
        if attempt.refused > len(self._pauses):
            return False
        step = attempt.unanswered or attempt.refused - 1
        attempt.due = monotonic() + self._pauses[min(step, len(self._pauses) - 1)]
        return True
