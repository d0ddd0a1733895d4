"""Direct replies leave on a connection of their own.

RabbitMQ before 4.2 closes a connection that replies to a garbled address. So does 3.10 when the
caller's node is down. On the consumer's connection, that would return every request in hand.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable

from cachetools import TTLCache

from lgr_client.amqp.connection import Channel, Connection, resolve
from lgr_client.amqp.errors import InternalError
from lgr_client.amqp.publisher import Outgoing, Publisher
from lgr_client.errors import BrokerError
from worker.amqp.deliveries import Delivery

_log = logging.getLogger(__name__)

_MOST_BAD_ADDRESSES = 10_000
_BAD_SECONDS = 10.0  # A node that was only cut off comes back with its callers.

_Reply = Outgoing[Delivery]


class DirectReplies:
    """Publishes while `run` runs. A reply to an address that breaks the connection is `lost`."""

    def __init__(self, beside: Connection, on_settled: Callable[[list[_Reply]], None]) -> None:
        self._parameters = beside.parameters
        self._on_settled = on_settled
        self._connection: Connection | None = None
        self._publisher: Publisher[Delivery] | None = None
        """None until the replies that were unconfirmed at a fault have been tried."""
        self._unsent: list[_Reply] = []
        self._suspects: defaultdict[str | bytes, list[_Reply]] = defaultdict(list)
        self._bad: TTLCache[str | bytes, None] = TTLCache(_MOST_BAD_ADDRESSES, _BAD_SECONDS)

    @property
    def blocked(self) -> bool:
        connection = self._connection
        return connection is not None and connection.blocked is not None

    def publish(self, reply: _Reply) -> None:
        if reply.routing_key in self._bad:
            reply.outcome = "lost"
            self._on_settled([reply])
        elif self._publisher is None:
            self._unsent.append(reply)
        else:
            self._publisher.publish(reply)

    async def run(self) -> BrokerError:
        """Returns a fault that no address is to blame for."""
        while True:
            connection = self._connection = Connection(self._parameters)
            try:
                await self._use(await connection.channel())
            except BrokerError as error:
                return error
            finally:
                await connection.close()

    async def _use(self, channel: Channel) -> None:
        """Returns when a reply has broken the connection."""
        confirmed: asyncio.Future[None] = asyncio.Future()

        def on_settled(replies: list[_Reply]) -> None:
            self._on_settled(replies)
            if not publisher.oldest_unconfirmed():
                resolve(confirmed, None)

        publisher = Publisher(channel, on_settled)
        await publisher.start()
        while self._suspects:  # One address at a time, to learn which it was.
            address, replies = self._suspects.popitem()
            confirmed = asyncio.Future()
            for reply in replies:
                publisher.publish(reply)
            try:
                await channel.wait_for(confirmed)
            except InternalError:
                self._give_up(address, publisher.unconfirmed())
                return
        self._publisher, unsent, self._unsent = publisher, self._unsent, []
        for reply in unsent:
            self.publish(reply)
        error = await asyncio.shield(channel.closed)
        self._publisher = None
        for reply in publisher.unconfirmed():
            self._suspects[reply.routing_key].append(reply)
        if not (isinstance(error, InternalError) and self._suspects):
            raise error

    def _give_up(self, address: str | bytes, replies: list[_Reply]) -> None:
        _log.warning(
            "dropping the replies to an address that the broker fails on; is its node down?",
            extra={"reply_to": address},
        )
        self._bad[address] = None
        for reply in replies:
            self.publish(reply)
