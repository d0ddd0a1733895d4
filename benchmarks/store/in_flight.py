"""Zone checks and table checks through the broker, with many under way."""

import sys
from collections.abc import Callable, Iterator
from statistics import median

from benchmarks.broker.load import Load
from benchmarks.broker.rig import fresh_queue
from benchmarks.measure import clock_and_cpu, verdict
from benchmarks.store.stores import Store, asked_labels, table_check, zone_check
from tests.support.rabbitmq import RabbitNode
from tests.support.workers import WorkerProcess

IN_FLIGHT = 64
TARGET = 1.4
ROUNDS = 9
REQUESTS = 4000
COLUMNS = (
    *("zone checks/s", "table checks/s", "ratio", "at most"),
    *("CPU µs a zone check: worker", "broker", "PostgreSQL"),
)


async def checks(store: Store, node: RabbitNode, server: Callable[[], list[int]]) -> list[str]:
    labels = asked_labels(store)
    async with fresh_queue(node) as (load, broker):
        environment = {"LGR_BROKER_URL": node.url, "LGR_BROKER_QUEUE": broker.queue}
        with WorkerProcess(store.config, environment).wait_ready() as worker:
            parts = [lambda: [worker.process.pid], lambda: [node.pid], server]
            rounds = [
                [await _costs(load, map(kind, labels), parts) for kind in (zone_check, table_check)]
                for _ in range(1 + ROUNDS)
            ][1:]
    if load.failures:
        sys.exit(f"{load.failures} checks failed")
    ratio = median(zone[0] / table[0] for zone, table in rounds)
    (zone, *cpu), (table, *_) = (
        map(median, zip(*runs, strict=True)) for runs in zip(*rounds, strict=True)
    )
    rates = f"{1 / zone:,.0f}", f"{1 / table:,.0f}", f"{ratio:.2f}"
    return [*rates, f"{TARGET} {verdict(ratio <= TARGET)}", *(f"{s * 1e6:.0f}" for s in cpu)]


async def _costs(
    load: Load, bodies: Iterator[bytes], parts: list[Callable[[], list[int]]]
) -> list[float]:
    """Seconds for each request: by the clock, and of each part's CPU."""

    ready = [next(bodies) for _ in range(REQUESTS)]
    before = clock_and_cpu(parts)
    await load.sustain(ready, IN_FLIGHT)
    return [
        (end - start) / REQUESTS for start, end in zip(before, clock_and_cpu(parts), strict=True)
    ]
