"""pika's connections and channels, with coroutines in place of callbacks."""

import asyncio
import logging
import random
from collections.abc import Callable
from typing import Any, TypeVar

import pika
import pika.channel
from pika.adapters.asyncio_connection import AsyncioConnection
from pika.exceptions import AMQPError, StreamLostError

from lgr_client.amqp.errors import RefusedError, translate
from lgr_client.amqp.parameters import connection_parameters
from lgr_client.errors import BrokerError, SettingsError
from lgr_client.settings.broker import BrokerSettings

_T = TypeVar("_T")
_log = logging.getLogger(__name__)

_CLOSE_SECONDS = 2.0
_FIRST_PAUSE_SECONDS = 0.1


def resolve(future: asyncio.Future[_T], value: _T) -> None:
    """The first outcome counts."""
    if not future.done():
        future.set_result(value)


async def first_of(*futures: asyncio.Future[Any]) -> None:
    await asyncio.wait(futures, return_when=asyncio.FIRST_COMPLETED)


async def _unless(closed: asyncio.Future[BrokerError], wanted: asyncio.Future[_T]) -> _T:
    await first_of(wanted, closed)
    if wanted.done():
        return wanted.result()
    raise closed.result().with_traceback(None)


class _Adapter(AsyncioConnection):
    def write(self, frames: bytes) -> None:
        self._adapter_emit_data(frames)

    def abort(self) -> None:
        """pika has only the polite close, which a blocked or vanished broker never answers."""
        self._terminate_stream(StreamLostError("aborted"))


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
        self.broker = f"{parameters.host}:{parameters.port}"
        self.blocked: str | None = None
        self.closed: asyncio.Future[BrokerError] = asyncio.Future()
        self._opened: asyncio.Future[None] = asyncio.Future()
        self._raw = _Adapter(
            parameters, lambda _: resolve(self._opened, None), self._on_end, self._on_end
        )
        self._raw.add_on_connection_blocked_callback(self._on_blocked)
        self._raw.add_on_connection_unblocked_callback(self._on_unblocked)

    async def open(self) -> None:
        try:
            await _unless(self.closed, self._opened)
        except asyncio.CancelledError:
            await self.close()
            raise

    async def channel(self) -> Channel:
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
        if not self.closed.done() and self._opened.done():
            self._raw.abort()
            await asyncio.wait([self.closed])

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


class Connector:
    """Connects to the brokers of the settings in turn, pausing longer after each failure."""

    def __init__(self, settings: BrokerSettings, role: str) -> None:
        self._settings = settings
        self._role = role
        self._next = 0
        self._pause = 0.0
        self._parameters = connection_parameters(settings, role)

    async def connect(self) -> Connection:
        """Try each broker once, starting after the one that was used last."""
        await asyncio.sleep(self._pause * random.uniform(0.5, 1))
        self._pause = min(
            max(2 * self._pause, _FIRST_PAUSE_SECONDS), self._settings.max_backoff_seconds
        )
        self._renew_certificates()
        failures: list[BrokerError] = []
        for _ in self._parameters:
            connection = Connection(self._parameters[self._next])
            self._next = (self._next + 1) % len(self._parameters)
            try:
                await connection.open()
            except BrokerError as error:
                failures.append(error)
            else:
                return connection
        refused = all(isinstance(failure, RefusedError) for failure in failures)
        kind = RefusedError if refused else BrokerError
        raise kind(f"cannot connect to {'; '.join(map(str, failures))}")

    def reset_backoff(self) -> None:
        """Call it once a connection has proved useful, not merely opened."""
        self._pause = 0.0

    def _renew_certificates(self) -> None:
        try:
            self._parameters = connection_parameters(self._settings, self._role)
        except SettingsError as error:
            _log.warning("keeping the certificates read earlier", extra={"cause": str(error)})
