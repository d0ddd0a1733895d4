"""The worker's life: connect, serve, recover, and stop without losing anything."""

import asyncio
import logging
import math
from contextlib import suppress
from time import monotonic
from typing import NoReturn

from lgr_client.amqp.connection import Channel, Connection, first_of
from lgr_client.amqp.connector import Connector
from lgr_client.amqp.lanes import queue_state
from lgr_client.amqp.silence import abort_when_silent
from lgr_client.errors import BrokerError
from lgr_client.settings.broker import BrokerSettings
from worker.amqp.intake import PRIORITY_SECONDS, Intake
from worker.amqp.metrics import QueueMetrics
from worker.amqp.outbox import Outbox
from worker.amqp.runner import Runner, new_scheduler
from worker.amqp.topology import Topology
from worker.service import Service

_log = logging.getLogger(__name__)

_TICK_SECONDS = 0.2
_HEALTHY_SESSION_SECONDS = 5.0
_STALLED_HEARTBEATS = 2


class Consumer:
    """`ready` and `alive` may be asked from any thread."""

    def __init__(self, service: Service, settings: BrokerSettings) -> None:
        self._service = service
        self._settings = settings
        self._topology = Topology(settings)
        self._connector = Connector(settings, "worker")
        self._scheduler = new_scheduler(service, settings.threads)
        self._connection: Connection | None = None
        self._outbox: Outbox | None = None
        self._consuming = False
        self._priority = 0
        """Above that of any consumer that we have left on a silent node."""
        self._last_tick: float | None = None
        self._metrics = QueueMetrics(service.instruments)
        self._metrics.connected.set_function(lambda: self._connection is not None)
        self._metrics.blocked.set_function(self._blocked)
        self._metrics.held.set_function(self._held)

    def ready(self) -> bool:
        return self._consuming and not self._blocked()

    def alive(self) -> bool:
        """False once the I/O thread has hung for so long that the broker has given up on it."""
        limit = _STALLED_HEARTBEATS * self._settings.heartbeat_seconds
        return self._last_tick is None or monotonic() - self._last_tick < limit

    async def run(self) -> NoReturn:
        """Serve until cancelled, then finish the requests in hand."""
        ticking = asyncio.create_task(self._tick())
        try:
            while True:
                try:
                    await self._use(await self._connector.connect())
                except BrokerError as error:
                    self._on_fault(error)
        finally:
            ticking.cancel()
            self._scheduler.close()

    def _on_fault(self, error: BrokerError) -> None:
        if self._topology.forbids_bulk(error):
            self._topology.bulk = None
            _log.warning("serving no bulk lane until a restart", extra={"cause": str(error)})
        else:
            self._metrics.failures.inc()
            _log.warning("not serving; connecting again", extra={"cause": str(error)})

    def _blocked(self) -> bool:
        connection, outbox = self._connection, self._outbox
        if outbox is not None and outbox.direct.blocked:
            return True
        return connection is not None and connection.blocked is not None

    def _held(self) -> int:
        outbox = self._outbox
        return 0 if outbox is None else len(outbox.acks)

    async def _tick(self) -> NoReturn:
        while True:
            self._last_tick = monotonic()
            await asyncio.sleep(_TICK_SECONDS)

    async def _use(self, connection: Connection) -> NoReturn:
        self._connection, began = connection, monotonic()
        # To leave costs each request in hand an attempt, so there must be somewhere to go.
        patience = self._settings.connect_seconds if self._settings.fallback_urls else math.inf
        watching = asyncio.create_task(abort_when_silent(connection, lambda: patience))
        try:
            await self._serve(connection, await self._topology.declare(connection))
        finally:
            watching.cancel()
            if connection.fell_silent:
                self._priority += 1
            elif monotonic() - began > PRIORITY_SECONDS:
                self._priority = 0
            self._connection = self._outbox = None
            self._metrics.backlog.clear()
            if monotonic() - began > _HEALTHY_SESSION_SECONDS:
                self._connector.reset_backoff()
            await connection.close()

    async def _serve(self, connection: Connection, channel: Channel) -> NoReturn:
        outbox = self._outbox = Outbox(connection, channel, self._settings, self._metrics)
        runner = Runner(self._service, self._settings, self._scheduler, outbox, self._metrics)
        intake = Intake(channel, self._settings, self._topology, outbox, runner)
        await outbox.start()
        watching = asyncio.create_task(self._watch_backlog(connection))
        faults = [channel.closed, intake.cancelled, outbox.broken, watching]
        try:
            await self._wait_for_tables(faults)
            await intake.start(self._priority)
            self._consuming = True
            _log.info("serving", extra={"broker": connection.broker, "queue": self._settings.queue})
            await _first_fault(faults)
        finally:
            self._consuming = False
            watching.cancel()
            try:
                await self._drain(channel, intake, outbox)
            finally:
                runner.abandon()
                await outbox.close()

    async def _wait_for_tables(self, faults: list[asyncio.Future[BrokerError]]) -> None:
        """Requests are better left to a worker that has the zones' tables."""
        if not self._service.ready:
            _log.warning("taking no requests until every zone has its tables")
        while not self._service.ready:
            await asyncio.wait(faults, timeout=_TICK_SECONDS)
            if any(fault.done() for fault in faults):
                await _first_fault(faults)

    async def _drain(self, channel: Channel, intake: Intake, outbox: Outbox) -> None:
        if channel.closed.done():
            return
        try:
            async with asyncio.timeout(self._settings.drain_seconds):
                with suppress(BrokerError):
                    await intake.stop()
                    if held := len(outbox.acks):
                        _log.info("finishing the requests in hand", extra={"count": held})
                    await first_of(outbox.acks.emptied(), outbox.broken, channel.closed)
        except TimeoutError:
            _log.warning("handing back unfinished requests", extra={"count": len(outbox.acks)})

    async def _watch_backlog(self, connection: Connection) -> BrokerError:
        """Also finds a deleted queue that nothing consumes from, which closes this channel only."""
        topology = self._topology
        queues = {"requests": topology.requests, "retry": topology.retry, "dead": topology.dead}
        if topology.bulk is not None:
            queues["bulk"] = topology.bulk
        try:
            channel = await connection.channel()
            while True:
                for role, queue in queues.items():
                    state = await queue_state(channel, queue)
                    self._metrics.backlog.labels(role).set(state.messages)
                await asyncio.sleep(self._settings.backlog_seconds)
        except BrokerError as error:
            return error


async def _first_fault(faults: list[asyncio.Future[BrokerError]]) -> NoReturn:
    await first_of(*faults)
    raise next(fault.result() for fault in faults if fault.done())
