"""The caller's side: fills the queue, counts replies, and times round trips."""

import asyncio
from collections.abc import Iterator, Sequence
from itertools import islice
from time import perf_counter

from pika.spec import BasicProperties

from lgr_client.amqp.connection import Channel, Connection, resolve
from lgr_client.amqp.frames import PERSISTENT
from lgr_client.amqp.lanes import queue_state

_BURST = 1000
_PATIENCE_SECONDS = 600


class Load:
    """Replies come to an exclusive queue, as for most callers."""

    def __init__(self, channel: Channel, queue: str, reply_queue: str) -> None:
        self.replies = 0
        self.failures = 0
        """Replies that report an error, which would make any figure worthless."""
        self._channel = channel
        self._queue = queue
        self._reply_queue = reply_queue
        self._goal = 0
        self._reached: asyncio.Future[None] = asyncio.Future()
        self._round_trips: list[float] | None = None
        self._following: Iterator[bytes] = iter(())

    @classmethod
    async def open(cls, connection: Connection, queue: str) -> "Load":
        channel = await connection.channel()
        declared = await channel.call(channel.raw.queue_declare, "", exclusive=True)
        load = cls(channel, queue, declared.queue)
        await channel.call(channel.raw.basic_consume, declared.queue, load._on_reply, auto_ack=True)
        return load

    async def fill(self, bodies: Iterator[bytes], count: int) -> None:
        """Return once the queue holds them. Nothing may be consuming."""
        for sent in range(0, count, _BURST):
            for body in islice(bodies, min(_BURST, count - sent)):
                self._send(body)
            await asyncio.sleep(0)
        while (await queue_state(self._channel, self._queue)).messages < count:
            await asyncio.sleep(0.05)

    async def stream(self, bodies: Iterator[bytes], count: int) -> None:
        """Send as fast as they are answered, with a few thousand under way."""
        first = self.replies
        for sent in range(0, count, _BURST):
            await self.until(first + sent - 3 * _BURST)
            for body in islice(bodies, min(_BURST, count - sent)):
                self._send(body)
        await self.until(first + count)

    async def sustain(self, bodies: Sequence[bytes], in_flight: int) -> None:
        """Each reply is followed by the next request."""
        goal, self._following = self.replies + len(bodies), iter(bodies)
        for body in islice(self._following, in_flight):
            self._send(body)
        await self.until(goal)

    async def pace(self, bodies: Iterator[bytes], rate: float, seconds: float) -> list[float]:
        """Round trips in seconds, from when each request was due, whether or not it left then."""
        round_trips = self._round_trips = []
        first, count, began = self.replies, round(rate * seconds), perf_counter()
        for number, body in enumerate(islice(bodies, count)):
            due = began + number / rate
            if (early := due - perf_counter()) > 0:
                await asyncio.sleep(early)
            self._send(body, due)
        await self.until(first + count)
        self._round_trips = None
        return round_trips

    async def until(self, replies: int) -> None:
        if self.replies < replies:
            self._goal, self._reached = replies, asyncio.Future()
            await asyncio.wait_for(self._channel.wait_for(self._reached), _PATIENCE_SECONDS)
        if self.failures:
            raise RuntimeError(f"{self.failures} replies were errors")

    def _send(self, body: bytes, due: float = 0) -> None:
        properties = BasicProperties(
            reply_to=self._reply_queue, correlation_id=str(due), delivery_mode=PERSISTENT
        )
        self._channel.raw.basic_publish("", self._queue, body, properties)

    def _on_reply(
        self, _channel: object, _method: object, properties: BasicProperties, body: bytes
    ) -> None:
        self.replies += 1
        self.failures += b'"ok":false' in body[:40]
        if self._round_trips is not None:
            self._round_trips.append(perf_counter() - float(properties.correlation_id or 0))
        if following := next(self._following, None):
            self._send(following)
        if self.replies == self._goal:
            resolve(self._reached, None)
