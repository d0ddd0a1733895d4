"""Leaving a node that stays connected and answers nothing, long before its heartbeats tell."""

import asyncio
import math
from collections.abc import Callable

from lgr_client.amqp.connection import Connection

_TICK_SECONDS = 0.25
_LEAST_SECONDS = 0.5
# Longer than a queue takes to elect a leader. RabbitMQ 3 is slower with a new connection then.
_UNCONFIRMED_SECONDS = 20.0


async def abort_when_silent(
    connection: Connection,
    patience: Callable[[], float],
    oldest_unconfirmed: Callable[[], int | None] = lambda: None,
) -> None:
    """Ends with the connection. `patience` is in seconds, and infinite while nobody waits.

    A node that is cut off from its cluster still answers probes, but confirms nothing.
    """
    # Ticks are counted, so that a stall of our own event loop is not blamed on the node.
    quiet = unconfirmed = 0.0
    while not connection.closed.done():
        frames, oldest = connection.frames_received, oldest_unconfirmed()
        await asyncio.wait([connection.closed], timeout=_TICK_SECONDS)
        limit = math.inf if connection.blocked else max(patience(), _LEAST_SECONDS)
        is_quiet = limit < math.inf and frames == connection.frames_received
        is_stuck = not connection.blocked and oldest and oldest == oldest_unconfirmed()
        quiet = quiet + _TICK_SECONDS if is_quiet else 0
        unconfirmed = unconfirmed + _TICK_SECONDS if is_stuck else 0
        if quiet >= limit or unconfirmed >= _UNCONFIRMED_SECONDS:
            connection.fell_silent = True
            connection.abort(f"no answer for {max(quiet, unconfirmed):g} s")
        elif quiet >= limit / 3:
            connection.probe()
