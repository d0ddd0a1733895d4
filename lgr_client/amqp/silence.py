"""Leaving a node that stays connected and answers nothing, long before its heartbeats tell."""

import asyncio
import math
from collections.abc import Callable

from lgr_client.amqp.connection import Connection

_TICK_SECONDS = 0.25
_LEAST_SECONDS = 0.5


async def abort_when_silent(
    connection: Connection,
    patience: Callable[[], float],
    oldest_unconfirmed: Callable[[], int | None] = lambda: None,
) -> None:
    """Ends with the connection. `patience` is in seconds, and infinite while nobody waits.

    A node that is cut off from its cluster still answers probes, but confirms nothing.
    """
    quiet, last = 0.0, None
    while not connection.closed.done():
        await asyncio.wait([connection.closed], timeout=_TICK_SECONDS)
        limit = max(patience(), _LEAST_SECONDS)
        progress = oldest_unconfirmed() or -connection.frames_received
        # Ticks are counted, so that a stall of our own event loop is not blamed on the node.
        stalled = progress == last and not connection.blocked and limit < math.inf
        quiet, last = quiet + _TICK_SECONDS if stalled else 0.0, progress
        if quiet >= limit:
            connection.abort(f"no answer for {quiet:g} s")
        elif quiet >= limit / 3:
            connection.probe()
