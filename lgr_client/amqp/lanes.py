"""Bulk work has a queue of its own, so that urgent requests do not wait behind it."""

import logging
from typing import NamedTuple

import msgspec

from lgr_client.amqp.connection import Channel, Connection
from lgr_client.amqp.errors import ACCESS_REFUSED, ChannelError
from lgr_client.settings.broker import Lane

_log = logging.getLogger(__name__)

_MOST_URGENT_LABELS = 100


class _Outline(msgspec.Struct):
    op: str = ""
    labels: tuple[msgspec.Raw, ...] = ()


_read_outline = msgspec.json.Decoder(_Outline).decode


class QueueState(NamedTuple):
    messages: int
    """Those that wait, not counting those that consumers hold."""
    consumers: int


def bulk_queue(queue: str) -> str:
    return f"{queue}.bulk"


def lane_for(body: bytes) -> Lane:
    try:
        request = _read_outline(body)
    except (ValueError, RecursionError):
        return "urgent"  # The worker says what is wrong with it.
    is_bulk = request.op == "variants" or len(request.labels) > _MOST_URGENT_LABELS
    return "bulk" if is_bulk else "urgent"


async def queue_state(channel: Channel, queue: str) -> QueueState:
    """The broker closes the channel if the queue is missing."""
    answer = await channel.call(channel.raw.queue_declare, queue, passive=True)
    return QueueState(answer.message_count, answer.consumer_count)


class BulkRoute:
    """Workers of an earlier release read only the urgent queue. Bulk work must still reach them."""

    def __init__(self, connection: Connection, urgent: str) -> None:
        self._connection = connection
        self.urgent = urgent
        self._bulk = bulk_queue(urgent)
        self._channel: Channel | None = None
        self._forbidden = False
        self.queue = urgent

    async def look(self) -> None:
        """Bring `queue` up to date. Raises `BrokerError` if the connection ends."""
        if self._forbidden:
            return
        try:
            self.queue = self._bulk if await self._bulk_is_served() else self.urgent
        except ChannelError as error:
            self.queue, self._channel = self.urgent, None
            self._forbidden = error.reply_code == ACCESS_REFUSED
            if self._forbidden:
                _log.warning("bulk work goes to the urgent queue: %s", error)

    async def _bulk_is_served(self) -> bool:
        channel = self._channel = self._channel or await self._connection.channel()
        bulk = await queue_state(channel, self._bulk)
        # A busy quorum queue reports no messages and no consumers, so that changes nothing.
        if bulk.consumers or (self.queue == self._bulk and not bulk.messages):
            return True
        return not (await queue_state(channel, self.urgent)).consumers
