"""How long one check waits behind a backlog of `variants` requests."""

import asyncio
import statistics
from itertools import islice
from time import perf_counter

from benchmarks.broker.rig import TABLE, Rig, fresh_queue
from benchmarks.measure import print_table, verdict
from benchmarks.words import words
from lgr_client import AsyncClient
from lgr_client.settings.broker import Lane

_BACKLOG = 500
_ROUNDS = 5
_TARGET = 0.05
_TIMEOUT_SECONDS = 600


async def lanes(rig: Rig, _scale: float) -> None:
    rows = []
    async with fresh_queue(rig.node) as (_, broker):
        with rig.responder("worker", broker):
            async with AsyncClient(broker, timeout=_TIMEOUT_SECONDS) as client:
                for size in (1, 20, 200):
                    labels = list(islice(words(TABLE, 1000), size))
                    await client.variants(labels, table=TABLE)
                    _, one_lane, _ = await _median(client, labels, "urgent")
                    seconds, *shares = await _median(client, labels, None)
                    cells = (f"{share:.1%} {verdict(share < _TARGET)}" for share in shares)
                    rows.append([size, f"{seconds:.2f}", f"{one_lane:.0%}", *cells])
    print_table(
        f"A check that the same client sends after {_BACKLOG} `variants` (median of {_ROUNDS})",
        [
            "labels in each",
            "backlog s",
            "its wait in one lane",
            "in two (target 5%)",
            "with a quarter done",
        ],
        rows,
    )


async def _median(client: AsyncClient, labels: list[str], lane: Lane | None) -> list[float]:
    rounds = [await _round(client, labels, lane) for _ in range(_ROUNDS)]
    return [statistics.median(values) for values in zip(*rounds, strict=True)]


async def _round(client: AsyncClient, labels: list[str], lane: Lane | None) -> list[float]:
    """The seconds that the backlog took, and the shares of them that two checks did."""
    began = perf_counter()
    calls = [
        asyncio.create_task(client.variants(labels, table=TABLE, lane=lane))
        for _ in range(_BACKLOG)
    ]
    waits = []
    for moment in (asyncio.sleep(0), calls[_BACKLOG // 4]):
        await moment
        asked = perf_counter()
        await client.check(labels[0], table=TABLE)
        waits.append(perf_counter() - asked)
    await asyncio.gather(*calls)
    seconds = perf_counter() - began
    return [seconds, *(wait / seconds for wait in waits)]
