"""One request's way to a worker and back, over a connection that is opened again as needed."""

import asyncio
from itertools import count

from pika.spec import BasicProperties

from lgr_client.amqp.connection import Channel, Connection, Connector, resolve
from lgr_client.amqp.errors import ACCESS_REFUSED, ChannelError, RefusedError
from lgr_client.amqp.frames import JSON, PERSISTENT
from lgr_client.amqp.publisher import DIRECT_REPLY_TO, Outgoing, Publisher
from lgr_client.errors import BrokerError, RequestError
from lgr_client.settings.broker import BrokerSettings

CLOSED = "the client is closed"

_BLOCKED = "the broker blocks publishers"
_RESEND_SECONDS = 0.25
_MAX_TIMEOUT_SECONDS = 86_400

_Answer = asyncio.Future[bytes | BrokerError]


class _Session:
    """One connection, with its replies coming straight to the channel (direct reply-to)."""

    def __init__(self, connection: Connection, channel: Channel, queue: str) -> None:
        self.connection = connection
        self.channel = channel
        self._queue = queue
        self._publisher: Publisher[_Answer] = Publisher(channel, self._on_settled)
        self._waiting: dict[object, _Answer] = {}
        self._numbers = count()
        channel.closed.add_done_callback(self._on_closed)

    async def start(self) -> None:
        await self._publisher.start()
        consume = self.channel.raw.basic_consume
        await self.channel.call(consume, DIRECT_REPLY_TO, self._on_reply, auto_ack=True)

    async def ask(self, body: bytes, seconds: float) -> bytes | BrokerError:
        if self.channel.closed.done():
            return self.channel.closed.result()
        if self.connection.blocked:
            # It would wait in a buffer, where its expiration does not run.
            return BrokerError(_BLOCKED)
        number = str(next(self._numbers))
        properties = BasicProperties(
            content_type=JSON,
            delivery_mode=PERSISTENT,
            correlation_id=number,
            reply_to=DIRECT_REPLY_TO,
            # Once the caller has given up, no worker should start on the request.
            expiration=str(max(1, round(seconds * 1000))),
        )
        answer = self._waiting[number] = _Answer()
        try:
            self._publisher.publish(Outgoing(answer, "", self._queue, body, properties))
            return await answer
        finally:
            del self._waiting[number]

    def _on_reply(
        self, _channel: object, _method: object, properties: BasicProperties, body: bytes
    ) -> None:
        if (answer := self._waiting.get(properties.correlation_id)) is not None:
            resolve(answer, body)

    def _on_settled(self, messages: list[Outgoing[_Answer]]) -> None:
        for message in messages:
            if message.outcome == "unroutable":
                cause = "the queue does not exist; has `lgr worker` been started?"
                resolve(message.subject, BrokerError(cause))
            elif message.outcome == "refused":
                resolve(message.subject, BrokerError("the queue is full or unavailable"))

    def _on_closed(self, closed: asyncio.Future[BrokerError]) -> None:
        for answer in self._waiting.values():
            resolve(answer, closed.result())


class Rpc:
    """Belongs to the event loop of its first call."""

    def __init__(self, settings: BrokerSettings) -> None:
        self._settings = settings
        self._connector = Connector(settings, "client")
        self._session: _Session | None = None
        self._connecting: asyncio.Task[BrokerError | None] | None = None
        self._closed = False

    async def call(self, body: bytes, timeout: float | None) -> bytes:
        """Send the request again after each fault, until a reply comes or the time is up."""
        seconds = self._settings.timeout_seconds if timeout is None else timeout
        self._check(body, seconds)
        loop = asyncio.get_running_loop()
        deadline = loop.time() + seconds
        cause = "the broker did not answer"
        try:
            async with asyncio.timeout_at(deadline):
                while True:
                    outcome = await self._connected()
                    if isinstance(outcome, _Session):
                        cause = "is `lgr worker` running, and keeping up?"
                        answer = await outcome.ask(body, deadline - loop.time())
                        if isinstance(answer, bytes):
                            self._connector.reset_backoff()
                            return answer
                        outcome = answer
                    cause = str(outcome)
                    if _is_final(outcome):
                        raise BrokerError(cause)
                    await asyncio.sleep(_RESEND_SECONDS)
        except TimeoutError:
            raise self._no_answer(seconds, cause) from None

    async def close(self) -> None:
        """Calls that still wait fail with `BrokerError`."""
        self._closed = True
        if self._connecting is not None:
            self._connecting.cancel()
            await asyncio.wait([self._connecting])
        if self._session is not None:
            await self._session.connection.close()

    def _check(self, body: bytes, seconds: float) -> None:
        if not 0 < seconds <= _MAX_TIMEOUT_SECONDS:
            raise ValueError(f"timeout must be over 0 and at most {_MAX_TIMEOUT_SECONDS} seconds")
        # The broker would close the channel, under every other call too.
        if len(body) > (limit := self._settings.max_message_bytes):
            raise RequestError(
                "too_large", f"the request has {len(body)} bytes; max_message_bytes is {limit}"
            )

    def _no_answer(self, seconds: float, cause: str) -> BrokerError:
        if self._session is not None and self._session.connection.blocked:
            cause = f"{_BLOCKED}: {self._session.connection.blocked}"
        return BrokerError(
            f"no worker answered on {self._settings.queue} within {seconds:g} s: {cause}"
        )

    async def _connected(self) -> _Session | BrokerError:
        """All calls share one attempt to connect, which outlives any that time out."""
        while not self._closed:
            if self._session is not None and not self._session.channel.closed.done():
                return self._session
            if self._connecting is None or self._connecting.done():
                self._connecting = asyncio.create_task(self._connect())
            connecting = self._connecting
            await asyncio.wait([connecting])
            if not connecting.cancelled() and (failure := connecting.result()):
                return failure
        return RefusedError(CLOSED)

    async def _connect(self) -> BrokerError | None:
        if self._session is not None:
            await self._session.connection.close()
            self._session = None
        connection = None
        try:
            connection = await self._connector.connect()
            session = _Session(connection, await connection.channel(), self._settings.queue)
            await session.start()
            self._session = session
        except BrokerError as error:
            return error
        finally:
            if connection is not None and self._session is None:
                await connection.close()
        return None


def _is_final(error: BrokerError) -> bool:
    forbidden = isinstance(error, ChannelError) and error.reply_code == ACCESS_REFUSED
    return forbidden or isinstance(error, RefusedError)
