"""The measurements. Each prints its table; `scale` multiplies the number of requests."""

import statistics
from collections.abc import Sequence
from itertools import islice
from time import perf_counter

from benchmarks.broker.lanes import lanes
from benchmarks.broker.rig import Responder, Rig, Run, fresh_queue
from benchmarks.measure import print_table, resident_megabytes, seconds_each, verdict
from worker.service import Service
from worker.settings import load_settings

_ROUNDS = 3
_LATENCY_ROUNDS = 9  # A p99 swings widely from one round to the next.
_RESPONDERS: tuple[Responder, ...] = ("echo", "worker")
_COLUMNS = ("requests/s", "its CPU µs/request", "broker µs", "caller µs")
_WARM_UP = 10_000
_MEMORY_STEPS = 10
_FLAT_GROWTH = 1.02


def _median(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=lambda run: run.rate)[len(runs) // 2]


def _cells(run: Run) -> list[str]:
    cpu = (run.responder_cpu, run.broker_cpu, run.caller_cpu)
    return [f"{run.rate:,.0f}", *(f"{seconds * 1e6:,.0f}" for seconds in cpu)]


async def single(rig: Rig, scale: float) -> None:
    rounds = [
        [await rig.drain(kind, round(30_000 * scale), labels=1) for kind in _RESPONDERS]
        for _ in range(_ROUNDS)
    ]
    echo, worker = map(_median, zip(*rounds, strict=True))
    ratio = worker.rate / echo.rate
    print_table(
        f"One label a request (median of {_ROUNDS})",
        ["responder", *_COLUMNS, "of the echo's rate (target 70%)"],
        [
            ["bare pika echo", *_cells(echo), ""],
            ["one worker", *_cells(worker), f"{ratio:.0%} {verdict(ratio >= 0.7)}"],
        ],
    )


async def batch(rig: Rig, scale: float) -> None:
    requests = round(5000 * scale)
    costs, runs = [], []
    for _ in range(_ROUNDS):
        with Service.from_settings(load_settings(rig.config, {})) as service:
            bodies = list(islice(rig.requests(100), requests // 2))
            seconds_each(service.handle, bodies[: len(bodies) // 5])
            costs.append(seconds_each(service.handle, bodies[len(bodies) // 5 :]))
        runs.append(await rig.drain("worker", requests, labels=100))
    cost, run = statistics.median(costs), _median(runs)
    ratio = run.rate * cost
    print_table(
        f"100 labels a request (median of {_ROUNDS})",
        ["responder", *_COLUMNS, "of the in-process rate (target 80%)"],
        [
            ["in process", *_cells(Run(1 / cost, cost, 0, 0))[:2], "", "", ""],
            ["one worker", *_cells(run), f"{ratio:.0%} {verdict(ratio >= 0.8)}"],
        ],
    )


async def scaling(rig: Rig, scale: float) -> None:
    rows = []
    for labels, requests in ((1, 50_000), (100, 6000)):
        runs = [await rig.drain("worker", round(requests * scale), labels, n) for n in (1, 2)]
        for workers, run in enumerate(runs, 1):
            rows.append([labels, workers, *_cells(run), f"{run.rate / runs[0].rate:.2f}"])
    header = ["labels a request", "workers", *_COLUMNS, "against one worker"]
    print_table("One worker and two, sharing the cores with broker and caller", header, rows)


async def latency(rig: Rig, scale: float) -> None:
    """Full load is what one worker sustains while the caller sends as well."""
    async with fresh_queue(rig.node) as (load, broker):
        with rig.responder("worker", broker):
            await load.stream(rig.requests(1), _WARM_UP)
            requests, began = round(30_000 * scale), perf_counter()
            await load.stream(rig.requests(1), requests)
            rate = requests / (perf_counter() - began) / 2
    rounds = [
        [await _percentiles(rig, kind, rate, 5 * scale) for kind in _RESPONDERS]
        for _ in range(_LATENCY_ROUNDS)
    ]
    echo, worker = (
        [statistics.median(values) for values in zip(*runs, strict=True)]
        for runs in zip(*rounds, strict=True)
    )
    ratio = worker[1] / echo[1]
    print_table(
        f"Round trip at {rate:,.0f} requests a second, half of full load"
        f" (median of {_LATENCY_ROUNDS})",
        ["responder", "p50 ms", "p99 ms", "p99 against the echo's (target 1.5)"],
        [
            ["bare pika echo", *(f"{ms:.1f}" for ms in echo), ""],
            ["one worker", *(f"{ms:.1f}" for ms in worker), f"{ratio:.2f} {verdict(ratio <= 1.5)}"],
        ],
    )


async def _percentiles(rig: Rig, kind: Responder, rate: float, seconds: float) -> list[float]:
    async with fresh_queue(rig.node) as (load, broker):
        with rig.responder(kind, broker):
            await load.stream(rig.requests(1), _WARM_UP)
            round_trips = await load.pace(rig.requests(1), rate, seconds)
    cuts = statistics.quantiles(round_trips, n=100)
    return [cuts[49] * 1000, cuts[98] * 1000]


async def memory(rig: Rig, scale: float) -> None:
    step = round(1_000_000 * scale / _MEMORY_STEPS)
    sizes = []
    async with fresh_queue(rig.node) as (load, broker):
        with rig.responder("worker", broker) as pid:
            requests = rig.requests(1)
            for _ in range(_MEMORY_STEPS):
                await load.stream(requests, step)
                sizes.append(resident_megabytes(pid))
    growth = max(sizes) / sizes[0]
    print_table(
        "Resident memory of one worker",
        ["after requests", *(f"{step * n:,}" for n in range(1, _MEMORY_STEPS + 1)), "growth"],
        [
            [
                "MB",
                *(f"{size:.1f}" for size in sizes),
                f"{growth - 1:.1%} {verdict(growth <= _FLAT_GROWTH)} (flat: within 2%)",
            ]
        ],
    )


PARTS = {part.__name__: part for part in (single, batch, latency, lanes, scaling, memory)}
