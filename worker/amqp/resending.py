"""Sending again what the broker has refused.

Say a channel first publishes to a quorum queue while that has no leader. RabbitMQ 3.10 then refuses
all that the channel ever sends there, so each new attempt is made on a new channel.
"""

import asyncio
from collections.abc import Callable

from lgr_client.amqp.connection import Channel, Connection, first_of, resolve
from lgr_client.amqp.publisher import Outgoing, Publisher
from lgr_client.errors import BrokerError
from worker.amqp.deliveries import Delivery

_PAUSE_SECONDS = 0.25

_Message = Outgoing[Delivery]


class ResendingPublisher:
    """Starts on the consumer's channel. `send_later` works while `run` runs."""

    def __init__(
        self, connection: Connection, channel: Channel, on_settled: Callable[[list[_Message]], None]
    ) -> None:
        self._connection = connection
        self._on_settled = on_settled
        self._publisher = Publisher(channel, on_settled)
        self._refused: list[_Message] = []
        self._has_refused: asyncio.Future[None] = asyncio.Future()

    async def start(self) -> None:
        await self._publisher.start()

    def publish(self, message: _Message) -> None:
        self._publisher.publish(message)

    def send_later(self, message: _Message) -> None:
        message.outcome = "accepted"
        self._refused.append(message)
        resolve(self._has_refused, None)

    async def run(self) -> BrokerError:
        """Returns why the broker closed one of the new channels."""
        opened: dict[Channel, Publisher[Delivery]] = {}
        try:
            while True:
                await first_of(self._has_refused, *(channel.closed for channel in opened))
                await asyncio.sleep(_PAUSE_SECONDS)
                channel = await self._connection.channel()
                publisher = Publisher(channel, self._on_settled)
                await publisher.start()
                for old, its_publisher in list(opened.items()):
                    if old.closed.done():
                        return old.closed.result()
                    if not its_publisher.oldest_unconfirmed():
                        del opened[old]
                        old.raw.close()
                self._publisher = opened[channel] = publisher
                refused, self._refused, self._has_refused = self._refused, [], asyncio.Future()
                for message in refused:
                    publisher.publish(message)
        except BrokerError as error:
            return error
