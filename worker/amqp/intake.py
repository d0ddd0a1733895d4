"""Takes messages from the queues, and decides what becomes of each.

When a worker dies, the broker cannot tell which of the requests it held was the cause. So a request
that comes a second time is not run, but moved to the retry queue. A worker holds only one request
of that queue, and there the broker's count of deliveries does point at the guilty.
"""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from time import monotonic

from pika.spec import Basic, BasicProperties

from lgr_client.amqp.connection import Channel, first_of, resolve
from lgr_client.errors import BrokerError
from lgr_client.settings.broker import BrokerSettings, Lane
from worker.amqp.deliveries import Delivery
from worker.amqp.outbox import Outbox
from worker.amqp.runner import Runner
from worker.amqp.topology import Topology

_BULK_PREFETCH_DIVISOR = 8
PRIORITY_SECONDS = 120.0  # By default a cluster gives up on a silent node within 75.


class Intake:
    def __init__(
        self,
        channel: Channel,
        settings: BrokerSettings,
        topology: Topology,
        outbox: Outbox,
        runner: Runner,
    ) -> None:
        self.cancelled: asyncio.Future[BrokerError] = asyncio.Future()
        """Resolves when the broker ends one of the consumers."""
        self._channel = channel
        self._settings = settings
        self._topology = topology
        self._outbox = outbox
        self._runner = runner
        self._stopping: asyncio.Future[None] = asyncio.Future()
        self._yielding: asyncio.Task[None] | None = None

    async def start(self, priority: int) -> None:
        """A priority above 0 lasts until the cluster must have given up on a silent node.

        Till then the broker counts on the consumers that we left there, and would send them a
        share of the requests.
        """
        self._channel.raw.add_on_cancel_callback(self._on_cancel)
        # Retries first: one on its last attempt should arrive before any fresh request can run.
        await self._consume(self._topology.retry, 1, self._on_retry)
        await self._consume(self._topology.discarded, self._settings.prefetch, self._on_discarded)
        consumers = await self._consume_lanes(priority)
        if priority:
            self._yielding = asyncio.create_task(self._give_up_priority(consumers))

    async def stop(self) -> None:
        """Messages that are on their way still arrive."""
        resolve(self._stopping, None)
        if self._yielding is not None:
            await self._yielding
        await self._cancel(self._channel.raw.consumer_tags)

    async def _consume_lanes(self, priority: int) -> list[str]:
        topology, prefetch = self._topology, self._settings.prefetch
        # Bulk first: clients take a worker with only the urgent queue for an earlier release.
        lanes: list[tuple[Lane, str | None, int]] = [
            ("bulk", topology.bulk, max(1, prefetch // _BULK_PREFETCH_DIVISOR)),
            ("urgent", topology.requests, prefetch),
        ]
        return [
            await self._consume(queue, most, partial(self._on_request, lane), priority)
            for lane, queue, most in lanes
            if queue is not None
        ]

    async def _give_up_priority(self, consumers: list[str]) -> None:
        await first_of(self._stopping, self._channel.closed, timeout=PRIORITY_SECONDS)
        if not self._stopping.done():
            with suppress(BrokerError):
                await self._consume_lanes(0)
                await self._cancel(consumers)

    async def _consume(
        self, queue: str, prefetch: int, handler: Callable[..., None], priority: int = 0
    ) -> str:
        call, raw = self._channel.call, self._channel.raw
        # The limit binds the next consumer alone. Quorum queues refuse one for the whole channel.
        await call(raw.basic_qos, prefetch_count=prefetch)
        arguments = {"x-priority": priority} if priority else None
        return str(
            (await call(raw.basic_consume, queue, handler, arguments=arguments)).consumer_tag
        )

    async def _cancel(self, consumers: Sequence[str]) -> None:
        raw = self._channel.raw
        for consumer in reversed(consumers):
            if consumer in raw.consumer_tags:  # The broker may have ended it.
                await self._channel.call(raw.basic_cancel, consumer)

    def _on_cancel(self, _frame: object) -> None:
        resolve(
            self.cancelled, BrokerError("the broker cancelled a consumer; was a queue deleted?")
        )

    def _take(self, method: Basic.Deliver, properties: BasicProperties, body: bytes) -> Delivery:
        tag = method.delivery_tag or 0
        self._outbox.acks.hold(tag)
        return Delivery(tag, properties, body, monotonic())

    def _on_request(
        self,
        lane: Lane,
        _channel: object,
        method: Basic.Deliver,
        properties: BasicProperties,
        body: bytes,
    ) -> None:
        request = self._take(method, properties, body)
        request.lane, request.holds_up_next = lane, lane == "bulk"
        if method.redelivered:
            self._outbox.retry(request)
        else:
            self._runner.run(request)

    def _on_retry(
        self, _channel: object, method: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        request = self._take(method, properties, body)
        request.holds_up_next = True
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
        last_reply = request.error_reply("internal", f"gave up: {detail}")
        self._outbox.dead_letter(request, "crashed", detail, last_reply)

    def _on_discarded(
        self, _channel: object, method: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        request = self._take(method, properties, body)
        reason = request.header("x-first-death-reason")
        if reason == "expired":
            self._outbox.drop_expired(request)
        elif request.header("x-first-death-queue") in (
            self._topology.requests,
            self._topology.bulk or "",
        ):
            # An operator's delivery limit, which strikes a whole prefetch at once.
            self._outbox.retry(request)
        else:
            detail = f"the broker discarded it: {str(reason)[:100]}"
            self._outbox.dead_letter(request, "discarded", detail)
