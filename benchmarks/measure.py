"""Timing, and the tables that benchmarks print."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import TypeVar

Item = TypeVar("Item")


def seconds_each(work: Callable[[Item], object], items: Sequence[Item]) -> float:
    """The mean CPU time of one call, over one pass through the items."""
    started = time.process_time()
    for item in items:
        work(item)
    return (time.process_time() - started) / len(items)


def cpu_seconds(pids: Iterable[int]) -> float:
    """Of all threads of these processes, of those that still run. Linux only."""
    nanoseconds = 0
    for pid in pids:
        with suppress(OSError):
            # The clock that `clock_getcpuclockid` gives.
            nanoseconds += time.clock_gettime_ns(~pid << 3 | 2)
    return nanoseconds / 1e9


def clock_and_cpu(parts: Iterable[Callable[[], Iterable[int]]]) -> list[float]:
    """In seconds: the clock, and then the CPU of each part's processes."""
    return [time.perf_counter(), *(cpu_seconds(pids()) for pids in parts)]


def resident_megabytes(pid: int | str = "self") -> float:
    """Linux only."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) * 1024 / 1e6


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, ready for docs/performance.md."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def ratio_cells(ours: Sequence[float], base: Sequence[float], most: float | None) -> list[str]:
    """For seconds that were taken in turns: both medians in µs, and the median of their ratios."""
    ratio = median(one / other for one, other in zip(ours, base, strict=True))
    times = (f"{median(each) * 1e6:,.0f}" for each in (ours, base))
    return [*times, f"{ratio:.2f}", "" if most is None else f"{most} {verdict(ratio <= most)}"]
