"""Looking through the dead-letter queue, and taking letters out of it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from msgspec import Struct
from pika.spec import Basic

from lgr_client.amqp.connection import Channel, Connector, resolve
from lgr_client.amqp.errors import NOT_FOUND, ChannelError
from lgr_client.amqp.publisher import Outgoing, Publisher
from lgr_client.errors import BrokerError
from lgr_client.messages.envelope import RequestId
from lgr_client.settings.broker import BrokerSettings
from worker.amqp.acknowledgements import Acknowledgements
from worker.amqp.deliveries import CAUSE_HEADER, DETAIL_HEADER, TIME_HEADER, Delivery, carried
from worker.amqp.topology import Topology, queue_length

_T = TypeVar("_T")

_BATCH = 500
_IDLE_SECONDS = 2.0


class Summary(Struct, frozen=True, kw_only=True):
    time: str | None
    cause: str
    detail: str | None
    id: RequestId
    correlation_id: str | None
    reply_to: str | None
    body: str
    """Bytes that are not UTF-8 are shown as escapes. The queue keeps the original."""


class DeadLetter(Struct, frozen=True):
    delivery: Delivery
    summary: Summary


class DeadLetterQueue:
    """A letter that is neither replayed nor discarded goes back, even if this process dies."""

    def __init__(self, channel: Channel, settings: BrokerSettings) -> None:
        self._channel = channel
        self._topology = Topology(settings)
        self._timeout = settings.timeout_seconds
        self._acks = Acknowledgements(channel)
        self._publisher: Publisher[asyncio.Future[bool]] = Publisher(channel, _on_settled)

    @classmethod
    @asynccontextmanager
    async def open(cls, settings: BrokerSettings) -> AsyncIterator["DeadLetterQueue"]:
        connection = await Connector(settings, "dead-letters").connect()
        try:
            queue = cls(await connection.channel(), settings)
            await queue._publisher.start()
            yield queue
            await queue._hand_back()
        except TimeoutError:
            cause = connection.blocked or f"no answer within {settings.timeout_seconds:g} s"
            raise BrokerError(f"{connection.broker}: {cause}") from None
        finally:
            await connection.close()

    async def letters(self) -> list[DeadLetter]:
        """Oldest first, which the queue does not keep once letters have been handed back."""
        letters: list[DeadLetter] = []
        remaining = await self._length()
        while remaining > 0 and (batch := await self._take(min(remaining, _BATCH))):
            remaining -= len(batch)
            letters += (DeadLetter(delivery, _summarize(delivery)) for delivery in batch)
        return sorted(letters, key=lambda letter: letter.summary.time or "")

    async def replay(self, letters: list[DeadLetter], reply_to: str | None) -> list[DeadLetter]:
        """Return those that the workers' queue took. Only they leave this one."""
        answers = [self._send(letter.delivery, reply_to) for letter in letters]
        accepted = [await self._in_time(self._channel.wait_for(answer)) for answer in answers]
        replayed = [letter for letter, taken in zip(letters, accepted, strict=True) if taken]
        self.discard(replayed)
        return replayed

    def discard(self, letters: list[DeadLetter]) -> None:
        self._acks.acknowledge([letter.delivery.tag for letter in letters])

    def _send(self, delivery: Delivery, reply_to: str | None) -> asyncio.Future[bool]:
        properties = carried(delivery.properties)
        if reply_to is not None:
            properties.reply_to = reply_to or None
        accepted: asyncio.Future[bool] = asyncio.Future()
        self._publisher.publish(
            Outgoing(accepted, "", self._topology.requests, delivery.body, properties)
        )
        return accepted

    async def _take(self, count: int) -> list[Delivery]:
        """A consumer for each batch, since one consumer may hold only so many letters."""
        batch: list[Delivery] = []
        complete: asyncio.Future[None] = asyncio.Future()

        def on_letter(_: object, method: Basic.Deliver, properties: Any, body: bytes) -> None:
            batch.append(Delivery(method.delivery_tag or 0, properties, body, received=0))
            self._acks.hold(batch[-1].tag)
            if len(batch) == count:
                resolve(complete, None)

        call, raw = self._channel.call, self._channel.raw
        await self._in_time(call(raw.basic_qos, prefetch_count=count))
        consumer = await self._in_time(call(raw.basic_consume, self._topology.dead, on_letter))
        seen = -1
        while seen < len(batch) < count:  # Another reader may have some of those counted.
            seen = len(batch)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._channel.wait_for(complete), _IDLE_SECONDS)
        await self._in_time(call(raw.basic_cancel, consumer.consumer_tag))
        return batch

    async def _length(self) -> int:
        try:
            return await self._in_time(queue_length(self._channel, self._topology.dead))
        except ChannelError as error:
            if error.reply_code != NOT_FOUND:
                raise
            raise BrokerError(
                f"there is no queue {self._topology.dead}; has `lgr worker` been started?"
            ) from None

    async def _hand_back(self) -> None:
        """The round trip shows that the acknowledgements have arrived."""
        if self._acks and self._channel.raw.is_open:
            self._channel.raw.basic_nack(multiple=True, requeue=True)
        await self._length()

    async def _in_time(self, step: Awaitable[_T]) -> _T:
        async with asyncio.timeout(self._timeout):
            return await step


def _on_settled(messages: list[Outgoing[asyncio.Future[bool]]]) -> None:
    for message in messages:
        resolve(message.subject, message.outcome == "accepted")


def _summarize(delivery: Delivery) -> Summary:
    # An operator's policy may have the broker itself send letters here.
    cause = delivery.header(CAUSE_HEADER) or delivery.header("x-first-death-reason")
    return Summary(
        time=_text(delivery.header(TIME_HEADER)),
        cause=_text(cause) or "unknown",
        detail=_text(delivery.header(DETAIL_HEADER)),
        id=delivery.request_id(),
        correlation_id=_text(delivery.properties.correlation_id),
        reply_to=_text(delivery.properties.reply_to),
        body=_text(delivery.body) or "",
    )


def _text(value: object) -> str | None:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if value is None else str(value)
