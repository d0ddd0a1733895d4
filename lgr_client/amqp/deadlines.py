"""A request's deadline. Unlike its `expiration`, it also runs while the request is in a socket."""

import time

DEADLINE_HEADER = "lgr-deadline"
"""On a request: no worker starts on it after this time, in milliseconds since 1970."""
CLOCK_HEADER = "lgr-clock"
"""On the reply to a request that came too late: the worker's time, in the same unit."""


def now_in_milliseconds() -> int:
    return time.time_ns() // 1_000_000


class WorkersClock:
    """Our own clock, or the workers' once they have shown that theirs is ahead."""

    def __init__(self) -> None:
        # From the monotonic clock, so that setting our own right does not move it.
        self._origin = 0.0

    def deadline(self, milliseconds: int) -> int:
        shown = round(self._origin + 1000 * time.monotonic())
        return max(now_in_milliseconds(), shown) + milliseconds

    def correct(self, workers_time: int) -> None:
        self._origin = max(self._origin, workers_time - 1000 * time.monotonic())
