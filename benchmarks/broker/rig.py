"""Starts responders on fresh queues of one private node, and times them."""

import shutil
import subprocess
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager
from itertools import count, cycle, islice
from pathlib import Path
from time import perf_counter, process_time
from typing import Literal, TypeAlias

import msgspec

from benchmarks.broker.load import Load
from benchmarks.measure import cpu_seconds
from benchmarks.words import table_path, words
from lgr_client.amqp.connector import Connector
from lgr_client.settings.broker import BrokerSettings
from tests.support import LGR, ROOT
from tests.support.rabbitmq import RabbitNode
from worker.amqp.topology import Topology
from worker.settings import Secret

Responder: TypeAlias = Literal["echo", "worker"]

TABLE = "de"
_WARM_UP_SHARE = 0.2
_TAIL_SHARE = 0.05
_QUEUES = (f"bench{number}" for number in count())


class Run(msgspec.Struct, frozen=True):
    """Requests a second, and the CPU seconds that each took."""

    rate: float
    responder_cpu: float
    broker_cpu: float
    caller_cpu: float


@asynccontextmanager
async def fresh_queue(node: RabbitNode) -> AsyncIterator[tuple[Load, BrokerSettings]]:
    """Declared as the worker declares it, for the echo too."""
    settings = BrokerSettings(url=Secret(node.url), queue=next(_QUEUES))
    topology = Topology(settings)
    connection = await Connector(settings, "benchmark").connect()
    try:
        channel = await topology.declare(connection)
        yield await Load.open(connection, settings.queue), settings
        for name in topology.queue_arguments():
            await channel.call(channel.raw.queue_delete, name)
    finally:
        await connection.close()


class Rig:
    def __init__(self, node: RabbitNode, folder: Path) -> None:
        self.node = node
        # Nothing caches a result, so the list may go round: the longer runs exhaust any language.
        self._words = cycle(words(TABLE, 300_000))
        (folder / "tables").mkdir()
        shutil.copy2(table_path(TABLE), folder / "tables")
        self.config = folder / "worker.toml"
        self.config.write_text(
            '[tables]\ndir = "tables"\nsettle_seconds = 0\n[log]\nlevel = "error"\n'
        )

    def requests(self, labels: int) -> Iterator[bytes]:
        for number in count():
            request = {"op": "check", "table": TABLE, "labels": list(islice(self._words, labels))}
            yield msgspec.json.encode({"id": number, **request})

    @contextmanager
    def responder(self, kind: Responder, broker: BrokerSettings) -> Iterator[int]:
        """Yields its pid."""
        url = broker.url.reveal()
        echo = [sys.executable, "-m", "benchmarks.broker.echo", url, broker.queue]
        commands = {
            "echo": [*echo, str(broker.prefetch)],
            "worker": [*LGR, "worker", "--config", str(self.config)],
        }
        environment = {"LGR_BROKER_URL": url, "LGR_BROKER_QUEUE": broker.queue}
        with subprocess.Popen(commands[kind], cwd=ROOT, env=environment) as process:
            try:
                yield process.pid
            finally:
                process.kill()

    async def drain(self, kind: Responder, requests: int, labels: int, copies: int = 1) -> Run:
        """Empty a full queue, so that sending takes no CPU from what is measured."""
        async with fresh_queue(self.node) as (load, broker):
            await load.fill(self.requests(labels), requests)
            with ExitStack() as stack:
                processes = [
                    stack.enter_context(self.responder(kind, broker)) for _ in range(copies)
                ]
                await load.until(round(requests * _WARM_UP_SHARE))
                return await self._timed(load, processes, round(requests * (1 - _TAIL_SHARE)))

    async def _timed(self, load: Load, responders: list[int], goal: int) -> Run:
        node = self.node.pid

        def readings() -> list[float]:
            cpu = [cpu_seconds(responders), cpu_seconds([node]), process_time()]
            return [load.replies, perf_counter(), *cpu]

        before = readings()
        await load.until(goal)
        replies, seconds, *cpu = (b - a for a, b in zip(before, readings(), strict=True))
        return Run(replies / seconds, *(spent / replies for spent in cpu))
