"""The queues and the exchange that a worker declares on every connection."""

import logging
from typing import Any

from lgr_client.amqp.connection import Channel, Connection
from lgr_client.amqp.errors import ACCESS_REFUSED, PRECONDITION_FAILED, ChannelError
from lgr_client.amqp.lanes import bulk_queue
from lgr_client.errors import BrokerError
from lgr_client.settings.broker import BrokerSettings

_log = logging.getLogger(__name__)

# The broker counts a crash against everything a worker held, so its limit would take the innocent
# with the guilty. RabbitMQ 4 sets a limit of 20 unless told, and only there does -1 mean none.
_QUORUM = {"x-queue-type": "quorum", "x-delivery-limit": 2**31 - 1}


class Topology:
    def __init__(self, settings: BrokerSettings) -> None:
        self.requests = settings.queue
        self.bulk: str | None = bulk_queue(settings.queue)
        """None once the broker has refused us this queue."""
        self.retry = f"{settings.queue}.retry"
        """Requests that were delivered before. A worker takes them one at a time."""
        self.discarded = f"{settings.queue}.discarded"
        """What the broker takes out of those three, expired requests above all, to be counted."""
        self.dead = f"{settings.queue}.dead"
        self.results = settings.results_exchange

    def queue_arguments(self) -> dict[str, dict[str, Any]]:
        """Each queue comes after those that it sends messages to."""
        discarding = _QUORUM | {
            "x-dead-letter-exchange": "",
            "x-dead-letter-routing-key": self.discarded,
            "x-dead-letter-strategy": "at-least-once",
            "x-overflow": "reject-publish",  # At-least-once needs it.
        }
        # Bulk before urgent: a client that finds only the urgent queue sends it everything.
        waiting = filter(None, (self.retry, self.bulk, self.requests))
        return {self.dead: _QUORUM, self.discarded: _QUORUM} | dict.fromkeys(waiting, discarding)

    def forbids_bulk(self, error: BrokerError) -> bool:
        """As do permissions that name each queue of an earlier release."""
        refused = isinstance(error, ChannelError) and error.reply_code == ACCESS_REFUSED
        return refused and self.bulk is not None and f"'{self.bulk}'" in str(error)

    async def declare(self, connection: Connection) -> Channel:
        """Return the channel that is still open afterwards."""
        channel = await connection.channel()
        channel = await _declare(
            connection, channel, "exchange_declare", self.results, exchange_type="fanout"
        )
        for queue, arguments in self.queue_arguments().items():
            channel = await _declare(
                connection, channel, "queue_declare", queue, arguments=arguments
            )
        return channel


async def _declare(
    connection: Connection, channel: Channel, method: str, name: str, **options: Any
) -> Channel:
    """What an operator has declared otherwise, or forbids us to declare, is used as it is."""
    try:
        await channel.call(getattr(channel.raw, method), name, durable=True, **options)
    except ChannelError as refusal:
        if refusal.reply_code not in (PRECONDITION_FAILED, ACCESS_REFUSED):
            raise
        channel = await connection.channel()
        try:
            await channel.call(getattr(channel.raw, method), name, passive=True)
        except ChannelError:
            raise refusal from None
        _log.warning("using %s as it exists", name, extra={"cause": str(refusal)})
    return channel
