"""Where a request runs: on the I/O thread, or on the threads for its kind of work."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import monotonic
from typing import Literal, TypeAlias, TypeVar

from lgr_client.errors import RequestError
from lgr_client.messages.labels import VariantsRequest
from worker.service import Job, Service
from worker.service.labels import MOST_SHARING

T = TypeVar("T")

Work: TypeAlias = Literal["store", "computing", "listing"]
_Sharer: TypeAlias = tuple[Job, asyncio.Future[bytes | None]]

# More would finish no sooner, and each takes its turn at the interpreter before a check does.
_BUSY_THREADS = 2


class Runner:
    """Listing has threads of its own, so no check ever waits in line behind it."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._settings = service.settings.http
        self._pools: dict[Work, ThreadPoolExecutor] = {
            "store": ThreadPoolExecutor(service.settings.store.max_connections, "lgr-store"),
            "computing": ThreadPoolExecutor(_BUSY_THREADS, "lgr-compute"),
            "listing": ThreadPoolExecutor(_BUSY_THREADS, "lgr-list"),
        }
        self._listings = 0
        self._sharing: dict[str, list[_Sharer]] = {}
        """By zone: the checks of this turn of the loop."""

    async def answer(self, job: Job) -> bytes:
        """For a job that is not `quick`."""
        if job.sharing_zone is not None and (reply := await self._share(job, job.sharing_zone)):
            return reply
        work: Work = "computing" if job.computes else "store"
        try:
            is_listing = isinstance(job.request, VariantsRequest)
            return await self.call("listing" if is_listing else work, job.run)
        except RequestError as refusal:
            job.refuse(refusal)
            return job.run()

    async def call(self, work: Work, function: Callable[[], T]) -> T:
        """Raises `RequestError`, without a call, if the server is too busy."""
        is_listing = work == "listing"
        if is_listing and self._listings >= self._settings.max_listings:
            raise RequestError("unavailable", "too many requests are listing variants; ask again")
        self._listings += is_listing
        try:
            return await self._submit(work, function)
        finally:
            self._listings -= is_listing

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(wait=False, cancel_futures=True)

    def _submit(self, work: Work, function: Callable[[], T]) -> asyncio.Future[T]:
        deadline = monotonic() + self._settings.wait_seconds

        def in_time() -> T:
            if monotonic() > deadline:
                raise RequestError("unavailable", "the server is too busy; ask again")
            return function()

        return asyncio.get_running_loop().run_in_executor(self._pools[work], in_time)

    def _share(self, job: Job, zone: str) -> asyncio.Future[bytes | None]:
        """Only checks that are here already share a query. None is for one that must run alone."""
        loop = asyncio.get_running_loop()
        if not self._sharing:
            loop.call_soon(self._submit_sharing)
        reply: asyncio.Future[bytes | None] = loop.create_future()
        self._sharing.setdefault(zone, []).append((job, reply))
        return reply

    def _submit_sharing(self) -> None:
        while self._sharing:
            _, all_sharers = self._sharing.popitem()
            for start in range(0, len(all_sharers), MOST_SHARING):
                sharers = all_sharers[start : start + MOST_SHARING]
                try:
                    shared = self._submit("store", partial(self._run, [j for j, _ in sharers]))
                except RuntimeError:  # No thread could be started.
                    _settle(sharers, None)
                else:
                    shared.add_done_callback(partial(_settle, sharers))

    def _run(self, jobs: list[Job]) -> list[bytes | None]:
        return self._service.run_together(jobs) if len(jobs) > 1 else [jobs[0].run()]


def _settle(sharers: list[_Sharer], shared: asyncio.Future[list[bytes | None]] | None) -> None:
    answered = shared and not shared.cancelled() and not shared.exception() and shared.result()
    for place, (_, reply) in enumerate(sharers):
        if not reply.done():
            reply.set_result(answered[place] if answered else None)
