"""One request's way to a worker and back, over a connection that is opened again as needed."""

import asyncio
import math
from collections import Counter
from typing import get_args

from lgr_client.amqp.connector import Connector
from lgr_client.amqp.errors import ACCESS_REFUSED, ChannelError, RefusedError
from lgr_client.amqp.lanes import lane_for
from lgr_client.amqp.session import BrokerSession
from lgr_client.errors import BrokerError, RequestError
from lgr_client.settings.broker import BrokerSettings, Lane

CLOSED = "the client is closed"

_RESEND_SECONDS = 0.25
_MAX_TIMEOUT_SECONDS = 86_400
_SILENT_SHARE = 0.25
"""Of a call's timeout, which leaves it the time to try two other nodes."""


class Rpc:
    """Belongs to the event loop of its first call.

    Each lane has a connection, as an urgent request would wait behind bulk ones in a socket too.
    """

    def __init__(self, settings: BrokerSettings) -> None:
        self._settings = settings
        self._lanes = {lane: _LaneRpc(settings, lane) for lane in get_args(Lane)}

    async def call(self, body: bytes, timeout: float | None, lane: Lane | None) -> bytes:
        seconds = self._settings.timeout_seconds if timeout is None else timeout
        if not 0 < seconds <= _MAX_TIMEOUT_SECONDS:
            raise ValueError(f"timeout must be over 0 and at most {_MAX_TIMEOUT_SECONDS} seconds")
        # The broker would close the channel, under every other call too.
        if len(body) > (limit := self._settings.max_message_bytes):
            raise RequestError(
                "too_large", f"the request has {len(body)} bytes; max_message_bytes is {limit}"
            )
        lane = lane or self._settings.lane or lane_for(body)
        if lane not in self._lanes:
            raise ValueError(f"lane must be 'urgent' or 'bulk', not {lane!r}")
        return await self._lanes[lane].call(body, seconds)

    async def close(self) -> None:
        """Calls that still wait fail with `BrokerError`."""
        await asyncio.gather(*(lane.close() for lane in self._lanes.values()))


class _LaneRpc:
    def __init__(self, settings: BrokerSettings, lane: Lane) -> None:
        self._settings = settings
        self._lane = lane
        self._connector = Connector(settings, "client")
        self._session: BrokerSession | None = None
        self._connecting: asyncio.Task[BrokerError | None] | None = None
        self._timeouts = Counter[float]()
        """Of the calls under way."""
        self._resend_until = 0.0
        self._closed = False

    async def call(self, body: bytes, seconds: float) -> bytes:
        """Send the request again after each fault, until a reply comes or the time is up."""
        loop = asyncio.get_running_loop()
        deadline = loop.time() + seconds
        outcome: BrokerSession | BrokerError = BrokerError("the broker did not answer")
        self._timeouts[seconds] += 1
        try:
            async with asyncio.timeout_at(deadline):
                while True:
                    outcome = await self._connected()
                    if isinstance(outcome, BrokerSession):
                        answer = await outcome.ask(body, deadline)
                        if isinstance(answer, bytes):
                            self._connector.reset_backoff()
                            return answer
                        outcome = answer
                    if _is_final(outcome):
                        raise BrokerError(str(outcome))
                    await asyncio.sleep(_RESEND_SECONDS)
        except TimeoutError:
            cause = outcome.why_no_reply() if isinstance(outcome, BrokerSession) else outcome
            raise BrokerError(
                f"no worker answered on {self._settings.queue} within {seconds:g} s: {cause}"
            ) from None
        finally:
            self._timeouts[seconds] -= 1
            if not self._timeouts[seconds]:
                del self._timeouts[seconds]

    async def close(self) -> None:
        self._closed = True
        if self._connecting is not None:
            self._connecting.cancel()
            await asyncio.wait([self._connecting])
        if self._session is not None:
            await self._session.close()

    def _patience(self) -> float:
        if not self._timeouts:
            return math.inf
        return min(min(self._timeouts) * _SILENT_SHARE, self._settings.connect_seconds)

    async def _connected(self) -> BrokerSession | BrokerError:
        """All calls share one attempt to connect, which outlives any that time out."""
        while not self._closed:
            if self._session is not None and self._session.is_open:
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
            if self._session.was_refused:
                self._connector.reset_backoff()  # The queue may have room at any moment.
            if self._session.connection.fell_silent and self._lane == "urgent":
                workers_have_left = 2 * self._settings.connect_seconds
                self._resend_until = asyncio.get_running_loop().time() + workers_have_left
            await self._session.close()
            self._session = None
        session = None
        try:
            session = BrokerSession(
                await self._connector.connect(), self._settings.queue, self._patience
            )
            session.resend_until = self._resend_until
            await session.start(self._lane)
            self._session = session
        except BrokerError as error:
            return error
        finally:
            if session is not None and self._session is None:
                await session.close()
        return None


def _is_final(error: BrokerError) -> bool:
    forbidden = isinstance(error, ChannelError) and error.reply_code == ACCESS_REFUSED
    return forbidden or isinstance(error, RefusedError)
