"""Which threads an HTTP request waits for, and when it is turned away as one too many."""

from collections.abc import Awaitable, Callable
from time import monotonic
from typing import Literal, TypeAlias, TypeVar

from lgr_client.errors import RequestError
from lgr_client.messages.labels import VariantsRequest
from worker.service import Job, Service
from worker.service.scheduler import Scheduler

Q = TypeVar("Q")
T = TypeVar("T")

Work: TypeAlias = Literal["store", "computing", "listing"]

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
        work: Work = "computing" if job.computes else "store"
        is_listing = isinstance(job.request, VariantsRequest)
        try:
            return await self._admit(self._scheduler.answer, job, "listing" if is_listing else work)
        except RequestError as refusal:
            job.refuse(refusal)
            return job.run()

    async def call(self, work: Work, function: Callable[[], T]) -> T:
        """Raises `RequestError`, without a call, if the server is too busy."""
        return await self._admit(self._scheduler.call, function, work)

    async def _admit(
        self, start: Callable[[Q, str, float], Awaitable[T]], task: Q, work: Work
    ) -> T:
        is_listing = work == "listing"
        if is_listing and self._listings >= self._settings.max_listings:
            raise RequestError("unavailable", "too many requests are listing variants; ask again")
        self._listings += is_listing
        try:
            return await start(task, work, monotonic() + self._settings.wait_seconds)
        finally:
            self._listings -= is_listing
