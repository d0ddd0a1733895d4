"""A zone check against ten times the names, and import time and memory at both sizes."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from statistics import median
from typing import NamedTuple

from benchmarks.measure import cpu_seconds, print_table, verdict
from benchmarks.store.stores import Store, asked_labels, zone_check
from worker.service import Service
from worker.settings import load_settings

REQUESTS = {1: 2000, 100: 100}
"""By the labels in one."""
ROUNDS = 10
CHECK_TARGET = 1.5
IMPORT_TARGET = 1.5
MEMORY_TARGET = 1.25


class Cost(NamedTuple):
    """Microseconds for one request."""

    elapsed: float
    worker: float
    server: float


def time_requests(service: Service, bodies: Sequence[bytes], pids: Sequence[int]) -> Cost:
    before = time.perf_counter(), time.process_time(), cpu_seconds(pids)
    replies = [service.handle(body) for body in bodies]
    after = time.perf_counter(), time.process_time(), cpu_seconds(pids)
    if refused := next((reply for reply in replies if b'"available"' not in reply), None):
        sys.exit(refused.decode())
    spent = [(end - start) / len(bodies) * 1e6 for start, end in zip(before, after, strict=True)]
    return Cost(*spent)


def measure_checks(
    stores: Sequence[Store], pids: Callable[[], list[int]]
) -> Iterator[tuple[int, list[Cost]]]:
    """The stores take turns, so that a slow moment of the machine falls on both."""
    asked = [asked_labels(store) for store in stores]
    with ExitStack() as stack:
        services = [Service.from_settings(load_settings(store.config, {})) for store in stores]
        for service, labels in zip(services, asked, strict=True):
            service.start(background=False)
            stack.callback(service.close)
            time_requests(service, [zone_check(*islice(labels, 100)) for _ in range(10)], [])
        for size, requests in REQUESTS.items():
            rounds: list[list[Cost]] = [[] for _ in stores]
            for _ in range(ROUNDS):
                for service, labels, costs in zip(services, asked, rounds, strict=True):
                    bodies = [zone_check(*islice(labels, size)) for _ in range(requests // ROUNDS)]
                    costs.append(time_requests(service, bodies, pids()))
            yield size, [Cost(*map(median, zip(*costs, strict=True))) for costs in rounds]


def report_import(database: str, small: Store, large: Store) -> None:
    each = [store.import_seconds / store.names * 1e6 for store in (small, large)]
    memory = [small.import_megabytes, large.import_megabytes]
    rows = [
        (what, f"{few:.0f}", f"{many:.0f}", f"{many / few:.2f}", most, verdict(many / few <= most))
        for what, (few, many), most in (
            ("µs a name", each, IMPORT_TARGET),
            ("peak MB", memory, MEMORY_TARGET),
        )
    ]
    header = ("", f"{small.names:,} names", f"{large.names:,} names", "ratio", "at most", "")
    print_table(f"Import into {database}", header, rows)


def report_checks(
    database: str, stores: Sequence[Store], results: Iterator[tuple[int, list[Cost]]]
) -> None:
    rows = []
    for size, (few, many) in results:
        ratio = many.elapsed / few.elapsed
        times = (f"{few.elapsed:.0f}", f"{many.elapsed:.0f}", f"{ratio:.2f}")
        cpu = (f"{many.worker:.0f}", f"{many.server:.0f}" if many.server else "-")
        rows.append((size, *times, verdict(ratio <= CHECK_TARGET), *cpu))
    sizes = [f"µs at {store.names:,}" for store in stores]
    header = (
        "labels",
        *sizes,
        "ratio",
        f"at most {CHECK_TARGET}",
        "worker CPU µs",
        "server CPU µs",
    )
    print_table(f"One zone check on {database}", header, rows)
