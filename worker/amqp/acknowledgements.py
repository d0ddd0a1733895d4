"""Which deliveries a channel still owes the broker an acknowledgement for."""

import asyncio
from collections.abc import Callable

from lgr_client.amqp.connection import Channel, resolve

_GATHER_SECONDS = 0.02


class Acknowledgements:
    def __init__(self, channel: Channel, prefetch: int) -> None:
        self._channel = channel
        self._held: dict[int, Callable[[], None] | None] = {}  # In the order of the tags.
        self._emptied: asyncio.Future[None] | None = None
        self._gathered: list[int] = []
        self._most_gathered = prefetch // 4
        self._timer: asyncio.TimerHandle | None = None

    def __len__(self) -> int:
        return len(self._held)

    def hold(self, tag: int, then: Callable[[], None] | None = None) -> None:
        """`then` is called once the delivery has been acknowledged."""
        self._held[tag] = then

    def acknowledge_soon(self, tags: list[int]) -> None:
        """Each acknowledgement is a write to the quorum queue's log, so a few are sent as one."""
        self._gathered += tags
        if len(self._gathered) > self._most_gathered:
            self._acknowledge_gathered()
        elif self._gathered and self._timer is None:
            loop = asyncio.get_running_loop()
            self._timer = loop.call_later(_GATHER_SECONDS, self._acknowledge_gathered)

    def _acknowledge_gathered(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        tags, self._gathered, self._timer = self._gathered, [], None
        self.acknowledge(tags)

    def acknowledge(self, tags: list[int]) -> None:
        """One frame for all that no held delivery precedes, and one for each of the others."""
        raw = self._channel.raw
        if not (tags and raw.is_open):
            return
        callbacks = [self._held.pop(tag) for tag in tags]
        oldest = next(iter(self._held), float("inf"))
        if newest := max((tag for tag in tags if tag < oldest), default=0):
            raw.basic_ack(newest, multiple=True)
        for tag in tags:
            if tag > oldest:
                raw.basic_ack(tag)
        for callback in filter(None, callbacks):
            callback()
        if self._emptied is not None and not self._held:
            resolve(self._emptied, None)

    def emptied(self) -> asyncio.Future[None]:
        """Resolves as soon as nothing is held."""
        self._emptied = asyncio.Future()
        if not self._held:
            self._emptied.set_result(None)
        return self._emptied
