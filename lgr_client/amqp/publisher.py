"""Publishing with pipelined confirms: nothing waits for one message before sending the next."""

from collections.abc import Callable
from itertools import takewhile
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from msgspec import Struct
from pika.spec import Basic, BasicProperties

from lgr_client.amqp.connection import Channel
from lgr_client.amqp.frames import content, publish_method

_T = TypeVar("_T")

Outcome: TypeAlias = Literal["accepted", "unroutable", "refused", "lost"]

DIRECT_REPLY_TO = "amq.rabbitmq.reply-to"


class Outgoing(Struct, Generic[_T]):
    """`subject` is the sender's own: whatever waits on this message's `outcome`."""

    subject: _T
    exchange: str
    routing_key: str | bytes
    body: bytes
    properties: BasicProperties
    mandatory: bool = True
    outcome: Outcome = "accepted"


class Publisher(Generic[_T]):
    """Hands messages to `on_settled` in the batches in which the broker settles them."""

    def __init__(self, channel: Channel, on_settled: Callable[[list[Outgoing[_T]]], None]) -> None:
        self._channel = channel
        self._on_settled = on_settled
        self._unconfirmed: dict[int, Outgoing[_T]] = {}
        self._sequence = 0

    async def start(self) -> None:
        self._channel.raw.add_on_return_callback(self._on_return)
        await self._channel.call(self._channel.raw.confirm_delivery, self._on_confirm)

    def unconfirmed(self) -> list[Outgoing[_T]]:
        return list(self._unconfirmed.values())

    def oldest_unconfirmed(self) -> int | None:
        """Its number among the messages published, counting from 1."""
        return next(iter(self._unconfirmed), None)

    def publish(self, message: Outgoing[_T]) -> None:
        """On a closed channel it stays unconfirmed: the owner learns why from `Channel.closed`."""
        self._sequence += 1
        self._unconfirmed[self._sequence] = message
        channel = self._channel
        if channel.raw.is_open:
            number = channel.raw.channel_number
            channel.write(
                publish_method(number, message.exchange, message.routing_key, message.mandatory)
                + content(number, message.properties, message.body, channel.frame_max)
            )

    def _on_confirm(self, frame: Any) -> None:
        method, unconfirmed = frame.method, self._unconfirmed
        last = method.delivery_tag
        numbers = list(takewhile(last.__ge__, unconfirmed)) if method.multiple else [last]
        settled = [unconfirmed.pop(number) for number in numbers]
        if isinstance(method, Basic.Nack):
            for message in settled:
                message.outcome = "refused"
        self._on_settled(settled)

    def _on_return(
        self, _channel: object, method: Basic.Return, properties: BasicProperties, body: bytes
    ) -> None:
        # A return comes before its confirm but has no number. Equal messages are interchangeable.
        for message in self._unconfirmed.values():
            if (
                message.outcome == "accepted"
                and message.properties.correlation_id == properties.correlation_id
                and (message.exchange, message.routing_key) == (method.exchange, method.routing_key)
                and message.body == body
            ):
                message.outcome = "unroutable"
                return
