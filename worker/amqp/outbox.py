"""The ways out for a request. It is acknowledged only once the broker has what came of it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from time import monotonic

from pika.spec import BasicProperties

from lgr_client.amqp.connection import Channel, Connection, resolve
from lgr_client.amqp.deadlines import CLOCK_HEADER, DEADLINE_HEADER, now_in_milliseconds
from lgr_client.amqp.frames import JSON, ReplyProperties
from lgr_client.amqp.publisher import Outgoing
from lgr_client.errors import BrokerError
from lgr_client.settings.broker import BrokerSettings
from worker.amqp.acknowledgements import Acknowledgements
from worker.amqp.deliveries import (
    CAUSE_HEADER,
    DETAIL_HEADER,
    TIME_HEADER,
    Cause,
    Delivery,
    carried,
)
from worker.amqp.direct_replies import DirectReplies
from worker.amqp.metrics import QueueMetrics
from worker.amqp.resending import ResendingPublisher
from worker.amqp.topology import Topology

_log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.25


class _Move(Outgoing[Delivery]):
    """The request itself, on its way to another of our queues."""

    last_reply: bytes | None = None


class _LastReply(Outgoing[Delivery]):
    """The error reply to a dead letter or a late request. Nothing depends on its arrival."""


class Outbox:
    def __init__(
        self,
        connection: Connection,
        channel: Channel,
        settings: BrokerSettings,
        metrics: QueueMetrics,
    ) -> None:
        self.acks = Acknowledgements(channel, settings.prefetch)
        self.broken: asyncio.Future[BrokerError] = asyncio.Future()
        """Resolves when one of our queues is found missing, or messages cannot leave."""
        self.direct = DirectReplies(connection, self._on_settled)
        self._tasks: list[asyncio.Task[None]] = []
        self._publisher = ResendingPublisher(connection, channel, self._on_settled)
        self._topology = Topology(settings)
        self._max_attempts = settings.max_attempts
        self._metrics = metrics
        self._unconfirmed_retries = 0
        self._last_retry = float("-inf")

    async def start(self) -> None:
        await self._publisher.start()
        for sending in (self._publisher.run, self.direct.run):
            self._tasks.append(asyncio.create_task(self._until_broken(sending)))

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)

    def seconds_to_settle(self) -> float:
        """The wait until a crash can no longer undo the latest moves to the retry queue."""
        recent = self._unconfirmed_retries or monotonic() - self._last_retry < _PAUSE_SECONDS
        return _PAUSE_SECONDS if recent else 0

    def reply(self, request: Delivery, body: bytes) -> None:
        self._send_reply(Outgoing, request, body)

    def retry(self, request: Delivery) -> None:
        properties = carried(request.properties)
        properties.expiration = request.properties.expiration
        with suppress(ValueError):
            if (deadline := request.deadline()) is not None:
                properties.headers = (properties.headers or {}) | {DEADLINE_HEADER: deadline}
        self._metrics.redelivered.inc()
        self._unconfirmed_retries += 1
        self._publisher.publish(_Move(request, "", self._topology.retry, request.body, properties))

    def dead_letter(
        self, request: Delivery, cause: Cause, detail: str, last_reply: bytes | None = None
    ) -> None:
        """`last_reply` is an error reply, sent once the request is safe."""
        properties = carried(request.properties)
        properties.headers = (properties.headers or {}) | {
            CAUSE_HEADER: cause,
            DETAIL_HEADER: detail,
            TIME_HEADER: datetime.now(UTC).isoformat(timespec="microseconds"),
        }
        self._metrics.dead_letters.labels(cause).inc()
        _log.error("dead letter: %s", detail, extra={**_identify(request), "cause": cause})
        self._publisher.publish(
            _Move(request, "", self._topology.dead, request.body, properties, last_reply=last_reply)
        )

    def drop_expired(self, request: Delivery) -> None:
        self._metrics.expired.inc()
        if _log.isEnabledFor(logging.DEBUG):
            _log.debug("request expired", extra=_identify(request))
        self.acks.acknowledge([request.tag])

    def refuse_late(self, request: Delivery) -> None:
        """A caller that gave a deadline is told our time, in case its own clock is behind."""
        if request.header(DEADLINE_HEADER) is not None:
            clock = BasicProperties(
                content_type=JSON,
                headers={CLOCK_HEADER: now_in_milliseconds()},
                correlation_id=request.properties.correlation_id,
            )
            body = request.error_reply("unavailable", "the request's deadline has passed")
            self._send_reply(_LastReply, request, body, clock)
        self.drop_expired(request)

    async def _until_broken(self, sending: Callable[[], Awaitable[BrokerError]]) -> None:
        resolve(self.broken, await sending())

    def _send_reply(
        self,
        kind: type[Outgoing[Delivery]],
        request: Delivery,
        body: bytes,
        properties: BasicProperties | None = None,
    ) -> None:
        asked = request.properties
        properties = properties or ReplyProperties(asked.correlation_id)
        if not (reply_to := asked.reply_to):
            results, key = self._topology.results, self._topology.requests
            self._publisher.publish(kind(request, results, key, body, properties))
        elif request.wants_direct_reply():
            # RabbitMQ 3 may return a mandatory direct reply even though it delivered it.
            self.direct.publish(kind(request, "", reply_to, body, properties, mandatory=False))
        else:
            self._publisher.publish(kind(request, "", reply_to, body, properties))

    def _on_settled(self, messages: list[Outgoing[Delivery]]) -> None:
        answered = []
        for message in messages:
            if isinstance(message, _Move):
                self._on_moved(message)
            elif isinstance(message, _LastReply):
                continue
            elif message.outcome == "accepted":
                answered.append(message.subject)
            elif message.outcome == "lost":
                self.acks.acknowledge([message.subject.tag])
            else:
                self._on_reply_failed(message)
        self._metrics.replies.inc(len(answered))
        self.acks.acknowledge([each.tag for each in answered if each.holds_up_next])
        self.acks.acknowledge_soon([each.tag for each in answered if not each.holds_up_next])

    def _on_moved(self, move: _Move) -> None:
        if move.outcome == "unroutable":
            resolve(self.broken, BrokerError(f"the queue {move.routing_key!r} has been deleted"))
        elif move.outcome == "refused":
            self._publisher.send_later(move)  # For as long as it takes: it has no other place.
        else:
            if move.routing_key == self._topology.retry:
                self._unconfirmed_retries -= 1
                self._last_retry = monotonic()
            self.acks.acknowledge([move.subject.tag])
            if move.last_reply is not None:
                self._send_reply(_LastReply, move.subject, move.last_reply)

    def _on_reply_failed(self, reply: Outgoing[Delivery]) -> None:
        request = reply.subject
        if reply.outcome == "unroutable":
            detail = (
                f"it has no reply_to, and no queue is bound to {reply.exchange}"
                if reply.exchange
                else f"its reply queue {reply.routing_key!r} does not exist"
            )
            self.dead_letter(request, "reply_unroutable", detail)
            return
        request.refusals += 1
        if request.refusals < self._max_attempts:
            self._publisher.send_later(reply)
        else:
            place = reply.exchange or reply.routing_key
            detail = f"{place!r} refused the reply {request.refusals} times"
            self.dead_letter(request, "reply_refused", detail)


def _identify(request: Delivery) -> dict[str, object]:
    return {"request_id": request.request_id(), "correlation_id": request.properties.correlation_id}
