"""When and on which thread a request runs, for the queue and for HTTP alike."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import monotonic
from typing import Any

from msgspec import Struct

from lgr_client.errors import RequestError
from worker.service.labels import MOST_SHARING
from worker.service.service import Job, Service


class LateError(RequestError):
    """No thread was free before the deadline, so the request had no effect."""

    def __init__(self) -> None:
        super().__init__("unavailable", "the server is too busy; ask again")


class Task(Struct, eq=False):
    work: Job | Callable[[], object]
    pool: str
    deadline: float
    """By the monotonic clock. It is never renewed."""
    on_done: Callable[["Task", Any], None]
    """Gets the result, or the exception. A future for each would slow the queue's checks."""
    is_cancelled: bool = False


class Scheduler:
    """Use it from one event loop."""

    def __init__(self, service: Service, **threads: int) -> None:
        """`threads` gives the size of each pool, by its name."""
        self._service = service
        self._pools = {name: ThreadPoolExecutor(n, f"lgr-{name}") for name, n in threads.items()}
        self._sharing: dict[tuple[str, str], list[Task]] = {}
        """By pool and zone: the checks of this turn of the loop."""

    def submit(self, task: Task) -> None:
        """Checks that come in one turn share a query. None waits for more to come."""
        if not isinstance(task.work, Job) or task.work.sharing_zone is None:
            self._start([task])
            return
        if not self._sharing:
            asyncio.get_running_loop().call_soon(self.flush)
        self._sharing.setdefault((task.pool, task.work.sharing_zone), []).append(task)

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(wait=False, cancel_futures=True)

    def flush(self) -> None:
        """Start this turn's checks now, and not when the loop gets round to it."""
        while self._sharing:
            _, tasks = self._sharing.popitem()
            for start in range(0, len(tasks), MOST_SHARING):
                self._start(tasks[start : start + MOST_SHARING])

    def _start(self, tasks: Sequence[Task]) -> None:
        loop = asyncio.get_running_loop()
        try:
            running = loop.run_in_executor(self._pools[tasks[0].pool], self._run, tasks)
        except RuntimeError as error:  # No thread could be started.
            (running := loop.create_future()).set_exception(error)
        running.add_done_callback(partial(self._finish, tasks))

    def _run(self, tasks: Sequence[Task]) -> dict[Task, object]:
        """On a thread of a pool. The results of those that were in time."""
        now = monotonic()
        due = {task: task.work for task in tasks if now <= task.deadline and not task.is_cancelled}
        jobs = [work for work in due.values() if isinstance(work, Job)]
        for job in jobs:
            job.started = now
        if len(jobs) > 1:
            return dict(zip(due, self._service.run_together(jobs), strict=True))
        return {task: work.run() if isinstance(work, Job) else work() for task, work in due.items()}

    def _finish(self, tasks: Sequence[Task], running: asyncio.Future[dict[Task, object]]) -> None:
        error = LateError() if running.cancelled() else running.exception()
        results = {} if error else running.result()
        for task in tasks:
            if task.is_cancelled:
                continue
            if task not in results:
                task.is_cancelled = (
                    True  # A pool that failed to start a thread has still queued it.
                )
                task.on_done(task, error or LateError())
            elif results[task] is None and len(results) > 1:
                self._start([task])  # The shared query did not settle it.
            else:
                task.on_done(task, results[task])
