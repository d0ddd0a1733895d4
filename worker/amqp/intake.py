"""Takes messages from the queues, and decides what becomes of each.

When a worker dies, the broker cannot tell which of the requests it held was the cause. So a request
that comes a second time is not run, but moved to the retry queue. A worker holds only one request
of that queue, and there the broker's count of deliveries does point at the guilty.
"""

import asyncio
from collections.abc import Callable
from time import monotonic

from pika.spec import Basic, BasicProperties

from lgr_client.amqp.connection import Channel, resolve
from lgr_client.errors import BrokerError
from lgr_client.settings.broker import BrokerSettings
from worker.amqp.deliveries import Delivery
from worker.amqp.outbox import Outbox
from worker.amqp.runner import Runner, error_reply
from worker.amqp.topology import Topology


class Intake:
    def __init__(
        self, channel: Channel, settings: BrokerSettings, outbox: Outbox, runner: Runner
    ) -> None:
        self.cancelled: asyncio.Future[BrokerError] = asyncio.Future()
        """Resolves when the broker ends one of the consumers."""
        self._channel = channel
        self._settings = settings
        self._topology = Topology(settings)
        self._outbox = outbox
        self._runner = runner

    async def start(self) -> None:
        self._channel.raw.add_on_cancel_callback(self._on_cancel)
        # Retries first: one on its last attempt should arrive before any fresh request can run.
        await self._consume(self._topology.retry, 1, self._on_retry)
        await self._consume(self._topology.discarded, self._settings.prefetch, self._on_discarded)
        await self._consume(self._topology.requests, self._settings.prefetch, self._on_request)

    async def stop(self) -> None:
        """Messages that are on their way still arrive."""
        raw = self._channel.raw
        for consumer in reversed(raw.consumer_tags):
            await self._channel.call(raw.basic_cancel, consumer)

    async def _consume(self, queue: str, prefetch: int, handler: Callable[..., None]) -> None:
        raw = self._channel.raw
        # The limit binds the next consumer alone. Quorum queues refuse one for the whole channel.
        await self._channel.call(raw.basic_qos, prefetch_count=prefetch)
        await self._channel.call(raw.basic_consume, queue, handler)

    def _on_cancel(self, _frame: object) -> None:
        resolve(
            self.cancelled, BrokerError("the broker cancelled a consumer; was a queue deleted?")
        )

    def _take(self, method: Basic.Deliver, properties: BasicProperties, body: bytes) -> Delivery:
        tag = method.delivery_tag or 0
        self._outbox.acks.hold(tag)
        return Delivery(tag, properties, body, monotonic())

    def _on_request(
        self, _channel: object, method: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        request = self._take(method, properties, body)
        if method.redelivered:
            self._outbox.retry(request)
        else:
            self._runner.run(request)

    def _on_retry(
        self, _channel: object, method: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        request = self._take(method, properties, body)
        request.retried = True
        # The copy can arrive before its original is acknowledged. If it killed us then, the
        # original would be copied again, and so on for ever.
        if pause := self._outbox.seconds_to_settle():
            asyncio.get_running_loop().call_later(pause, self._try_again, request)
        else:
            self._try_again(request)

    def _try_again(self, request: Delivery) -> None:
        if self._channel.closed.done():
            return
        count = request.header("x-delivery-count")
        failures = 1 + (count if isinstance(count, int) else 0)  # The first was in the main queue.
        attempts_left = self._settings.max_attempts - failures
        if attempts_left > 1:
            self._runner.run(request)
        elif attempts_left == 1:
            self._runner.run_alone(request)
        else:
            self._give_up(request, failures)

    def _give_up(self, request: Delivery, failures: int) -> None:
        detail = f"{failures} times the worker or its connection died before it was answered"
        last_reply = None
        # The address may be the poison: a garbled one makes RabbitMQ 3.10 drop the connection.
        if not request.wants_direct_reply():
            last_reply = error_reply(request.request_id(), "internal", f"gave up: {detail}")
        self._outbox.dead_letter(request, "crashed", detail, last_reply)

    def _on_discarded(
        self, _channel: object, method: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        request = self._take(method, properties, body)
        reason = request.header("x-first-death-reason")
        if reason == "expired":
            self._outbox.drop_expired(request)
        elif request.header("x-first-death-queue") == self._topology.requests:
            # An operator's delivery limit, which strikes a whole prefetch at once.
            self._outbox.retry(request)
        else:
            detail = f"the broker discarded it: {str(reason)[:100]}"
            self._outbox.dead_letter(request, "discarded", detail)
