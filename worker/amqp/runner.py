"""Which deliveries start when: a few in each turn of the loop, and a suspect all alone."""

import asyncio
import logging
from collections import deque
from functools import partial
from time import monotonic

from lgr_client.settings.broker import BrokerSettings
from worker.amqp.deliveries import Delivery
from worker.amqp.metrics import QueueMetrics
from worker.amqp.outbox import Outbox
from worker.service import Job, Service
from worker.service.scheduler import LateError, Scheduler, Task

_log = logging.getLogger(__name__)

_TURN_SECONDS = 0.002
_BULK_THREADS_DIVISOR = 4


def new_scheduler(service: Service, threads: int) -> Scheduler:
    """Requests that wait for a table to compile leave the store's pool alone.

    Bulk work has few threads, as each takes its turn at the interpreter before an urgent one.
    """
    bulk = max(1, threads // _BULK_THREADS_DIVISOR)
    return Scheduler(service, computing=threads, store=threads, bulk=bulk)


class Runner:
    """Runs the requests of one connection."""

    def __init__(
        self,
        service: Service,
        settings: BrokerSettings,
        scheduler: Scheduler,
        outbox: Outbox,
        metrics: QueueMetrics,
    ) -> None:
        self._service = service
        self._max_request_bytes = service.settings.limits.max_request_bytes
        self._max_reply_bytes = settings.max_message_bytes
        self._scheduler = scheduler
        self._outbox = outbox
        self._metrics = metrics
        self._verbose = _log.isEnabledFor(logging.DEBUG)
        self._running: set[Task] = set()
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
        for task in self._running:
            task.is_cancelled = True

    def _take_turn(self) -> None:
        """Work for a moment only. In between, replies and acknowledgements leave, and the broker
        sends more: a whole prefetch in one go would leave each side waiting for the other.
        """
        waiting, end = self._waiting, monotonic() + _TURN_SECONDS
        while waiting and not self._paused and monotonic() < end:
            self._start(waiting.popleft())
        self._scheduler.flush()
        more = waiting and not self._paused
        self._turn = self._loop.call_soon(self._take_turn) if more else None

    def _start_suspect(self) -> None:
        if self._suspect is not None and not self._running:
            suspect, self._suspect = self._suspect, None
            self._start(suspect)

    def _resume(self) -> None:
        self._paused = False
        if self._turn is None:
            self._turn = self._loop.call_soon(self._take_turn)

    def _start(self, request: Delivery) -> None:
        try:
            request.read_time_limits()
        except ValueError as error:
            self._outbox.reply(request, request.error_reply("bad_request", str(error)))
            return
        if monotonic() > request.expires:
            self._outbox.refuse_late(request)
            return
        if len(request.body) > self._max_request_bytes:
            self._metrics.oversized.inc()
        try:
            job = self._service.accept(request.body)
            if job.quick:
                job.started = monotonic()
                self._answer(request, job, job.run())
                return
            pool = "bulk" if request.lane == "bulk" else "computing" if job.computes else "store"
            task = Task(job, pool, request.expires, partial(self._on_done, request, job))
            self._scheduler.submit(task)
            self._running.add(task)
        except Exception as error:
            self._on_failure(request, error)

    def _on_done(
        self, request: Delivery, job: Job, task: Task, result: bytes | BaseException
    ) -> None:
        self._running.discard(task)
        if isinstance(result, bytes):
            self._answer(request, job, result)
        elif isinstance(result, LateError):
            self._outbox.refuse_late(request)
        else:
            self._on_failure(request, result)
        self._start_suspect()

    def _on_failure(self, request: Delivery, error: BaseException) -> None:
        """The service catches its own bugs. This is for the rest, such as a lack of threads."""
        _log.error("a request failed", exc_info=error, extra={"request_id": request.request_id()})
        self._give_up(request, request.error_reply("internal", "the worker failed"))

    def _answer(self, request: Delivery, job: Job, reply: bytes) -> None:
        self._metrics.waited[request.lane].observe(job.started - request.sent)
        if len(reply) > self._max_reply_bytes:
            # The broker would close the channel, under every other request too.
            advice = f"the reply would exceed {self._max_reply_bytes} bytes; ask for less"
            reply = job.error_reply("too_large", advice)
        if job.error is not None or self._verbose:
            seconds = round(monotonic() - request.received, 6)
            job.log_answer(correlation_id=request.properties.correlation_id, seconds=seconds)
        if job.error == "internal":
            self._give_up(request, reply)
        else:
            self._outbox.reply(request, reply)

    def _give_up(self, request: Delivery, reply: bytes) -> None:
        self._outbox.dead_letter(request, "internal", "the worker failed; see its log", reply)
