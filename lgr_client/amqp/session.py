"""A client's connection, with its replies coming straight to the channel (direct reply-to)."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from pika.spec import BasicProperties

from lgr_client.amqp.connection import Channel, Connection, resolve
from lgr_client.amqp.deadlines import CLOCK_HEADER, DEADLINE_HEADER, WorkersClock
from lgr_client.amqp.frames import JSON, PERSISTENT
from lgr_client.amqp.lanes import BulkRoute
from lgr_client.amqp.publisher import DIRECT_REPLY_TO, Outgoing, Publisher
from lgr_client.amqp.silence import abort_when_silent
from lgr_client.errors import BrokerError
from lgr_client.settings.broker import Lane

_BLOCKED = "the broker blocks publishers"
_ROUTE_SECONDS = 1.0
_MOST_UNCONFIRMED_BULK = 16  # A burst would fill the log that all quorum queues write to.
_REFUSED_SECONDS = 1.0
_RESEND_SECONDS = 1.0
_MOST_RESENT = 256  # Copies of more would make a backlog of their own.

_Answer = asyncio.Future[bytes | BrokerError]


class BrokerSession:
    """Serves one lane. Await `start` first, and `close` even if that fails."""

    _channel: Channel
    _publisher: Publisher[_Answer] | None = None

    def __init__(self, connection: Connection, queue: str, patience: Callable[[], float]) -> None:
        self.connection = connection
        self._queue = queue
        self._loop = asyncio.get_running_loop()
        self._waiting: dict[object, _Answer] = {}
        self._numbers = count()
        self._room = math.inf
        """How many more requests may be unconfirmed."""
        self._unsent = deque[tuple[str, bytes, float]]()
        self.resend_until = 0.0
        """Till then a request may go to a worker that has yet to leave a silent node."""
        self.was_refused = False
        self._began = self._loop.time()
        self._accepted_by: object = None
        """The queue that last took a request."""
        self._has_asked = False
        self._clock = WorkersClock()
        watching = abort_when_silent(connection, patience, self._oldest_unconfirmed)
        self._tasks = [asyncio.create_task(watching)]

    async def start(self, lane: Lane) -> None:
        channel = self._channel = await self.connection.channel()
        channel.closed.add_done_callback(lambda closed: self._interrupt(closed.result()))
        self._publisher = Publisher(channel, self._on_settled)
        await self._publisher.start()
        consume = channel.raw.basic_consume
        await channel.call(consume, DIRECT_REPLY_TO, self._on_reply, auto_ack=True)
        if lane == "bulk":
            self._room = _MOST_UNCONFIRMED_BULK
            route = BulkRoute(self.connection, self._queue)
            await route.look()
            self._queue = route.queue
            self._tasks.append(asyncio.create_task(self._follow(route)))

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await self.connection.close()

    @property
    def is_open(self) -> bool:
        return not self._channel.closed.done()

    def why_no_reply(self) -> str:
        if self.connection.blocked:
            return f"{_BLOCKED}: {self.connection.blocked}"
        if self._oldest_unconfirmed():
            return f"{self.connection.broker} has not confirmed the request"
        return f"is `lgr worker` running, and keeping up with {self._queue}?"

    async def ask(self, body: bytes, deadline: float) -> bytes | BrokerError:
        """`deadline` is by the loop's clock. The caller cancels this when it has passed."""
        if self.connection.blocked:
            return BrokerError(self.why_no_reply())
        number = str(next(self._numbers))
        answer = self._waiting[number] = _Answer()
        self._has_asked = True
        try:
            self._send(number, body, deadline)
            while self._loop.time() < self.resend_until:
                if (await asyncio.wait([answer], timeout=_RESEND_SECONDS))[0]:
                    break
                if len(self._waiting) <= _MOST_RESENT and not self.connection.blocked:
                    self._send(number, body, deadline)
            return await answer
        finally:
            del self._waiting[number]

    def _send(self, number: str, body: bytes, deadline: float) -> None:
        assert self._publisher
        if self._room <= 0:
            self._unsent.append((number, body, deadline))
            return
        self._room -= 1
        milliseconds = max(1, round((deadline - self._loop.time()) * 1000))
        # Once the caller has given up, no worker should start on the request.
        properties = BasicProperties(
            content_type=JSON,
            headers={DEADLINE_HEADER: self._clock.deadline(milliseconds)},
            delivery_mode=PERSISTENT,
            correlation_id=number,
            reply_to=DIRECT_REPLY_TO,
            expiration=str(milliseconds),
        )
        self._publisher.publish(Outgoing(self._waiting[number], "", self._queue, body, properties))

    def _oldest_unconfirmed(self) -> int | None:
        return self._publisher.oldest_unconfirmed() if self._publisher else None

    async def _follow(self, route: BulkRoute) -> None:
        """Calls that wait in a bulk queue which no worker reads are sent again."""
        with suppress(BrokerError):
            while True:
                await asyncio.sleep(_ROUTE_SECONDS)
                if self._waiting or self._has_asked:
                    self._has_asked = False
                    await route.look()
                    if self._queue != route.queue == route.urgent:
                        self._interrupt(BrokerError(f"no worker reads {self._queue}"))
                    self._queue = route.queue

    def _on_reply(
        self, _channel: object, _method: object, properties: BasicProperties, body: bytes
    ) -> None:
        if (answer := self._waiting.get(properties.correlation_id)) is None:
            return
        if isinstance(clock := (properties.headers or {}).get(CLOCK_HEADER), int):
            # The caller still waits, so it is our clock that is late, and not the request.
            self._clock.correct(clock)
            resolve(answer, BrokerError("by the worker's clock the request came too late"))
        else:
            resolve(answer, body)

    def _on_settled(self, messages: list[Outgoing[_Answer]]) -> None:
        for message in messages:
            if message.outcome == "unroutable":
                cause = "the queue does not exist; has `lgr worker` been started?"
                resolve(message.subject, BrokerError(cause))
            elif message.outcome == "refused":
                resolve(message.subject, BrokerError("the queue is full or unavailable"))
                self._on_refusal()
            else:
                self._accepted_by = message.routing_key
        self._room += len(messages)
        while self._unsent and self._room > 0:
            number, body, deadline = self._unsent.popleft()
            if number in self._waiting:
                self._send(number, body, deadline)

    def _on_refusal(self) -> None:
        """RabbitMQ 3.10 refuses for ever a channel whose first message found no queue leader."""
        if self._accepted_by != self._queue and self._loop.time() > self._began + _REFUSED_SECONDS:
            self.was_refused = True
            self.connection.abort("the queue is full or unavailable")

    def _interrupt(self, cause: BrokerError) -> None:
        for answer in self._waiting.values():
            resolve(answer, cause)
