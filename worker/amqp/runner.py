"""Where and when a request runs: on the I/O thread, on another, or all alone."""

import asyncio
import logging
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import monotonic
from typing import Literal, TypeAlias

from lgr_client.messages.envelope import ErrorCode
from lgr_client.settings.broker import BrokerSettings, Lane
from worker.amqp.deliveries import Delivery
from worker.amqp.metrics import QueueMetrics
from worker.amqp.outbox import Outbox
from worker.messages.codec import encode_error
from worker.service import Job, Service
from worker.service.labels import MOST_SHARING

_log = logging.getLogger(__name__)

_TURN_SECONDS = 0.002
_BULK_THREADS_DIVISOR = 4

_Task: TypeAlias = tuple[Delivery, Job]
_Outcome: TypeAlias = bytes | Literal["expired"] | None
"""None for a request that could not share a query."""


class Threads:
    """Requests that wait for a table to compile leave the store's pool alone.

    Bulk work has few threads, as each takes its turn at the interpreter before an urgent one.
    """

    def __init__(self, size: int) -> None:
        self._computing = ThreadPoolExecutor(size, "lgr-compute")
        self._store = ThreadPoolExecutor(size, "lgr-store")
        self._bulk = ThreadPoolExecutor(max(1, size // _BULK_THREADS_DIVISOR), "lgr-bulk")

    def pool_for(self, request: Delivery, job: Job) -> ThreadPoolExecutor:
        if request.lane == "bulk":
            return self._bulk
        return self._computing if job.computes else self._store

    def close(self) -> None:
        for pool in (self._computing, self._store, self._bulk):
            pool.shutdown(wait=False, cancel_futures=True)


class Runner:
    """Runs the requests of one connection."""

    def __init__(
        self,
        service: Service,
        settings: BrokerSettings,
        threads: Threads,
        outbox: Outbox,
        metrics: QueueMetrics,
    ) -> None:
        self._service = service
        self._max_request_bytes = service.settings.limits.max_request_bytes
        self._max_reply_bytes = settings.max_message_bytes
        self._threads = threads
        self._outbox = outbox
        self._metrics = metrics
        self._verbose = _log.isEnabledFor(logging.DEBUG)
        self._running: set[asyncio.Future[list[_Outcome]]] = set()
        self._sharing: dict[tuple[Lane, str], list[_Task]] = {}
        """By lane and zone: the checks of this turn."""
        self._waiting: deque[Delivery] = deque()
        self._turn: asyncio.Handle | None = None
        self._suspect: Delivery | None = None
        self._paused = False
        self._loop = asyncio.get_running_loop()

    def run(self, request: Delivery) -> None:
        self._waiting.append(request)
        if self._turn is None:
            self._turn = self._loop.call_soon(self._take_turn)

    def run_alone(self, request: Delivery) -> None:
        """Nothing else runs meanwhile, so if the process dies, no other request is to blame."""
        self._suspect, self._paused = request, True
        self._outbox.acks.hold(request.tag, then=self._resume)
        self._start_suspect()

    def abandon(self) -> None:
        """The connection is gone, and the broker will deliver everything again."""
        self._suspect = None
        self._waiting.clear()
        for future in self._running:
            future.cancel()

    def _take_turn(self) -> None:
        """Work for a moment only. In between, replies and acknowledgements leave, and the broker
        sends more: a whole prefetch in one go would leave each side waiting for the other.
        """
        waiting, end = self._waiting, monotonic() + _TURN_SECONDS
        while waiting and not self._paused and monotonic() < end:
            self._start(waiting.popleft())
        self._submit_sharing()
        more = waiting and not self._paused
        self._turn = self._loop.call_soon(self._take_turn) if more else None

    def _start_suspect(self) -> None:
        if self._suspect is not None and not self._running:
            suspect, self._suspect = self._suspect, None
            self._start(suspect)
            self._submit_sharing()

    def _resume(self) -> None:
        self._paused = False
        if self._turn is None:
            self._turn = self._loop.call_soon(self._take_turn)

    def _start(self, request: Delivery) -> None:
        request.started = monotonic()
        try:
            request.read_time_limits()
        except ValueError as error:
            self._outbox.reply(request, request.error_reply("bad_request", str(error)))
            return
        if request.started > request.expires:
            self._outbox.refuse_late(request)
            return
        if len(request.body) > self._max_request_bytes:
            self._metrics.oversized.inc()
        try:
            job = self._service.accept(request.body)
            if job.quick:
                self._answer(request, job, job.run())
            elif job.sharing_zone is None:
                self._submit([(request, job)])
            else:
                self._sharing.setdefault((request.lane, job.sharing_zone), []).append(
                    (request, job)
                )
        except Exception as error:
            self._on_failure(request, error)

    def _submit_sharing(self) -> None:
        """Only requests that are here already share a query. None waits for more to come."""
        while self._sharing:
            _, tasks = self._sharing.popitem()
            for start in range(0, len(tasks), MOST_SHARING):
                self._submit(tasks[start : start + MOST_SHARING])

    def _submit(self, tasks: list[_Task]) -> None:
        pool = self._threads.pool_for(*tasks[0])
        try:
            future = self._loop.run_in_executor(pool, self._run_in_time, tasks)
        except Exception as error:
            for request, _ in tasks:
                self._on_failure(request, error)
        else:
            self._running.add(future)
            future.add_done_callback(partial(self._on_finished, tasks))

    def _run_in_time(self, tasks: list[_Task]) -> list[_Outcome]:
        """On a thread of a pool."""
        now = monotonic()
        for request, _ in tasks:
            request.started = now
        jobs = [job for request, job in tasks if now <= request.expires]
        replies = self._service.run_together(jobs) if len(jobs) > 1 else [j.run() for j in jobs]
        by_job = dict(zip(jobs, replies, strict=True))
        return [by_job.get(job, "expired") for _, job in tasks]

    def _on_finished(self, tasks: list[_Task], future: asyncio.Future[list[_Outcome]]) -> None:
        self._running.discard(future)
        if future.cancelled():
            return
        if (error := future.exception()) is not None:
            for request, _ in tasks:
                self._on_failure(request, error)
        else:
            for (request, job), outcome in zip(tasks, future.result(), strict=True):
                if outcome is None:
                    self._submit([(request, job)])
                elif isinstance(outcome, bytes):
                    self._answer(request, job, outcome)
                else:
                    self._outbox.refuse_late(request)
        self._start_suspect()

    def _on_failure(self, request: Delivery, error: BaseException) -> None:
        """The service catches its own bugs. This is for the rest, such as a lack of threads."""
        _log.error("a request failed", exc_info=error, extra={"request_id": request.request_id()})
        self._give_up(request, request.error_reply("internal", "the worker failed"))

    def _answer(self, request: Delivery, job: Job, reply: bytes) -> None:
        self._metrics.waited[request.lane].observe(request.started - request.sent)
        error = job.error
        if len(reply) > self._max_reply_bytes:
            # The broker would close the channel, under every other request too.
            error = "too_large"
            advice = f"the reply would exceed {self._max_reply_bytes} bytes; ask for less"
            reply = encode_error(job.id, error, advice)
        if error is not None or self._verbose:
            _log_answer(request, job, error)
        if error == "internal":
            self._give_up(request, reply)
        else:
            self._outbox.reply(request, reply)

    def _give_up(self, request: Delivery, reply: bytes) -> None:
        self._outbox.dead_letter(request, "internal", "the worker failed; see its log", reply)


def _log_answer(request: Delivery, job: Job, error: ErrorCode | None) -> None:
    fields = {
        "request_id": job.id,
        "correlation_id": request.properties.correlation_id,
        "op": job.op,
        "error": error,
        "seconds": round(monotonic() - request.received, 6),
    }
    if error is None:
        _log.debug("request answered", extra=fields)
    else:
        _log.info("request refused", extra=fields)
