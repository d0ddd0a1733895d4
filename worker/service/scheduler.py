"""When and on which thread a request runs, for the queue and for HTTP alike."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import monotonic
from typing import Any, Generic, TypeVar

from msgspec import Struct

from lgr_client.errors import RequestError
from worker.service.labels import MOST_SHARING
from worker.service.service import Job, Service

T = TypeVar("T")


class LateError(RequestError):
    """No thread was free before the deadline, so the request had no effect."""

    def __init__(self) -> None:
        super().__init__("unavailable", "the server is too busy; ask again")


class _Task(Struct, Generic[T], eq=False):
    run: Callable[[], T]
    deadline: float
    result: asyncio.Future[T]
    job: Job | None = None


class Scheduler:
    """Use it from one event loop. Deadlines are by the monotonic clock, and are never renewed.

    Its futures raise `LateError`. To cancel one keeps its request from starting.
    """

    def __init__(self, service: Service, **threads: int) -> None:
        """`threads` gives the size of each pool, by its name."""
        self._service = service
        self._pools = {name: ThreadPoolExecutor(n, f"lgr-{name}") for name, n in threads.items()}
        self._sharing: dict[tuple[str, str], list[_Task[bytes]]] = {}
        """By pool and zone: the checks of this turn of the loop."""

    def answer(self, job: Job, pool: str, deadline: float) -> asyncio.Future[bytes]:
        """Checks that come in one turn share a query. None waits for more to come."""
        loop = asyncio.get_running_loop()
        task = _Task(job.run, deadline, loop.create_future(), job)
        if job.sharing_zone is None:
            self._submit(pool, [task])
        else:
            if not self._sharing:
                loop.call_soon(self._submit_sharing)
            self._sharing.setdefault((pool, job.sharing_zone), []).append(task)
        return task.result

    def call(self, function: Callable[[], T], pool: str, deadline: float) -> asyncio.Future[T]:
        task = _Task(function, deadline, asyncio.get_running_loop().create_future())
        self._submit(pool, [task])
        return task.result

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(wait=False, cancel_futures=True)

    def _submit_sharing(self) -> None:
        while self._sharing:
            (pool, _), tasks = self._sharing.popitem()
            for start in range(0, len(tasks), MOST_SHARING):
                self._submit(pool, tasks[start : start + MOST_SHARING])

    def _submit(self, pool: str, tasks: Sequence[_Task[Any]]) -> None:
        loop = asyncio.get_running_loop()
        try:
            running = loop.run_in_executor(self._pools[pool], self._run, tasks)
        except RuntimeError as error:  # No thread could be started.
            (running := loop.create_future()).set_exception(error)
        running.add_done_callback(partial(self._deliver, pool, tasks))

    def _run(self, tasks: Sequence[_Task[Any]]) -> dict[_Task[Any], Any]:
        """On a thread of a pool. The results of those that were in time."""
        now = monotonic()
        due = [task for task in tasks if now <= task.deadline and not task.result.done()]
        jobs = [task.job for task in due if task.job]
        for job in jobs:
            job.started = now
        results = self._service.run_together(jobs) if len(due) > 1 else [t.run() for t in due]
        return dict(zip(due, results, strict=True))

    def _deliver(
        self, pool: str, tasks: Sequence[_Task[Any]], running: asyncio.Future[dict[_Task[Any], Any]]
    ) -> None:
        error = LateError() if running.cancelled() else running.exception()
        results = {} if error else running.result()
        for task in tasks:
            if task.result.done():
                continue
            if task not in results:
                task.result.set_exception(error or LateError())
            elif task.job and results[task] is None:
                self._submit(pool, [task])  # The shared query did not settle it.
            else:
                task.result.set_result(results[task])
