"""What the registry tells Prometheus."""

from collections.abc import Iterable
from time import perf_counter
from typing import get_args

from msgspec import Struct

from lgr_client.errors import RequestError
from worker.metrics import Instruments
from worker.registry.policy.names import HoldOp
from worker.registry.store.name_rows import HoldCount
from worker.registry.store.trust import ZoneError


class StoreMetrics:
    def __init__(self, make: Instruments) -> None:
        self.up = make.gauge("lgr_store_up", "1 while the store answers.")
        self.failures = make.counter(
            "lgr_store_failures", "Requests that the store left unanswered."
        )
        seconds = make.histogram(
            "lgr_store_seconds",
            "Time in the store for a request, or for checks that share a query, waits included.",
            "access",
            buckets=(0.0005, 0.001, 0.0025, 0.01, 0.05, 0.25, 1, 5),
        )
        self.seconds = {access: seconds.labels(access) for access in ("read", "write")}
        self.replays = make.counter(
            "lgr_store_replays", "Redelivered writes given their first reply."
        )
        self.trusted = make.gauge(
            "lgr_store_trusted",
            "0 while the zone is missing from the store, in doubt, or on a standby.",
            "zone",
        )
        self.rebuilding = make.gauge(
            "lgr_store_rebuilding", "1 while a zone's keys are rebuilt.", "zone"
        )
        self._holds = make.gauge(
            "lgr_store_holds",
            "Names that wait for confirm or release. Every worker reports the store's number.",
            "zone",
            "op",
        )
        self._oldest_hold = make.gauge(
            "lgr_store_oldest_hold_seconds", "Age of the oldest such hold, or 0.", "zone", "op"
        )

    def measure(self, zone: str, access: str, *, counts_failure: bool = True) -> "_Measurement":
        return _Measurement(self, zone, access, counts_failure, perf_counter())

    def show_holds(self, zone: str, holds: Iterable[HoldCount]) -> None:
        none = {op: HoldCount(op, 0, 0.0) for op in get_args(HoldOp)}
        for each in (none | {each.op: each for each in holds}).values():
            self._holds.labels(zone, each.op).set(each.number)
            self._oldest_hold.labels(zone, each.op).set(each.oldest_seconds)

    def forget_zone(self, zone: str) -> None:
        self.trusted.remove(zone)
        self.rebuilding.remove(zone)
        for op in get_args(HoldOp):
            self._holds.remove(zone, op)
            self._oldest_hold.remove(zone, op)


class _Measurement(Struct, gc=False):
    """Around one request's use of the store."""

    metrics: StoreMetrics
    zone: str
    access: str
    counts_failure: bool
    began: float

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.metrics.seconds[self.access].observe(perf_counter() - self.began)
        if isinstance(error, RequestError) and error.code == "unavailable" and self.counts_failure:
            self.metrics.failures.inc()
        if isinstance(error, ZoneError):
            self.metrics.trusted.labels(self.zone).set(0)
