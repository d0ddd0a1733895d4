"""Looking through the dead-letter queue, and taking letters out of it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from pika.spec import Basic

from lgr_client.amqp.connection import Channel, Connection, resolve
from lgr_client.amqp.connector import Connector
from lgr_client.amqp.errors import NOT_FOUND, ChannelError
from lgr_client.amqp.lanes import bulk_queue, queue_state
from lgr_client.amqp.publisher import Outgoing, Publisher
from lgr_client.errors import BrokerError
from lgr_client.settings.broker import BrokerSettings
from worker.amqp.deliveries import Delivery, carried
from worker.amqp.letters import DeadLetter
from worker.amqp.topology import Topology

_T = TypeVar("_T")

_BATCH = 500
_IDLE_SECONDS = 2.0


class DeadLetterQueue:
    """A letter that is neither replayed nor discarded goes back, even if this process dies."""

    def __init__(self, channel: Channel, settings: BrokerSettings) -> None:
        self._channel = channel
        self._topology = Topology(settings)
        self._timeout = settings.timeout_seconds
        self._held = 0
        self._replays_to = settings.queue
        self._publisher: Publisher[asyncio.Future[bool]] = Publisher(channel, _on_settled)

    @classmethod
    @asynccontextmanager
    async def open(cls, settings: BrokerSettings) -> AsyncIterator["DeadLetterQueue"]:
        connection = await Connector(settings, "dead-letters").connect()
        try:
            queue = cls(await connection.channel(), settings)
            await queue._publisher.start()
            if await queue._in_time(_has_consumers(connection, bulk_queue(settings.queue))):
                queue._replays_to = bulk_queue(settings.queue)
            yield queue
            await queue._hand_back()
        except TimeoutError:
            cause = connection.blocked or f"no answer within {settings.timeout_seconds:g} s"
            raise BrokerError(f"{connection.broker}: {cause}") from None
        finally:
            await connection.close()

    async def read(self, on_letter: Callable[[DeadLetter], None]) -> None:
        """Take each letter once, in no order. Nothing of it stays in memory here."""
        remaining = await self._length()
        while remaining > 0 and (taken := await self._take(min(remaining, _BATCH), on_letter)):
            remaining -= taken

    async def replay(self, letters: list[DeadLetter], reply_to: str | None) -> list[DeadLetter]:
        """Return those that the workers' queue took. Only they leave this one."""
        answers = [self._send(letter.delivery, reply_to) for letter in letters]
        accepted = [await self._in_time(self._channel.wait_for(answer)) for answer in answers]
        replayed = [letter for letter, taken in zip(letters, accepted, strict=True) if taken]
        self.discard(replayed)
        return replayed

    def discard(self, letters: list[DeadLetter]) -> None:
        if self._channel.raw.is_open:
            for letter in letters:
                self._channel.raw.basic_ack(letter.delivery.tag)
        self._held -= len(letters)

    def _send(self, delivery: Delivery, reply_to: str | None) -> asyncio.Future[bool]:
        properties = carried(delivery.properties)
        if reply_to is not None:
            properties.reply_to = reply_to or None
        accepted: asyncio.Future[bool] = asyncio.Future()
        self._publisher.publish(Outgoing(accepted, "", self._replays_to, delivery.body, properties))
        return accepted

    async def _take(self, count: int, on_letter: Callable[[DeadLetter], None]) -> int:
        """A consumer for each batch, since one consumer may hold only so many letters."""
        before = self._held
        complete: asyncio.Future[None] = asyncio.Future()

        def deliver(_: object, method: Basic.Deliver, properties: Any, body: bytes) -> None:
            self._held += 1
            try:
                on_letter(DeadLetter(Delivery(method.delivery_tag or 0, properties, body, 0)))
            except Exception as error:  # pika would take it for a fault of the connection.
                failures.append(error)
            if failures or self._held == before + count:
                resolve(complete, None)

        failures: list[Exception] = []
        call, raw = self._channel.call, self._channel.raw
        await self._in_time(call(raw.basic_qos, prefetch_count=max(count, 1)))
        consumer = await self._in_time(call(raw.basic_consume, self._topology.dead, deliver))
        seen = -1
        while seen < self._held < before + count and not failures:  # Another reader may have some.
            seen = self._held
            with suppress(TimeoutError):
                await asyncio.wait_for(self._channel.wait_for(complete), _IDLE_SECONDS)
        await self._in_time(call(raw.basic_cancel, consumer.consumer_tag))
        if failures:
            raise failures[0]
        return self._held - before

    async def _length(self) -> int:
        try:
            return (await self._in_time(queue_state(self._channel, self._topology.dead))).messages
        except ChannelError as error:
            if error.reply_code != NOT_FOUND:
                raise
            raise BrokerError(
                f"there is no queue {self._topology.dead}; has `lgr worker` been started?"
            ) from None

    async def _hand_back(self) -> None:
        """Returns once the acknowledgements have been applied.

        The broker holds them back while a quorum queue is busy, and drops them when we close. To
        start and to cancel a consumer each wait for the queue, and so for all that came before.
        """
        await self._take(0, lambda _: None)
        if self._held and self._channel.raw.is_open:
            self._channel.raw.basic_nack(multiple=True, requeue=True)
        await self._length()

    async def _in_time(self, step: Awaitable[_T]) -> _T:
        async with asyncio.timeout(self._timeout):
            return await step


def _on_settled(messages: list[Outgoing[asyncio.Future[bool]]]) -> None:
    for message in messages:
        resolve(message.subject, message.outcome == "accepted")


async def _has_consumers(connection: Connection, queue: str) -> bool:
    try:
        return (await queue_state(await connection.channel(), queue)).consumers > 0
    except ChannelError:
        return False
