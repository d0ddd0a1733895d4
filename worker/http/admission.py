"""Which threads an HTTP request waits for, and when it is turned away as one too many."""

import asyncio
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Literal, TypeAlias, TypeVar

from lgr_client.errors import RequestError
from lgr_client.messages.labels import VariantsRequest
from worker.service import Job, Service
from worker.service.scheduler import Scheduler, Task

T = TypeVar("T")

Pool: TypeAlias = Literal["store", "computing", "listing"]

# More would finish no sooner, and each takes its turn at the interpreter before a check does.
_BUSY_THREADS = 2


class Admission:
    """Listing has threads of its own, so no check ever waits in line behind it."""

    def __init__(self, service: Service) -> None:
        self._settings = service.settings.http
        self._listings = 0
        self._scheduler = Scheduler(
            service,
            store=service.settings.store.max_connections,
            computing=_BUSY_THREADS,
            listing=_BUSY_THREADS,
        )
        self.close = self._scheduler.close

    async def answer(self, job: Job) -> bytes:
        """For a job that is not `quick`."""
        pool: Pool = "computing" if job.computes else "store"
        is_listing = isinstance(job.request, VariantsRequest)
        try:
            return await self.call("listing" if is_listing else pool, job)
        except RequestError as refusal:
            job.refuse(refusal)
            return job.run()

    async def call(self, pool: Pool, work: Job | Callable[[], T]) -> T:
        """Raises `RequestError`, without a call, if the server is too busy."""
        is_listing = pool == "listing"
        if is_listing and self._listings >= self._settings.max_listings:
            raise RequestError("unavailable", "too many requests are listing variants; ask again")
        done: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        task = Task(work, pool, monotonic() + self._settings.wait_seconds, partial(_resolve, done))
        self._listings += is_listing
        try:
            self._scheduler.submit(task)
            return await done
        finally:
            self._listings -= is_listing
            task.is_cancelled = True


def _resolve(done: asyncio.Future[T], _: Task, result: T | BaseException) -> None:
    if done.cancelled():
        return
    if isinstance(result, BaseException):
        done.set_exception(result)
    else:
        done.set_result(result)
