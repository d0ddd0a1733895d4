"""pika's connections and channels, with coroutines in place of callbacks."""

import asyncio
import logging
from collections.abc import Callable
from typing import Any, TypeVar

import pika
import pika.channel
from pika.adapters.asyncio_connection import AsyncioConnection
from pika.exceptions import AMQPError

from lgr_client.amqp.errors import translate
from lgr_client.errors import BrokerError

_T = TypeVar("_T")
_log = logging.getLogger(__name__)

_CLOSE_SECONDS = 2.0


def resolve(future: asyncio.Future[_T], value: _T) -> None:
    """The first outcome counts."""
    if not future.done():
        future.set_result(value)


async def first_of(*futures: asyncio.Future[Any], timeout: float | None = None) -> None:
    await asyncio.wait(futures, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)


async def _unless(closed: asyncio.Future[BrokerError], wanted: asyncio.Future[_T]) -> _T:
    await first_of(wanted, closed)
    if wanted.done():
        return wanted.result()
    raise closed.result().with_traceback(None)


class _Adapter(AsyncioConnection):
    def write(self, frames: bytes) -> None:
        self._adapter_emit_data(frames)

    def abort(self, cause: str) -> None:
        """pika has only the polite close, which a blocked or vanished broker never answers."""
        self._terminate_stream(ConnectionAbortedError(None, cause))


class Channel:
    """`closed` resolves to the reason, whether the channel or its connection ended."""

    def __init__(self, raw: pika.channel.Channel, adapter: _Adapter, broker: str) -> None:
        self.raw = raw
        self.write = adapter.write
        self.frame_max = adapter.params.frame_max
        self.closed: asyncio.Future[BrokerError] = asyncio.Future()
        raw.add_on_close_callback(lambda _, error: resolve(self.closed, translate(error, broker)))

    async def call(self, method: Callable[..., object], *arguments: Any, **options: Any) -> Any:
        """Call a method of `raw` that takes a `callback`, and return the broker's answer."""
        answer: asyncio.Future[Any] = asyncio.Future()
        if self.raw.is_open:
            method(*arguments, callback=lambda frame: resolve(answer, frame.method), **options)
        return await self.wait_for(answer)

    async def wait_for(self, future: asyncio.Future[_T]) -> _T:
        """Raises `BrokerError` if the channel closes first."""
        return await _unless(self.closed, future)


class Connection:
    """`blocked` holds the broker's reason while it refuses to read from us."""

    def __init__(self, parameters: pika.URLParameters) -> None:
        self.parameters = parameters
        self.broker = f"{parameters.host}:{parameters.port}"
        self.blocked: str | None = None
        self.fell_silent = False
        self.closed: asyncio.Future[BrokerError] = asyncio.Future()
        self.opened: asyncio.Future[None] = asyncio.Future()
        self._probing: pika.channel.Channel | None = None
        self._raw = _Adapter(
            parameters, lambda _: resolve(self.opened, None), self._on_end, self._on_end
        )
        self._raw.add_on_connection_blocked_callback(self._on_blocked)
        self._raw.add_on_connection_unblocked_callback(self._on_unblocked)

    @property
    def frames_received(self) -> int:
        return self._raw.frames_received

    def probe(self) -> None:
        """Ask for an answer that the node can give without the rest of its cluster."""
        if self._raw.is_open and self._probing is None:
            self._probing = self._raw.channel()
        elif self._probing is not None and self._probing.is_open:
            self._probing.basic_qos()

    async def channel(self) -> Channel:
        await _unless(self.closed, self.opened)
        opened: asyncio.Future[None] = asyncio.Future()
        if not self._raw.is_open:
            await _unless(self.closed, opened)
        raw = self._raw.channel(on_open_callback=lambda _: resolve(opened, None))
        channel = Channel(raw, self._raw, self.broker)
        await channel.wait_for(opened)
        return channel

    async def close(self) -> None:
        """What was published and acknowledged reaches the broker first, if it listens."""
        if not (self._raw.is_closed or self._raw.is_closing):
            self._raw.close()
        await asyncio.wait([self.closed], timeout=0 if self.blocked else _CLOSE_SECONDS)
        if self.opened.done():
            self.abort("no answer to the close")
            await asyncio.wait([self.closed])

    def abort(self, cause: str) -> None:
        if not self._raw.is_closed:
            self._raw.abort(cause)

    def _on_end(self, _connection: object, error: BaseException) -> None:
        # pika ends the connection when one of our callbacks raises.
        cause = error.__cause__
        if cause is not None and not isinstance(cause, OSError | AMQPError):
            _log.error("failed while handling a message", exc_info=cause)
        resolve(self.closed, translate(error, self.broker))

    def _on_blocked(self, _connection: object, frame: Any) -> None:
        self.blocked = str(frame.method.reason or "no reason given")
        _log.warning("blocked by the broker", extra={"broker": self.broker, "cause": self.blocked})

    def _on_unblocked(self, _connection: object, _frame: object) -> None:
        self.blocked = None
        _log.info("no longer blocked by the broker", extra={"broker": self.broker})
